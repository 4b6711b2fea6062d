import { describe, expect, test } from "vitest";
import { times } from "@/tests/support/client";
import { connect, gatewayOrg } from "@/tests/support/gateway";
import { PREREQUISITES, unique } from "@/tests/support/org";
import { runOrg } from "@/tests/support/runs";
import { clock, startServer } from "@/tests/support/server";

const server = await startServer();
const DAY = 24 * 3600;

async function newOrg(...agents) {
  const org = await server.newOrg();
  for (const name of agents) await org.agent(name);
  return { org, owner: await org.userKey() };
}

const explain = (owner, type, id, target) =>
  owner.must("POST", "/v1/access/explain", { subject: { type, id }, ...target });
const preview = (owner, change) => owner.must("POST", "/v1/access/preview", change);
const rightSize = (owner, key) => owner.must("GET", `/agent-api-keys/${key.id}/right-size`);
const fixesOf = ({ fixes }) => fixes.map(({ description }) => description);

describe("explain", async () => {
  const { org, owner } = await newOrg("web");

  test("gives each layer's verdict, and a change that really allows it", async () => {
    const agent = unique("agent");
    const key = await org.key(["data:*", "!data:delete"], { agent });
    await owner.must("PUT", `/v1/agents/${agent}/scopes`, { scopes: ["data:read"] });
    const refused = await explain(owner, "agent_key", key.id, { scope: "data:delete" });
    expect(refused).toMatchObject({ allowed: false, mayRequest: null });
    expect(refused.checks[0].layers).toMatchObject([
      { name: "key", allowed: false, matchedScope: "!data:delete" },
      { name: "agent ceiling", allowed: false, matchedScope: null },
    ]);
    expect(fixesOf(refused)).toEqual([
      "Remove !data:delete from the key, by rotating it.",
      `Add data:delete to the scope ceiling of ${agent}.`,
    ]);

    await owner.must("PUT", `/v1/agents/${agent}/scopes`, { scopes: ["data:read", "data:delete"] });
    const fixed = org.keyClient(await owner.must("POST", `/agent-api-keys/${key.id}/rotate`, { scopes: ["data:*"] }));
    expect(await fixed.may("data:delete")).toBe(true);
    expect(await explain(owner, "agent", agent, { scope: "data:delete" })).toMatchObject({
      allowed: true,
      subject: { id: fixed.id },
    });
  });

  test("names a member's missing prerequisite, and the role that holds a denial", async () => {
    const role = await org.role(["org:read", "!agents:web:read"]);
    const { email } = await org.member(role);
    const refused = await explain(owner, "member", email, { method: "GET", path: "/agents/web" });
    expect(fixesOf(refused)).toEqual([
      `Remove !agents:web:read from the role ${role}.`,
      `Add config:read to the role ${role}.`,
      `Add agents:web:read to the role ${role}.`,
    ]);
    expect((await explain(owner, "member", email, { scope: "data:read" })).mayRequest).toBe("data:read");
  });

  test("says when a route does not take that kind of credential", async () => {
    const key = await org.key(["org:read"]);
    const refused = await explain(owner, "agent_key", key.id, { method: "GET", path: "/api/v1/api-keys" });
    expect(refused).toMatchObject({ allowed: false, reason: expect.stringContaining("takes only"), fixes: [] });
  });

  test("opens every refusal in the log, as it would be decided today", async () => {
    const key = await org.key(["ci:read"], { agent: unique("agent") });
    await key.get("/agents/web");
    await key.get("/api/v1/api-keys");
    await owner.must("POST", `/agent-api-keys/${key.id}/revoke`);
    await key.get("/sessions");
    const rows = (await owner.must("GET", "/v1/audit/decisions")).filter(({ actor }) => actor.id === key.id);
    expect(rows).toHaveLength(3);
    for (const { id, reason } of rows) {
      const { recorded, now } = await owner.must("GET", `/v1/audit/decisions/${id}/explanation`);
      expect([recorded.reason, now.reason]).toEqual([reason, "This key was revoked."]);
    }
  });

  test.each([[{}], [{ scope: "data:read", tool: "read" }], [{ method: "GET" }], [{ scope: "nonsense" }]])(
    "%j is a 400",
    async (target) => {
      expect((await owner.post("/v1/access/who-can", target)).status).toBe(400);
    },
  );
});

test("who can call a tool is who the gateway lets through", async () => {
  const { org, owner, key } = await gatewayOrg(server, {
    allowed_tools: ["read", "pay"],
    approval_required_tools: ["pay"],
  });
  const [narrow, viewer] = [await org.key(["tool:read"]), await org.member("viewer")];
  const who = async (tool) => (await owner.must("POST", "/v1/access/who-can", { tool })).holders;
  for (const caller of [key, narrow, viewer]) {
    const listed = await (await connect(caller)).names();
    for (const tool of ["read", "write", "pay"])
      expect((await who(tool)).some(({ subject }) => subject.id === caller.id)).toBe(listed.includes(tool));
  }
  expect((await who("pay")).find(({ subject }) => subject.id === key.id).needsApproval).toBe(true);
  expect(fixesOf(await explain(owner, "agent", "worker", { tool: "write" }))).toEqual([
    "Add write to the tools of worker.",
  ]);
});

