// An agent that keeps the server busy cannot keep its owner from stopping it. Each test stalls the org on a lock.
import pg from "pg";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { ROUTES } from "@/lib/features/routes";
import { Guard } from "@/lib/guard/guard";
import { KeyedSemaphore } from "@/lib/platform/keyed-semaphore";
import { tally, times } from "./support/client";
import { gatewayOrg } from "./support/gateway";
import { unique } from "./support/org";
import { startServer } from "./support/server";

const server = await startServer();

/** Holds a lock until `work` has ended. */
async function whileLocked(lock, work) {
  const holder = new pg.Client(server.databaseUrl);
  await holder.connect();
  await holder.query(`BEGIN; ${lock}`);
  try {
    return await work();
  } finally {
    await holder.end();
  }
}

const lockOf = (org) => `SELECT FROM orgs WHERE id = '${org.id}' FOR NO KEY UPDATE`;

/** Sends requests, and returns once the server has queued each of them for the org's lock. */
async function enqueue(count, request) {
  const change = vi.spyOn(Guard.prototype, "change");
  const replies = tally(times(count, request));
  await expect.poll(() => change.mock.calls.length).toBe(count);
  change.mockRestore();
  return { replies };
}

async function heldOrg() {
  const made = await gatewayOrg(server, { approval_required_tools: ["pay"] });
  const { approval } = await made.mcp.call("pay", {}, { wait: 0 });
  return { ...made, approval, member: await made.org.member("viewer") };
}

const actionsSince = async (org, count) =>
  (await server.sql("SELECT action FROM audit_entries WHERE org_id = $1 ORDER BY seq OFFSET $2", [org.id, count])).map(
    ({ action }) => action,
  );

test("these routes are urgent", () => {
  const urgent = Object.values(ROUTES)
    .flat()
    .filter(({ isUrgent }) => isUrgent);
  expect(urgent.map(({ id }) => id).sort()).toEqual([
    "DELETE /api/v1/api-keys/:id",
    "DELETE /v1/org/invitations/:id",
    "DELETE /v1/org/issuers/:id",
    "DELETE /v1/org/members/:id",
    "POST /admin/agents/:id/revoke",
    "POST /agent-api-keys/:keyId/revoke",
    "POST /approvals/:id/resolve",
    "POST /v1/agents/:id/delegations/:delegation/revoke",
    "POST /v1/agents/:id/kill",
    "POST /v1/grants/:id/withdraw",
  ]);
});

describe("among 20 changes that came first", () => {
  const resolve =
    (status) =>
    ({ owner, approval }) =>
      owner.post(`/approvals/${approval}/resolve`, { status });

  // prettier-ignore
  test.each([
    ["revoking a key", "early", ({ owner, key }) => owner.post(`/agent-api-keys/${key.id}/revoke`)],
    ["a kill", "early", ({ owner }) => owner.post("/v1/agents/worker/kill", { reason: "It floods" })],
    ["removing a member", "early", ({ owner, member }) => owner.delete(`/v1/org/members/${member.id}`)],
    ["a rejection", "early", resolve("rejected")],
    ["an approval", "late", resolve("approved")],
  ])("%s comes %s", async (_, when, stop) => {
    const made = await heldOrg();
    const { org, owner } = made;
    const before = (await actionsSince(org, 0)).length;
    const queued = await whileLocked(lockOf(org), async () => [
      await enqueue(20, () => owner.post("/v1/org/roles", { name: unique("role"), scopes: [] })),
      await enqueue(1, () => stop(made)),
    ]);
    await Promise.all(queued.map(({ replies }) => replies));
    const place = (await actionsSince(org, before)).findIndex((action) => action !== "role.created");
    // It is the third or the last, give or take a few: two changes wait in Postgres, which may give the lock to either.
    expect(place).toBeGreaterThanOrEqual(0);
    expect(place < 10 ? "early" : "late").toBe(when);
  });
});

test("a key that floods an urgent route does not go ahead of its own revocation", async () => {
  const { org, owner } = await heldOrg();
  const flooder = await org.key(["auth:admin"], { agent: "flooder" });
  const victims = await Promise.all(times(20, () => org.key(["ci:read"])));
  const [flood, revocation] = await whileLocked(lockOf(org), async () => [
    await enqueue(20, (n) => flooder.post(`/agent-api-keys/${victims[n].id}/revoke`)),
    await enqueue(1, () => owner.post(`/agent-api-keys/${flooder.id}/revoke`)),
  ]);
  expect(await revocation.replies).toEqual({ 200: 1 });
  expect((await flood.replies)[401]).toBeGreaterThanOrEqual(15);
});

test("a held call is repeated without the org's lock, whether it is pending or rejected", async () => {
  const { org, owner, mcp, approval } = await heldOrg();
  const repeat = () => whileLocked(lockOf(org), () => Promise.all(times(20, () => mcp.call("pay", {}, { wait: 0 }))));
  expect(await repeat()).toMatchObject(times(20, () => ({ error: "approval_pending", approval })));
  await owner.must("POST", `/approvals/${approval}/resolve`, { status: "rejected" });
  expect(await repeat()).toMatchObject(times(20, () => ({ error: "approval_rejected", approval })));
});

test("a caller is identified ahead of the reads that their org has queued", async () => {
  const { org, owner } = await heldOrg();
  const admin = await org.userKey();
  const queued = vi.spyOn(KeyedSemaphore.prototype, "run");
  onTestFinished(() => queued.mockRestore());
  expect(await admin.status()).toBe(200);
  await owner.must("POST", "/v1/org/roles", { name: unique("role"), scopes: [] });
  queued.mockClear();
  expect(await admin.may("auth:admin")).toBe(true);
  const ofOrg = queued.mock.calls.filter(([name]) => name === org.id);
  expect(new Set(ofOrg.map(([, , priority]) => priority))).toEqual(new Set(["urgent"]));
});
