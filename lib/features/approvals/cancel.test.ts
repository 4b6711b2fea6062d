import pg from "pg";
import { expect, test, vi } from "vitest";
import { times } from "@/tests/support/client";
import { borrow } from "@/tests/support/delegations";
import { postForm, runOrg } from "@/tests/support/runs";
import { clock, startServer } from "@/tests/support/server";
import { startReceiver, taskOrg } from "@/tests/support/tasks";

const server = await startServer();

/** Each sets up an org with one pending approval, and returns a way to end what waits for it. */
async function pausedRun() {
  const made = await runOrg(server, { approval_required_tools: ["pay"] });
  return { ...made, paused: await made.run("call pay") };
}

async function heldCall() {
  const made = await runOrg(server, { approval_required_tools: ["pay"] });
  await made.mcp.call("pay", {}, { wait: 0 });
  return made;
}

async function scopeRequest() {
  const org = await server.newOrg();
  const key = await org.key(["agents:read"]);
  return { org, key, grant: await borrow(key, "teams:read") };
}

async function shipment() {
  const made = await taskOrg(server);
  await made.owner.must("PUT", "/v1/org/ship-rules", { requireApproval: true });
  await (await made.shippable()).ship();
  return made;
}

async function revokeShipper({ owner, worker }) {
  await owner.must("POST", `/agent-api-keys/${worker.id}/revoke`);
  await server.sql("UPDATE jobs SET run_at = $1, lease_id = NULL WHERE kind = 'ship-work'", [clock.in(0)]);
}

const kill = ({ owner }) => owner.must("POST", "/v1/agents/worker/kill", { reason: "It leaks" });

async function resolvedEvents(org) {
  const rows = await server.sql(
    "SELECT body FROM events WHERE org_id = $1 AND type = 'approval.resolved' ORDER BY sequence",
    [org.id],
  );
  return rows.map(({ body }) => JSON.parse(body).data);
}

// prettier-ignore
test.each([
  ["its run is cancelled", pausedRun, ({ caller, pathOf, paused }) => postForm(caller, `${pathOf(paused)}/cancel`)],
  ["its run's session is deleted", pausedRun, ({ owner, paused }) => owner.must("DELETE", `/sessions/${paused.session_id}`)],
  ["its run's agent is deleted", pausedRun, ({ owner }) => owner.must("DELETE", "/agents/worker")],
  ["its run's agent is killed", pausedRun, kill],
  ["its agent is deleted", heldCall, ({ owner }) => owner.must("DELETE", "/agents/worker")],
  ["its agent is killed", heldCall, kill],
  ["its request for a scope is withdrawn", scopeRequest, ({ key, grant }) => key.must("POST", `/v1/me/scope-requests/${grant.id}/withdraw`)],
  ["its shipment fails", shipment, revokeShipper],
])("an approval is cancelled, with a time and one event, when %s", async (_, setUp, end) => {
  const made = await setUp();
  const { owner } = made.org;
  const [{ id }] = await owner.must("GET", "/approvals?status=pending");
  await end(made);
  await expect.poll(() => owner.must("GET", `/approvals/${id}`)).toMatchObject({ status: "cancelled" });
  expect((await owner.must("GET", `/approvals/${id}`)).resolved_at).toBe(Math.floor(clock.now() / 1000));
  expect(await resolvedEvents(made.org)).toMatchObject([{ approvalId: id, status: "cancelled" }]);
});

// prettier-ignore
test.each([
  ["its run is cancelled", pausedRun, ({ caller, pathOf, paused }) => postForm(caller, `${pathOf(paused)}/cancel`)],
  ["its run's session is deleted", pausedRun, ({ owner, paused }) => owner.must("DELETE", `/sessions/${paused.session_id}`)],
  ["its run's agent is deleted", pausedRun, ({ owner }) => owner.must("DELETE", "/agents/worker")],
  ["its run ends without the tool", pausedRun, ({ owner, proceed, paused }) => owner.must("PUT", "/admin/org/ceiling", { tools: ["read"] }).then(() => proceed(paused))],
  ["its agent is deleted", heldCall, ({ owner }) => owner.must("DELETE", "/agents/worker")],
])("one that was approved but not used is cancelled when %s", async (_, setUp, end) => {
  const made = await setUp();
  const [{ id }] = await made.pending();
  await made.decide(id);
  await end(made);
  expect(await made.owner.must("GET", `/approvals/${id}`)).toMatchObject({ status: "cancelled", context: { outcome: "did_not_run" } });
});

test("one that was approved and then cancelled keeps its approver and the time of the approval", async () => {
  const made = await heldCall();
  const [{ id }] = await made.pending();
  const { resolved_at, resolved_by } = await made.decide(id);
  clock.advance(5);
  await kill(made);
  expect(await made.owner.must("GET", `/approvals/${id}`)).toMatchObject({
    status: "cancelled",
    resolved_at,
    resolved_by,
  });
  expect(await resolvedEvents(made.org)).toMatchObject([{ status: "approved" }, { status: "cancelled" }]);
});

test("cancelling a run while its approval is approved leaves that approval cancelled", async () => {
  const made = await runOrg(server, { approval_required_tools: ["pay"] });
  for (let round = 0; round < 5; round++) {
    const paused = await made.run("call pay");
    const [{ id }] = await made.pending();
    const [cancelled] = await Promise.all([
      postForm(made.caller, `${made.pathOf(paused)}/cancel`),
      made.owner.post(`/approvals/${id}/resolve`, { status: "approved" }),
    ]);
    expect(cancelled.status).toBe(200);
    expect((await made.owner.must("GET", `/approvals/${id}`)).status).toBe("cancelled");
    const events = (await resolvedEvents(made.org)).filter(({ approvalId }) => approvalId === id);
    expect(events.map(({ status }) => status).join()).toMatch(/^(approved,)?cancelled$/);
  }
  expect(made.upstream.calls).toEqual([]);
});

test("a kill takes no more statements for many approvals than for two, and each has its event and delivery", async () => {
  async function statementsOfKill(count) {
    const made = await runOrg(server, { approval_required_tools: ["pay"] });
    const { received, subscription } = await startReceiver();
    await made.owner.must("POST", "/event-subscriptions", { ...subscription, eventTypes: ["approval.resolved"] });
    const held = await Promise.all(times(count, (n) => made.mcp.call("pay", { n }, { wait: 0 })));

    const query = vi.spyOn(pg.Client.prototype, "query");
    await kill(made);
    const inserts = query.mock.calls.filter(([{ text = "" }]) =>
      /^INSERT INTO \S*"(events|deliveries|jobs)"/.test(text),
    );
    query.mockRestore();

    await expect.poll(() => received).toHaveLength(count);
    const events = received.map(({ event }) => event).sort((one, other) => one.sequence - other.sequence);
    expect(events.map(({ sequence }) => sequence - events[0].sequence)).toEqual(times(count, (n) => n));
    expect(events.map(({ data }) => data.approvalId).sort()).toEqual(held.map(({ approval }) => approval).sort());
    return inserts.length;
  }
  const few = await statementsOfKill(2);
  expect(few).toBeGreaterThan(0);
  expect(await statementsOfKill(20)).toBe(few);
});
