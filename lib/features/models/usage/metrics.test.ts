import { expect, test } from "vitest";
import { runOrg } from "@/tests/support/runs";
import { clock, startServer } from "@/tests/support/server";

const server = await startServer();

test("each day has the figures of its real runs, which outlast their sessions", async () => {
  const { org, run, proceed, pending, decide } = await runOrg(server, { approval_required_tools: ["pay"] });
  const by = await org.userKey();
  await by.must("POST", "/teams", { id: "crew", members: ["worker"] });
  const metrics = async (query = "") => (await by.must("GET", `/metrics${query}`)).metrics;
  expect(await metrics()).toEqual([]);

  await run("Hi", { user_id: "alice", session_id: "one" });
  expect(await metrics()).toMatchObject([{ agent_runs_count: 1 }]);
  const paused = await run("call pay", { user_id: "alice", session_id: "one" });
  await decide((await pending())[0].id);
  await proceed(paused);
  await run("Hi", { user_id: "bob" });
  const first = clock.in(0).slice(0, 10);
  clock.advance(10 * 86_400);
  await run('call delegate_task_to_member {"member_id":"worker","task":"Hi"}', { of: "/teams/crew" });

  const days = await metrics();
  expect(days).toMatchObject([
    {
      date: `${first}T00:00:00.000Z`,
      agent_runs_count: 3,
      agent_sessions_count: 2,
      users_count: 2,
      tool_calls_count: 1,
      token_metrics: { input_tokens: 40, output_tokens: 20, total_tokens: 60 },
      model_metrics: [{ model_id: "small", model_provider: "local", count: 4 }],
    },
    {
      agent_runs_count: 0,
      team_runs_count: 1,
      team_sessions_count: 1,
      users_count: 0,
      token_metrics: { total_tokens: 45 },
    },
  ]);
  expect(await metrics(`?starting_date=${first}&ending_date=${first}`)).toEqual([days[0]]);
  await by.must("DELETE", "/sessions/one");
  await server.sql("UPDATE daily_metrics SET figures = '{}'");
  expect(await by.must("POST", "/metrics/refresh")).toEqual(days);
});

test("a refresh in the background reports how it stands", async () => {
  const { owner } = await server.newOrg();
  const status = async () => (await owner.must("GET", "/metrics/refresh/status")).status;
  expect(await status()).toBe("idle");
  expect(await owner.post("/metrics/refresh?background=true")).toMatchObject({
    status: 202,
    body: { status: "started" },
  });
  await expect.poll(status).toBe("completed");
  await server.sql("UPDATE metrics_refreshes SET status = 'running'");
  expect((await owner.post("/metrics/refresh?background=true")).body.status).toBe("already_running");
});

test.each([
  ["starting_date=2030-02-31", 422],
  ["starting_date=0000-01-01", 422],
  ["starting_date=2030-02-02&ending_date=2030-02-01", 400],
])("%s is a %i", async (query, status) => expect(await server.operator.status(`/metrics?${query}`)).toBe(status));
