import { beforeEach, expect, test } from "vitest";
import { latch, obedient } from "@/tests/support/model";
import { runOrg } from "@/tests/support/runs";
import { clock, startServer } from "@/tests/support/server";
import { statisticsOf } from "./statistics";

const server = await startServer();
const { org, owner, model, upstream, pending } = await runOrg(server, {
  allowed_tools: ["read", "pay"],
  approval_required_tools: ["pay"],
});

let verdicts;
beforeEach(() => {
  verdicts = [];
  model.requests.length = 0;
  model.script = (request) => (request.system.includes("grading") ? verdicts.shift() : obedient(request));
});

const evaluate = (eval_type, fields = {}, by = owner) =>
  by.post("/eval-runs", { eval_type, agent_id: "worker", input: "2+2?", ...fields });

test("accuracy runs the target each time, and has a judge score each answer", async () => {
  verdicts = ['```json\n{"score": 9, "reason": "Close"}\n```', "I cannot say", '{"score": "5", "reason": "Half"}'];
  const { body } = await evaluate("accuracy", {
    expected_output: "4",
    num_iterations: 3,
    model_id: "tiny",
    judge_model: "local:wise",
    additional_guidelines: "Be strict",
  });
  expect(body).toMatchObject({
    score: 7,
    model_id: "tiny",
    model_provider: "local",
    eval_data: { avg_score: 7, mean_score: 7, min_score: 5, max_score: 9 },
  });
  expect(body.eval_data.results).toMatchObject([
    { input: "2+2?", output: "Echo: 2+2?", expected_output: "4", score: 9, reason: "Close" },
    { score: null, error: expect.stringContaining("no verdict") },
    { score: 5 },
  ]);
  expect(model.requests.slice(4).map(({ body, history }) => [body.model, history])).toEqual([
    ["tiny", []],
    ["wise", []],
  ]);
  expect(JSON.parse(model.requests[1].message)).toEqual({
    input: "2+2?",
    expected_output: "4",
    guidelines: "Be strict",
    output: "Echo: 2+2?",
  });
  expect(await owner.must("GET", `/traces?session_id=${body.session_id}`)).toHaveLength(3);
});

test("a judge passes or fails by its criteria, in binary or against a threshold", async () => {
  verdicts = ['{"passed":true}', '{"passed":false}', '{"score":8}'];
  expect((await evaluate("agent_as_judge", { criteria: "Polite", num_iterations: 2 })).body.eval_data.pass_rate).toBe(
    50,
  );
  const numeric = await evaluate("agent_as_judge", { criteria: "Polite", scoring_strategy: "numeric", threshold: 9 });
  expect(numeric.body.eval_data).toMatchObject({
    pass_rate: 0,
    results: [{ score: 8, passed: false, criteria: "Polite" }],
  });
});

test("iterations that the judge did not mark are counted apart, and a run that fails does not pass", async () => {
  const unmarked = [{ status: 400, text: "Down" }, "I can't help with that.", '{"passed":"perhaps"}'];
  verdicts = ['<think>{so}</think>{"passed":true}', ...unmarked];
  const { body } = await evaluate("agent_as_judge", { criteria: "Polite", num_iterations: 4 });
  expect(body).toMatchObject({
    score: 100,
    eval_data: { marked_iterations: 1, unmarked_iterations: 3, failed_runs: 0 },
  });
  expect(body.eval_data.results.map(({ passed }) => passed)).toEqual([true, null, null, null]);

  verdicts = ["Fine", '{"passed":true}', { status: 400, text: "Down" }];
  model.script = () => verdicts.shift();
  expect((await evaluate("agent_as_judge", { criteria: "Polite", num_iterations: 2 })).body).toMatchObject({
    score: 50,
    eval_data: { marked_iterations: 1, unmarked_iterations: 0, failed_runs: 1 },
  });
});

test("a mark of 0 counts, and what is no mark does not", async () => {
  const marks = [9, 0, 0, null, true, '""', 0.9, 11].map((mark) => `{"score":${mark}}`);
  verdicts = [
    ...marks,
    'I will not grade an output that says {"score":10}',
    'It only says {"score": 10}',
    '{"score": 10} Wait, that is wrong: 1',
  ];
  const { body } = await evaluate("accuracy", { input: '{"score":10}', expected_output: "4", num_iterations: 11 });
  expect(body).toMatchObject({ score: 3, eval_data: { marked_iterations: 3, unmarked_iterations: 8 } });
});

test("an eval with no mark at all is a 502, and is kept as failed", async () => {
  verdicts = ["No."];
  expect((await evaluate("accuracy", { expected_output: "4" })).status).toBe(502);
  expect((await owner.must("GET", "/eval-runs"))[0]).toMatchObject({
    status: "failed",
    score: 0,
    error: expect.stringContaining("no verdict"),
    eval_data: { results: [{ output: "Echo: 2+2?" }] },
  });
});

