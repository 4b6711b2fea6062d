// Once a change returns, no replica allows a later request under the old rights.
import pg from "pg";
import { describe, expect, test } from "vitest";
import { unconfinedDatabase } from "@/lib/platform/unconfined";
import { tally, times } from "@/tests/support/client";
import { breakableLink } from "@/tests/support/loopback";
import { unique } from "@/tests/support/org";
import { startReplica, startServer } from "@/tests/support/server";
import { ReadBarrier } from "./read-barrier";

const a = await startServer();
const b = await a.replica();

const GONE = 401;
const REFUSED = 403;
const READ = ["agents:read"];

/** Each returns a caller who may read agents, a change that ends that, and the status afterwards. */
const CHANGES = {
  async "revoking a key"(org) {
    const key = await org.key(READ);
    return [key, () => org.owner.must("POST", `/agent-api-keys/${key.id}/revoke`), GONE];
  },
  async "rotating a key"(org) {
    const key = await org.key(READ);
    return [key, () => org.owner.must("POST", `/agent-api-keys/${key.id}/rotate`), GONE];
  },
  async "revoking a key with plain SQL"(org) {
    const key = await org.key(READ);
    return [key, () => a.sql("UPDATE agent_keys SET status = 'revoked' WHERE id = $1", [key.id]), GONE];
  },
  "deleting the agent": async (org) => [await org.key(READ), () => org.owner.must("DELETE", "/agents/worker"), GONE],
  "setting a ceiling": async (org) => [
    await org.key(READ),
    () => org.owner.must("PUT", "/v1/agents/worker/scopes", { scopes: [] }),
    REFUSED,
  ],
  "revoking the agent": async (org) => [
    await org.key(READ),
    () => org.owner.must("POST", "/admin/agents/worker/revoke"),
    GONE,
  ],
  "deleting the org": async (org) => [await org.key(READ), () => org.owner.must("DELETE", "/v1/org"), GONE],
  async "editing a role"(org) {
    const member = await org.memberWith(...READ);
    return [
      member,
      () => org.owner.must("PATCH", `/v1/org/roles/${member.roles[0]}`, { scopes: ["org:read"] }),
      REFUSED,
    ];
  },
  async "changing the roles of a user key's member"(org) {
    const member = await org.member("viewer");
    return [
      await org.userKey(member),
      () => org.owner.must("PATCH", `/v1/org/members/${member.id}`, { roles: ["approver"] }),
      REFUSED,
    ];
  },
  async "removing a member"(org) {
    const member = await org.member("viewer");
    return [member, () => org.owner.must("DELETE", `/v1/org/members/${member.id}`), GONE];
  },
  async "signing out"(org) {
    const member = await org.member("viewer");
    return [member, () => member.must("POST", "/auth/logout"), GONE];
  },
  async "deleting a user key"(org) {
    const key = await org.userKey();
    return [key, () => org.owner.must("DELETE", `/api/v1/api-keys/${key.id}`), GONE];
  },
  async "lowering an issuer's ceiling"(org) {
    const { id, sign } = await org.issuer();
    return [
      await sign({ scopes: READ }),
      () => org.owner.must("PATCH", `/v1/org/issuers/${id}`, { ceiling: [] }),
      REFUSED,
    ];
  },
  async "replacing an issuer's key"(org) {
    const { id, sign } = await org.issuer();
    return [
      await sign({ scopes: READ }),
      () => org.owner.must("PATCH", `/v1/org/issuers/${id}`, { key: "n".repeat(32) }),
      GONE,
    ];
  },
  async "deleting an issuer"(org) {
    const { id, sign } = await org.issuer();
    return [await sign({ scopes: READ }), () => org.owner.must("DELETE", `/v1/org/issuers/${id}`), GONE];
  },
};

test.each(Object.entries(CHANGES))("%s holds at once on both replicas", async (_, arrange) => {
  const [caller, change, status] = await arrange(await a.newOrg());
  const statuses = async () => [await caller.on(b).status("/agents"), await caller.status("/agents")];
  expect(await statuses()).toEqual([200, 200]);
  await change();
  expect(await statuses()).toEqual([status, status]);
});

test("a key revoked with 50 calls in flight stays revoked", async () => {
  const org = await a.newOrg();
  const key = await org.key(READ, { rateLimit: { windowSeconds: 60, maxRequests: 1000 } });
  const inFlight = tally(times(50, (n) => key.on(n % 2 ? a : b).get("/agents")));
  await org.owner.must("POST", `/agent-api-keys/${key.id}/revoke`);
  expect(await tally(times(20, (n) => key.on(n % 2 ? a : b).get("/agents")))).toEqual({ 401: 20 });
  await inFlight;
  await org.owner.on(b).must("GET", `/agent-api-keys/${key.id}/usage`);
  expect(await org.owner.must("GET", `/agent-api-keys/${key.id}/usage`)).toMatchObject({ status: "revoked" });
  expect(await key.status()).toBe(401);
});

