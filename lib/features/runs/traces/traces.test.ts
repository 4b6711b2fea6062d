import { describe, expect, test } from "vitest";
import { serveHttp } from "@/tests/support/loopback";
import { obedient } from "@/tests/support/model";
import { runOrg } from "@/tests/support/runs";
import { clock, startServer } from "@/tests/support/server";

const server = await startServer();

const outline = ({ type, name, status, spans }, depth = 0) => [
  `${" ".repeat(depth)}${type} ${name}${status === "OK" ? "" : " !"}`,
  ...spans.flatMap((span) => outline(span, depth + 1)),
];
const traceOf = (owner, run) => owner.must("GET", `/traces/${run.run_id}`);

test("a trace has the run's model calls, tool calls, approval waits and access decisions, with their times", async () => {
  const { owner, run, proceed, pending, decide, model } = await runOrg(server, {
    allowed_tools: ["read", "pay"],
    approval_required_tools: ["pay"],
    system_prompt: "Hidden instructions",
  });
  model.script = (request) => (clock.advance(1.25), obedient(request));
  const paused = await run('call read {"id":1}\ncall write\ncall pay', { user_id: "alice" });
  expect(await owner.must("GET", "/traces")).toMatchObject([
    { run_id: paused.run_id, status: "OK", paused: true, duration: "1.25s" },
  ]);
  clock.advance(60);
  await decide((await pending())[0].id);
  clock.advance(5);
  await proceed(paused);

  const trace = await traceOf(owner, paused);
  expect(outline(trace.tree[0])).toEqual([
    "AGENT worker.run",
    " ACCESS agents:worker:run",
    " LLM small",
    " TOOL read",
    "  ACCESS tool:read",
    " TOOL write !",
    "  ACCESS tool:write !",
    " TOOL pay",
    "  ACCESS tool:pay",
    "  APPROVAL Wait for approval",
    " ACCESS agents:worker:run",
    " LLM small",
  ]);
  const [, asked, read, write, pay] = trace.tree[0].spans;
  expect(asked).toMatchObject({
    duration_ms: 1250,
    metadata: { provider: "local", input_tokens: 10, output_tokens: 5 },
  });
  expect(read.input).toBe('{"id":1}');
  expect(write.spans[0].error).toBe("tool:write is not granted by the agent's tools.");
  expect(pay.spans[1]).toMatchObject({
    duration: "60.00s",
    metadata: { status: "approved", resolved_by: "operator@example.com" },
  });
  expect(JSON.stringify(trace)).not.toContain("Hidden");
  const { tree, output, error, ...summary } = trace;
  expect([output, error]).toEqual([expect.stringContaining("Results"), null]);
  expect(await owner.must("GET", "/traces")).toEqual([
    { ...summary, total_spans: 12, error_count: 2, duration_ms: 67_500, user_id: "alice" },
  ]);
  expect(await owner.must("GET", `/traces/${trace.trace_id}?span_id=${pay.id}`)).toEqual(tree[0].spans[4]);
  expect(await owner.status(`/traces/${trace.trace_id}?span_id=none`)).toBe(404);
});

test("a workflow's trace holds its steps, their teams and their members", async () => {
  const { owner, run } = await runOrg(server);
  await owner.must("POST", "/teams", { id: "crew", members: ["worker"] });
  await owner.must("POST", "/workflows", { id: "flow", steps: [{ team_id: "crew", name: "Draft" }] });
  const done = await run('call delegate_task_to_member {"member_id":"worker","task":"Hi"}', { of: "/workflows/flow" });
  expect(outline((await traceOf(owner, done)).tree[0])).toEqual([
    "WORKFLOW flow.run",
    " ACCESS workflows:flow:run",
    " STEP Draft",
    "  TEAM crew.run",
    "   LLM small",
    "   TOOL delegate_task_to_member",
    "    AGENT worker.run",
    "     LLM small",
    "   LLM small",
  ]);
});