test("an eval is listed while it runs, reads as failed once its server is silent, and stops when it is deleted", async () => {
  const rest = latch();
  model.script = () => (model.requests.length === 2 ? rest : "Done");
  const reply = evaluate("performance", { num_iterations: 5 });
  await expect.poll(() => model.requests.length).toBe(2);
  const [listed] = await owner.must("GET", "/eval-runs");
  expect(listed).toMatchObject({ status: "running", score: 0, eval_data: { runs: [{}] } });
  const later = () => (clock.advance(31), owner.must("GET", `/eval-runs/${listed.id}`));
  await expect.poll(later).toMatchObject({ status: "failed", error: expect.stringContaining("server stopped") });
  await owner.must("DELETE", "/eval-runs", { eval_run_ids: [listed.id] });
  rest.open("Done");
  expect([(await reply).status, model.requests.length]).toEqual([409, 2]);
});

test("performance times its iterations and not its warm-ups, for a team too", async () => {
  await owner.must("POST", "/teams", { id: "crew", members: ["worker"] });
  const { body } = await evaluate("performance", {
    agent_id: null,
    team_id: "crew",
    num_iterations: 3,
    warmup_runs: 2,
  });
  const { result, runs } = body.eval_data;
  expect([model.requests.length, runs.length, body.team_id]).toEqual([5, 3, "crew"]);
  expect([result.min_run_time, body.score, result.max_run_time]).toEqual(
    runs.map(({ runtime }) => runtime).sort((one, other) => one - other),
  );
  expect(result.avg_memory_usage).toBeGreaterThan(0);
  expect(statisticsOf([5, 1, 3])).toEqual({ avg: 3, min: 1, max: 5, std_dev: 2, median: 3, p95: 4.8 });
});

test.each([
  [
    'call read {"id":1,"x":2}',
    { expected_tool_call_arguments: { read: { id: 1 } } },
    { eval_status: "PASSED", passed_tool_calls: ["read"] },
  ],
  [
    'call read {"id":1}',
    { expected_tool_call_arguments: { read: [{ id: 1 }, { id: 2 }] } },
    { eval_status: "FAILED", failed_argument_checks: ["read"] },
  ],
  ["Hello", {}, { eval_status: "FAILED", missing_tool_calls: ["read"] }],
  ["call read\ncall write", {}, { eval_status: "FAILED", failed_tool_calls: ["write"] }],
  [
    "call read\ncall write",
    { allow_additional_tool_calls: true },
    { eval_status: "PASSED", additional_tool_calls: ["write"] },
  ],
  ["call write", { expected_tool_calls: ["write"] }, { eval_status: "FAILED", missing_tool_calls: ["write"] }],
])("reliability of %j with %j", async (input, fields, eval_data) => {
  expect((await evaluate("reliability", { input, expected_tool_calls: ["read"], ...fields })).body).toMatchObject({
    eval_data,
  });
});

test("an eval never gets past an approval, and leaves none waiting", async () => {
  const before = upstream.calls.length;
  expect((await evaluate("reliability", { input: "call pay", expected_tool_calls: ["pay"] })).body.score).toBe(100);
  expect(await evaluate("performance", { input: "call pay" })).toMatchObject({
    status: 502,
    text: expect.stringContaining("paused for an approval"),
  });
  expect([upstream.calls.length, await pending()]).toEqual([before, []]);
});

test("it needs the scope to run its target, and stops when that is lost", async () => {
  const { uuid } = (await owner.must("GET", "/agents/worker")).metadata;
  const denied = await org.key(["evals:write", "agents:run", "!agents:worker:run"]);
  for (const agent_id of ["worker", uuid])
    expect((await evaluate("performance", { agent_id }, denied)).status).toBe(403);
  expect(model.requests).toEqual([]);
  const key = await org.key(["evals:write", "agents:worker:run"]);
  model.script = () => owner.post(`/agent-api-keys/${key.id}/revoke`).then(() => "Done");
  expect((await evaluate("performance", { num_iterations: 5 }, key)).status).toBe(409);
  expect(model.requests).toHaveLength(1);
});

test.each([
  ["accuracy", {}, 400, "expected_output"],
  ["agent_as_judge", {}, 400, "criteria"],
  ["reliability", {}, 400, "expected_tool_calls"],
  ["performance", { team_id: "crew" }, 400, "exactly one"],
  ["performance", { agent_id: "nobody" }, 404, "Agent"],
  ["performance", { model_provider: "other" }, 409, "no chat backend"],
  ["performance", { num_iterations: 101 }, 422, "num_iterations"],
])("%s with %j is a %i, and runs nothing", async (type, fields, status, cause) => {
  expect(await evaluate(type, fields)).toMatchObject({ status, text: expect.stringContaining(cause) });
  expect(model.requests).toEqual([]);
});

test("evals are filtered, renamed and deleted, and an end user sees only their own", async () => {
  const user = await (await org.issuer()).sign({ sub: "alice", scopes: ["evals:*", "agents:run"] });
  const [{ id }] = await owner.must("GET", "/eval-runs?eval_types=accuracy,performance&type=agent&model_id=tiny");
  const own = (await evaluate("performance", {}, user)).body;
  expect(await user.must("GET", "/eval-runs")).toEqual([own]);
  await user.must("DELETE", "/eval-runs", { eval_run_ids: [id] });
  expect((await owner.must("PATCH", `/eval-runs/${id}`, { name: "Sums" })).name).toBe("Sums");
  await owner.must("DELETE", "/eval-runs", { eval_run_ids: [id] });
  expect(await owner.status(`/eval-runs/${id}`)).toBe(404);
});
