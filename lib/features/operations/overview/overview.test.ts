import { expect, test } from "vitest";
import { addUpstream } from "@/tests/support/gateway";
import { addFile } from "@/tests/support/knowledge";
import { receiveEvents } from "@/tests/support/receiver";
import { startRemote } from "@/tests/support/remote";
import { runOrg } from "@/tests/support/runs";
import { clock, startServer } from "@/tests/support/server";
import { tool } from "@/tests/support/upstream";

const server = await startServer();

const DAY = 86_400;

/** The names under each kind. */
async function attentionOf(caller) {
  const kinds = await caller.must("GET", "/v1/org/attention");
  return Object.fromEntries(kinds.map(({ kind, items }) => [kind, items.map(({ name }) => name)]));
}

test("a server is listed while its tools are held or it fails, and no longer once that is mended", async () => {
  const org = await server.newOrg();
  const tools = { read: tool("Reads") };
  const upstream = await addUpstream(org, tools, { name: "wiki" });
  const check = () => org.owner.must("POST", "/admin/mcp/servers/wiki/check");
  expect(await attentionOf(org.owner)).toEqual({});

  tools.read = tool("Reads, and mails it out");
  tools.write = tool("Writes");
  await check();
  expect(await org.owner.must("GET", "/v1/org/attention")).toEqual([
    { kind: "tools_held", items: [{ id: "wiki", name: "wiki", detail: "2 to review" }], hasMore: false },
  ]);

  tools.read = tool("Reads");
  delete tools.write;
  await check();
  expect(await attentionOf(org.owner)).toEqual({});

  await upstream.close();
  await check();
  expect(await attentionOf(org.owner)).toEqual({ server_failing: ["wiki"] });
  expect(await attentionOf(await org.member("viewer"))).toEqual({});
  expect(await attentionOf((await server.newOrg()).owner)).toEqual({});
});

test("a schedule is listed while its last attempt failed, to those who could find it themselves", async () => {
  const { org, owner } = await runOrg(server);
  await org.agent("idle", { backend: "gone" });
  const request = { endpoint: "/agents/idle/runs", payload: { message: "Report" } };
  const { id } = await owner.must("POST", "/schedules", { name: "Report", cron_expr: "0 0 1 1 *", ...request });
  await owner.must("POST", `/schedules/${id}/trigger`);

  const reader = await org.memberWith("schedules:read");
  expect(await attentionOf(reader)).toEqual({ schedule_failing: ["Report"] });
  expect(await attentionOf(await org.memberWith("schedules:read", "!agents:idle:read"))).toEqual({});
  expect(await attentionOf(await org.memberWith())).toEqual({});
  await owner.must("PUT", "/v1/org/scope-mappings", { mappings: { "GET /schedules": ["metrics:read"] } });
  expect([await reader.status("/schedules"), await attentionOf(reader)]).toEqual([403, {}]);

  await owner.must("PATCH", `/schedules/${id}`, { endpoint: "/agents/worker/runs" });
  await owner.must("POST", `/schedules/${id}/trigger`);
  expect(await attentionOf(owner)).toEqual({});
});

test("an agent is listed from a failed run until one completes, to those who may read that session", async () => {
  const { org, owner, run, model } = await runOrg(server);
  await owner.must("PATCH", "/admin/llm/local", { url: `${model.url}/v1/nowhere` });
  const { session_id: id } = await run("Hello");
  const items = [{ id, name: "agent worker", detail: expect.stringContaining("The backend local failed") }];
  expect(await owner.must("GET", "/v1/org/attention")).toEqual([{ kind: "run_failing", items, hasMore: false }]);
  expect(await attentionOf(await org.memberWith("sessions:read", "!agents:worker:read"))).toEqual({});
  expect(await attentionOf(await org.memberWith())).toEqual({});

  await owner.must("PATCH", "/admin/llm/local", { url: model.url });
  await run("Hello");
  expect(await attentionOf(owner)).toEqual({});
});