test("a run that fails, loses its rights or is cancelled while paused has a failed trace, which goes with its session", async () => {
  const { org, owner, run, model, pathOf } = await runOrg(server, { approval_required_tools: ["pay"] });
  const paused = await run("call pay");
  await owner.must("POST", `${pathOf(paused)}/cancel`);
  const by = await org.memberWith("agents:run");
  model.script = () =>
    owner.must("PATCH", `/v1/org/members/${by.id}`, { roles: ["viewer"] }).then(() => ({ calls: [["read"]] }));
  expect(outline((await traceOf(owner, await run("Hi", { by }))).tree[0])).toContain(" ACCESS agents:worker:run !");
  model.script = () => ({ status: 400, text: "Bad \0 model" });
  const failed = await run("Hi");
  expect(outline((await traceOf(owner, failed)).tree[0])).toEqual([
    "AGENT worker.run !",
    " ACCESS agents:worker:run",
    " LLM small !",
  ]);
  await expect.poll(() => owner.must("GET", "/traces?status=ERROR")).toHaveLength(3);

  await owner.must("DELETE", `/sessions/${failed.session_id}`);
  for (const path of ["/traces", "/trace_session_stats"])
    expect((await owner.get(path)).body).toMatchObject({ data: { length: 2 }, meta: { total_count: 2 } });
});

describe("searching", async () => {
  const { org, owner, run, model } = await runOrg(server);
  const start = clock.in(0);
  model.script = ({ message }) => (
    clock.advance(message.length),
    message === "ccc" ? { status: 400, text: "No" } : "Yes"
  );
  const a = await run("a", { user_id: "Alice_1", session_id: "one" });
  await run("bb", { user_id: "Alice_1", session_id: "one" });
  const later = clock.in(0);
  await run("ccc", { session_id: "two" });
  const is = (key, op, value) => ({ key, op, value });
  const inputs = async (filter, by = owner) =>
    (await by.must("POST", "/traces/search", { filter })).map(({ input }) => input);

  test.each([
    [null, "ccc bb a"],
    [is("status", "EQ", "ERROR"), "ccc"],
    [is("user_id", "NEQ", "Alice_1"), "ccc"],
    [{ op: "NOT", condition: is("user_id", "STARTSWITH", "alice") }, "ccc"],
    [is("user_id", "CONTAINS", "l_c"), ""],
    [is("user_id", "EQ", "' OR 1=1 --"), ""],
    [is("trace_id", "EQ", a.run_id.replaceAll("-", "")), "a"],
    [is("run_id", "STARTSWITH", a.run_id), "a"],
    [{ op: "IN", key: "run_id", values: [a.run_id, "junk"] }, "a"],
    [{ op: "IN", key: "session_id", values: [] }, ""],
    [is("start_time", "GTE", later), "ccc"],
    [is("end_time", "LTE", later.replace("Z", "")), "bb a"],
    [
      {
        op: "AND",
        conditions: [
          is("duration_ms", "GT", 1000.5),
          { op: "OR", conditions: [is("session_id", "EQ", "one"), is("team_id", "EQ", "x")] },
        ],
      },
      "bb",
    ],
  ])("%j finds %s", async (filter, expected) => expect((await inputs(filter)).join(" ")).toBe(expected));

  test.each([
    [is("input; DROP", "EQ", "a"), "filter.key"],
    [is("status", "GT", "OK"), "filter.op"],
    [is("status", "EQ", "FINE"), "OK or ERROR"],
    [{ op: "AND", conditions: [is("duration_ms", "GT", "5")] }, "filter.conditions.0.value: must be a number"],
    [is("start_time", "GT", "2030-02-31"), "ISO 8601"],
    [{ op: "OR", conditions: [] }, "at least one"],
    [{ op: "NOT" }, "filter.condition"],
    [{ op: "OR", conditions: Array(100).fill(is("name", "EQ", "a")) }, "at most 100"],
    [
      Array(10)
        .fill()
        .reduce((condition) => ({ op: "NOT", condition }), is("name", "EQ", "a")),
      "10 levels",
    ],
  ])("a bad filter is a 400 that names its fault (%#)", async (filter, fault) => {
    expect(await owner.post("/traces/search", { filter })).toMatchObject({
      status: 400,
      text: expect.stringContaining(fault),
    });
  });

  test("every operator that the schema lists works", async () => {
    for (const { key, type, operators } of (await owner.must("GET", "/traces/filter-schema")).fields) {
      const value = { number: 1, datetime: start }[type] ?? "OK";
      for (const op of operators)
        expect(
          (await owner.post("/traces/search", { filter: { key, op, value, values: [value] } })).status,
          `${key} ${op}`,
        ).toBe(200);
    }
  });

  test("sessions are counted, with or without a filter", async () => {
    expect(await owner.must("GET", "/trace_session_stats?limit=1&page=2")).toMatchObject([
      { session_id: "one", total_traces: 2, first_trace_at: start, user_id: "Alice_1" },
    ]);
    const filter = is("duration_ms", "LT", 2000);
    expect(await owner.must("POST", "/traces/search", { filter, group_by: "session" })).toMatchObject([
      { session_id: "one", total_traces: 1 },
    ]);
    expect(await owner.must("GET", `/traces?agent_id=worker&start_time=${later}`)).toHaveLength(1);
  });

  test("no filter reaches another end user's traces, or another org's", async () => {
    const bob = await (await org.issuer()).sign({ sub: "bob", scopes: ["traces:read"] });
    const anything = { op: "OR", conditions: [is("status", "EQ", "OK"), is("status", "EQ", "ERROR")] };
    for (const by of [bob, (await server.newOrg()).owner]) {
      expect(await inputs(anything, by)).toEqual([]);
      expect((await by.get("/trace_session_stats")).body).toMatchObject({ data: [], meta: { total_count: 0 } });
      expect(await by.status(`/traces/${a.run_id}`)).toBe(404);
    }
  });
});

