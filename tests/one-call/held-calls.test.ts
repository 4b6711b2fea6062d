// What people are told of a call while it waits for an approval.
import { expect, test } from "vitest";
import { connect } from "../support/gateway";
import { clock, startServer } from "../support/server";
import { GATED, pay, rawOrg } from "./raw-upstream";

const server = await startServer();

const obstacleTo = async (owner, id) => (await owner.must("GET", `/approvals/${id}`)).context.cannot_run;

test("it is not counted as a tool call until it is sent", async () => {
  const { owner, key, approve } = await rawOrg(server, GATED);
  async function counts() {
    const points = await owner.must("GET", "/v1/org/activity");
    const rows = (await owner.must("GET", "/v1/audit/decisions")).filter(({ scope }) => scope === "tool:pay");
    const sum = (items, field) => items.reduce((total, item) => total + item[field], 0);
    return { calls: sum(points, "toolCalls"), count: sum(rows, "count"), didNotRun: sum(rows, "didNotRun") };
  }
  const client = await connect(key);
  // Progress makes the reply a stream, which is counted as it begins.
  const called = client.callTool({ name: "pay", arguments: {} }, { onprogress: () => undefined });
  await expect.poll(counts, { timeout: 30_000 }).toEqual({ calls: 0, count: 1, didNotRun: 1 });

  await approve((await owner.must("GET", "/approvals"))[0].id);
  await called;
  expect(await counts()).toEqual({ calls: 1, count: 1, didNotRun: 0 });
  await pay(key, '{"other":1}');
  expect(await counts()).toEqual({ calls: 1, count: 2, didNotRun: 1 });
});

test("its approver is warned if its agent is revoked, its tool is held, or its key has ended", async () => {
  const { owner, key, upstream } = await rawOrg(server, GATED);
  const { approval } = await pay(key);
  expect(await obstacleTo(owner, approval)).toBeNull();

  await owner.must("POST", "/admin/agents/worker/revoke");
  expect(await obstacleTo(owner, approval)).toBe("Its agent is revoked.");
  expect(await owner.must("GET", `/agent-api-keys/${key.id}`)).toMatchObject({ live: true, isAgentRevoked: true });
  await owner.must("POST", "/admin/agents/worker/unrevoke");

  upstream.schema = '{"type":"object","required":["to"]}';
  await owner.must("POST", `/admin/mcp/servers/${upstream.name}/check`);
  expect(await obstacleTo(owner, approval)).toContain("held back");

  await owner.must("POST", `/agent-api-keys/${key.id}/rotate`, { gracePeriodSeconds: 60 });
  expect(await obstacleTo(owner, approval)).toContain("held back");
  clock.advance(61);
  expect(await obstacleTo(owner, approval)).toContain("The key that asked has ended");
});

test("a rotation that stops its key at once cancels its approval", async () => {
  const { owner, key, upstream } = await rawOrg(server, GATED);
  const waiting = pay(key, "{}", { wait: 60 });
  await expect.poll(() => owner.must("GET", "/approvals")).toHaveLength(1);
  await owner.must("POST", `/agent-api-keys/${key.id}/rotate`, { gracePeriodSeconds: 0 });
  const { approval, error } = await waiting;
  expect([error, upstream.calls]).toEqual(["approval_cancelled", []]);
  expect((await owner.must("GET", `/approvals/${approval}`)).status).toBe("cancelled");
});