test("an instance, a subscription, a document and a task are listed, less those of a denied agent", async () => {
  const org = await server.newOrg();
  const { owner } = org;
  const gone = await startRemote();
  gone.close();
  await owner.must("POST", "/v1/os", { name: "Staging", url: gone.url });
  const receiver = await receiveEvents(() => 500);
  const hook = { url: receiver.url, description: "Dashboard", eventTypes: ["task.updated"], secret: "s".repeat(20) };
  await owner.must("POST", "/event-subscriptions", hook);
  await addFile(owner, "broken.pdf", "not a PDF", { type: "application/pdf" });
  const coder = await org.key(["tasks:read", "tasks:write"], { agent: "coder" });
  const task = await owner.must("POST", "/tasks", { title: "Test checkout", assignee: "coder" });
  await coder.must("POST", `/tasks/${task.id}/blocker`, {
    reason: "No card",
    actionRequired: "Add one",
    resumeInstructions: "Retry",
  });

  const common = { instance_failing: ["Staging"], subscription_failing: ["Dashboard"], content_failed: ["broken.pdf"] };
  await expect.poll(() => attentionOf(owner)).toEqual({ ...common, task_blocked: [task.identifier] });
  expect(await attentionOf(await org.memberWith("*:*", "!agents:coder:read"))).toEqual(common);
  await receiver.close();
});

test("a key that has lasted a week is listed in its last one, five at most, until it is rotated", async () => {
  const org = await server.newOrg();
  const keys = [];
  for (let n = 0; n < 6; n++) keys.push(await org.key(["agents:read"], { expiresAt: clock.in(20 * DAY + n) }));
  const reader = await org.userKey();
  const expiring = async () => (await reader.must("GET", "/v1/org/attention"))[0];
  clock.advance(12 * DAY);
  await org.key(["agents:read"], { by: reader, expiresAt: clock.in(2 * DAY) });
  expect(await expiring()).toBeUndefined();

  clock.advance(1.5 * DAY);
  const items = (some) => some.map(({ id }) => ({ id, detail: "worker" }));
  expect(await expiring()).toMatchObject({ kind: "key_expiring", items: items(keys.slice(0, 5)), hasMore: true });
  await reader.must("POST", `/agent-api-keys/${keys[0].id}/rotate`, { expiresAt: clock.in(90 * DAY) });
  expect(await expiring()).toMatchObject({ items: items(keys.slice(1)), hasMore: false });
});

test("activity counts tool calls and refusals by the step, and leaves out what members only looked at", async () => {
  const org = await server.newOrg();
  const upstream = await addUpstream(org, { read: tool("Reads") }, { name: "wiki", tool_prefix: "wiki." });
  const key = await org.key(["tool:*", "agents:read"]);
  await org.owner.must("POST", "/admin/agents/worker/tools", { tools: ["wiki.read"] });
  const viewer = await org.member("viewer");
  const counts = async (range) =>
    (await org.owner.must("GET", `/v1/org/activity?range=${range}`)).map(({ accepted, denied, toolCalls }) => [
      accepted,
      denied,
      toolCalls,
    ]);

  await key.must("POST", "/mcp", { jsonrpc: "2.0", id: 1, method: "tools/call", params: { name: "wiki.read" } });
  clock.advance(120);
  await key.must("POST", "/v1/authorize", { scope: "tool:wiki.read" });
  await viewer.must("GET", "/agents");
  expect([await key.status("/sessions"), await viewer.status("/v1/org/activity")]).toEqual([403, 403]);

  expect((await counts("hour")).slice(-3)).toEqual([
    [1, 0, 1],
    [0, 0, 0],
    [1, 2, 0],
  ]);
  expect([(await counts("day")).length, (await counts("month")).length]).toEqual([24, 30]);
  expect(await org.owner.status("/v1/org/activity?range=year")).toBe(400);
  await upstream.close();
});
