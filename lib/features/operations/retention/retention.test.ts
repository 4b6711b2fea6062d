import { expect, test } from "vitest";
import { sweep } from "@/lib/server/sweeper";
import { runOrg, streamed } from "@/tests/support/runs";
import { clock, startServer } from "@/tests/support/server";

const server = await startServer();
const DAY = 86_400;

test("traces, decisions and events are pruned by each org's own setting", async () => {
  async function busyOrg(retention) {
    const { org, owner, caller, pathOf } = await runOrg(server, { approval_required_tools: ["pay"] });
    await owner.must("PATCH", "/v1/org/retention", retention);
    const [done] = await streamed(caller, "/agents/worker/runs", { message: "Hi" });
    const [paused] = await streamed(caller, "/agents/worker/runs", { message: "call pay" });
    const [idle, admin] = [await org.key(["agents:read"]), await org.userKey()];
    await idle.get("/agents");
    const events = async (run) => (await streamed(caller, `${pathOf(run)}/resume`)).map(({ event }) => event);
    const usage = (key) => admin.must("GET", `/agent-api-keys/${key.id}/usage`);
    return { admin, caller, idle, done, paused, events, usage };
  }
  const brief = await busyOrg({ traceDays: 1, decisionDays: 2, eventDays: 1 });
  const lasting = await busyOrg({ traceDays: null, decisionDays: null });
  expect(await lasting.admin.must("GET", "/v1/org/retention")).toEqual({
    traceDays: null,
    decisionDays: null,
    eventDays: 30,
  });
  const traces = async ({ admin }) => (await admin.get("/traces")).body.meta.total_count;
  async function after(days) {
    clock.advance(days * DAY);
    for (const org of [brief, lasting]) await org.caller.get("/agents").then(() => org.usage(org.caller));
    await sweep(server.app.platform);
  }

  await after(0.9);
  expect(await traces(brief)).toBe(2);
  await after(1.2);
  expect([await traces(brief), await traces(lasting)]).toEqual([0, 2]);
  expect([
    (await brief.usage(brief.caller)).totals.accepted,
    (await lasting.usage(lasting.caller)).totals.accepted,
  ]).toEqual([2, 5]);
  expect((await brief.usage(brief.idle)).lastUsedAt).not.toBeNull();
  expect(await brief.events(brief.done)).toEqual(["RunCompleted"]);
  expect(await brief.events(brief.paused)).toContain("RunStarted");
  expect(await lasting.events(lasting.done)).toContain("RunStarted");
  expect((await brief.admin.must("GET", "/metrics")).metrics[0].agent_runs_count).toBe(2);
});

test.each([0, 3651, 1.5, "7"])("%j is no number of days", async (traceDays) => {
  expect((await server.operator.patch("/v1/org/retention", { traceDays })).status).toBe(400);
});