test("using a key does not raise the epoch", async () => {
  const org = await a.newOrg();
  const key = await org.key(READ, { rateLimit: { windowSeconds: 60, maxRequests: 10 } });
  const epoch = () => a.sql("SELECT epoch FROM orgs WHERE id = $1", [org.id]);
  const before = await epoch();
  await key.must("GET", "/agents");
  await org.owner.must("GET", `/agent-api-keys/${key.id}/usage`);
  expect(await epoch()).toEqual(before);
});

test("somebody demoted while their change waits for the lock does not make it", async () => {
  const org = await a.newOrg();
  const administrator = await org.member("administrator");
  const demotion = new pg.Client(a.databaseUrl);
  await demotion.connect();
  await demotion.query("BEGIN");
  await demotion.query("UPDATE members SET roles = '{viewer}' WHERE id = $1", [administrator.id]);

  const change = administrator.post("/v1/org/roles", { name: unique("role"), scopes: ["ship:write"] });
  const waiting = () =>
    a.sql("SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'");
  await expect.poll(waiting).toHaveLength(1);
  await demotion.query("COMMIT");
  await demotion.end();
  expect((await change).status).toBe(403);
});

test("with the database away the answer is 503, and service returns with it", async () => {
  const link = await breakableLink(a.databaseUrl);
  const c = await startReplica(link.url);
  const org = await a.newOrg();
  const [cached, unseen] = [(await org.key(READ)).on(c), (await org.key(READ)).on(c)];
  expect(await cached.status()).toBe(200);

  link.cut();
  expect([await cached.status(), await unseen.status(), await c.anonymous.status("/ready")]).toEqual([503, 503, 503]);
  expect((await c.anonymous.post("/auth/login", { email: "a@example.com", password: "x" })).status).toBe(503);
  expect(await c.anonymous.status("/health")).toBe(200);

  link.restore();
  expect([await cached.status(), await unseen.status()]).toEqual([200, 200]);
});

test("a connection that loses its prepared statements, as behind a pooler, keeps answering", async () => {
  const key = (await (await a.newOrg()).key(READ)).on(b);
  expect(await key.status()).toBe(200);
  await unconfinedDatabase(b.app.platform).barrierPool.query("DEALLOCATE ALL");
  expect([await key.status(), await key.status()]).toEqual([200, 200]);
});

describe("the read barrier", () => {
  function manualBarrier() {
    const reads = [];
    const barrier = new ReadBarrier(
      (orgIds) => new Promise((resolve, reject) => reads.push({ orgIds, resolve, reject })),
    );
    return {
      barrier,
      read: (n) =>
        expect
          .poll(() => reads[n])
          .toBeDefined()
          .then(() => reads[n]),
    };
  }

  test("shares one read among callers who arrive together, and never one that has already begun", async () => {
    const { barrier, read } = manualBarrier();
    const early = Promise.all([barrier.epochOf("x"), barrier.epochOf("y"), barrier.epochOf("x")]);
    const first = await read(0);
    const late = barrier.epochOf("x");
    expect(first.orgIds).toEqual(["x", "y"]);

    first.resolve(new Map([["x", "1"]]));
    (await read(1)).resolve(new Map([["x", "2"]]));
    expect([await early, await late]).toEqual([["1", undefined, "1"], "2"]);
  });

  test("fails the callers of a failed read, and goes on", async () => {
    const { barrier, read } = manualBarrier();
    const failing = barrier.epochOf("x").catch((error) => error.message);
    (await read(0)).reject(new Error("away"));
    const next = barrier.epochOf("x");
    (await read(1)).resolve(new Map([["x", "1"]]));
    expect([await failing, await next]).toEqual(["away", "1"]);
  });
});

test("an epoch does not repeat when the database has lost its latest change", async () => {
  const org = await a.newOrg();
  const key = await org.key(["agents:read"]);
  const [{ epoch }] = await a.sql("SELECT epoch FROM orgs WHERE id = $1", [org.id]);
  await org.role(["org:read"]);
  expect(await key.on(b).status()).toBe(200);
  await a.sql("UPDATE orgs SET epoch = $2 WHERE id = $1", [org.id, epoch]);
  await org.owner.must("POST", `/agent-api-keys/${key.id}/revoke`);
  expect(await key.on(b).status()).toBe(401);
});