test("traces are exported over OTLP, with content only if asked, and again after an outage", async () => {
  const { org, owner, run } = await runOrg(server);
  const received = [];
  let status = 200;
  const collector = await serveHttp(async (req, res) => {
    const text = Buffer.concat(await req.toArray()).toString();
    if (status === 200)
      received.push({ text, key: req.headers["x-key"], spans: JSON.parse(text).resourceSpans[0].scopeSpans[0].spans });
    res.writeHead(status).end("{}");
  });
  const settings = { url: collector.url, headers: { "x-key": "the-key" } };
  expect((await (await org.key(["admin:config"])).put("/v1/org/trace-export", settings)).status).toBe(403);
  expect(await owner.must("PUT", "/v1/org/trace-export", settings)).toMatchObject({ headerNames: ["x-key"] });
  expect((await owner.put("/v1/org/trace-export", { url: server.url })).status).toBe(400);

  const trace = await traceOf(owner, await run('call read {"q":"private"}'));
  await expect.poll(() => received.length).toBe(1);
  const [{ text, key, spans }] = received;
  expect([collector.requests[0], key, spans.length, text.includes("private")]).toEqual([
    "/v1/traces",
    "the-key",
    trace.total_spans,
    false,
  ]);
  expect(spans[1]).toMatchObject({
    traceId: trace.trace_id,
    parentSpanId: trace.tree[0].id,
    spanId: trace.tree[0].spans[0].id,
  });

  await owner.must("PUT", "/v1/org/trace-export", { url: collector.url, includeContent: true });
  status = 503;
  await run("private");
  await expect.poll(async () => (await owner.must("GET", "/v1/org/trace-export")).failure).toContain("503");
  status = 200;
  await expect.poll(() => (clock.advance(1), received[1]?.text)).toContain("private");
});

test.each([
  [{ rejectedSpans: "2", errorMessage: "Too old" }, expect.stringContaining("rejected 2 of the spans: Too old")],
  [{ errorMessage: "Use gzip" }, expect.stringContaining("with a warning: Use gzip")],
  [{}, null],
])("a collector's partialSuccess of %j is reported", async (partialSuccess, failure) => {
  const { owner } = await server.newOrg();
  const collector = await serveHttp((_, res) => res.end(JSON.stringify({ partialSuccess })));
  await owner.must("PUT", "/v1/org/trace-export", { url: collector.url });
  expect(await owner.must("POST", "/v1/org/trace-export/test")).toMatchObject({ failure });
});