describe("preview", () => {
  test("counts who would be refused what, lists what opens, and changes nothing", async () => {
    const { org, owner } = await newOrg("web");
    const role = await org.role([...PREREQUISITES, "agents:read"]);
    const member = await org.member(role);
    await Promise.all(times(3, () => member.get("/agents/web")));
    await member.get("/sessions");
    const { head } = await owner.must("GET", "/v1/audit/verify");
    expect(
      await preview(owner, { type: "role", name: role, scopes: [...PREREQUISITES, "sessions:read"] }),
    ).toMatchObject({
      refused: {
        requests: 3,
        rows: [{ subject: { id: member.id }, route: "GET /agents/{id}", scope: "agents:web:read", count: 3 }],
      },
      allowed: { requests: 1, rows: [{ scope: "sessions:read" }] },
      newlyPossible: [{ scopes: ["sessions:read"], subjects: [{ name: member.email }] }],
    });
    expect([await member.status("/agents/web"), (await owner.must("GET", "/v1/audit/verify")).head]).toEqual([
      200,
      head,
    ]);
  });

  test("looks back 30 days, and through a key's earlier rotations", async () => {
    const { org, owner } = await newOrg();
    const first = await org.key(["sessions:read", "ci:read"]);
    await first.get("/sessions");
    const { id: keyId } = await owner.must("POST", `/agent-api-keys/${first.id}/rotate`);
    const broken = async () =>
      (await preview(owner, { type: "rotation", keyId, scopes: ["ci:read"] })).refused.requests;
    clock.advance(30 * DAY);
    expect(await broken()).toBe(1);
    clock.advance(DAY);
    expect(await broken()).toBe(0);
  });

  test("sees the tools that an agent called in runs", async () => {
    const { owner, run } = await runOrg(server);
    await run("call write");
    expect((await preview(owner, { type: "org_ceiling", tools: ["read"] })).refused.rows).toMatchObject([
      { scope: "tool:write", count: 1 },
    ]);
  });
});

describe("right-size", () => {
  test("a key gets per-agent scopes where they suffice, keeps its denials, and still does all that it did", async () => {
    const { org, owner } = await newOrg("web", "mail");
    const key = await org.key(["agent_os:admin", "data:*", "!data:delete"]);
    const work = async (caller) => [
      await caller.status("/agents/web"),
      await caller.status("/sessions"),
      await caller.may("data:read"),
    ];
    const before = await work(key);
    await key.may("data:delete");
    const { scopes, isNarrower, preview } = await rightSize(owner, key);
    expect([scopes, isNarrower, preview.refused.requests]).toEqual([
      ["agents:web:read", "data:read", "sessions:read", "!data:delete"],
      true,
      0,
    ]);
    const smaller = org.keyClient(await owner.must("POST", `/agent-api-keys/${key.id}/rotate`, { scopes }));
    expect([await work(smaller), await smaller.status("/agents/mail")]).toEqual([before, 403]);
    expect((await rightSize(owner, smaller)).isNarrower).toBe(false);
  });

  test("what a key only borrowed is not made its own", async () => {
    const { org, owner } = await newOrg();
    const key = await org.key(["ci:read"]);
    const { approvalId } = await key.must("POST", "/v1/me/scope-requests", {
      scope: "data:read",
      reason: "Once",
      durationSeconds: 60,
    });
    await owner.must("POST", `/approvals/${approvalId}/resolve`, { status: "approved" });
    expect([await key.may("ci:read"), await key.may("data:read")]).toEqual([true, true]);
    expect((await rightSize(owner, key)).scopes).toEqual(["ci:read"]);
  });

  test("a role keeps its prerequisites, and drops what its holders' other roles give", async () => {
    const { org, owner } = await newOrg("web");
    const role = await org.role(["*:*"]);
    const member = await org.member(role, await org.role(["data:read"]));
    expect([await member.status("/agents/web"), await member.may("data:read")]).toEqual([200, true]);
    expect((await owner.must("GET", `/v1/org/roles/${role}/right-size`)).scopes).toEqual([
      "agents:web:read",
      "config:read",
      "org:read",
    ]);
    expect((await owner.get("/v1/org/roles/viewer/right-size")).status).toBe(409);
  });

  test("findings flag keys that are over-broad, unused for a week, or never expire", async () => {
    const { org, owner } = await newOrg();
    const expiresAt = clock.in(90 * DAY);
    const [broad, tight, idle] = [
      await org.key(["data:*"]),
      await org.key(["data:read"], { expiresAt }),
      await org.key(["ci:read"], { expiresAt }),
    ];
    for (const key of [broad, tight]) await key.may("data:read");
    const flagged = async () =>
      (await owner.must("GET", "/v1/access/findings")).keys.map(({ id, flags }) => [id, ...flags]);
    expect(await flagged()).toEqual([[broad.id, "over_broad", "never_expires"]]);
    clock.advance(7 * DAY);
    expect((await flagged())[1]).toEqual([idle.id, "unused"]);
  });
});
