import { describe, expect, test } from "vitest";
import { latch } from "@/tests/support/model";
import { unique } from "@/tests/support/org";
import { postForm, runOrg, streamed } from "@/tests/support/runs";
import { startServer } from "@/tests/support/server";

const server = await startServer();
const replica = await server.replica();

/** Each of the agents a to d answers with its name and its input. */
async function flowOrg() {
  const made = await runOrg(server, { approval_required_tools: ["pay"] });
  for (const id of "abcd") await made.org.agent(id, { instructions: id });
  const nodeOf = (node) => (typeof node === "string" ? { id: node, node_type: "agent", agent_id: node } : node);
  const graphOf = (nodes, edges = []) => ({
    nodes: [...nodes].map(nodeOf),
    edges: edges.map(([source_node_id, target_node_id, condition]) => ({ source_node_id, target_node_id, condition })),
  });
  const workflow = async (...parts) => ({
    of: `/workflows/${(await made.owner.must("POST", "/workflows", { id: unique("flow"), graph: graphOf(...parts) })).id}`,
  });
  return { ...made, graphOf, workflow };
}

const steps = ({ step_results }) => step_results.map(({ step_id }) => step_id).join("");

test("a graph built through the admin API is the workflow that AgentOS lists and runs", async () => {
  const { owner, run } = await flowOrg();
  const base = "/admin/workflows/pipeline";
  await owner.must("POST", "/admin/workflows", { name: "pipeline", definition: "" });
  await expect(run("x", { of: "/workflows/pipeline" })).rejects.toThrow("has no nodes yet");
  const { id: uuid } = await owner.must("GET", "/v1/agents/b");
  const add = async (agent_id) =>
    (await owner.must("POST", `${base}/graph/nodes`, { node_type: "agent", agent_id, position_x: 100 })).id;
  const [first, second, third] = [await add("a"), await add(uuid), await add("c")];
  const link = (source_node_id, target_node_id) =>
    owner.must("POST", `${base}/graph/edges`, { source_node_id, target_node_id });
  const [, spare] = [await link(first, second), await link(first, third), await link(second, third)];
  await owner.must("DELETE", `${base}/graph/edges/${spare.id}`);
  expect(
    await owner.must("PATCH", `${base}/graph/nodes/${third}`, {
      label: "Last",
      agent_id: "d",
      config: '{"prompt":"Sum up."}',
    }),
  ).toMatchObject({ position_x: 100, agent_id: "d" });

  expect(await owner.must("GET", "/workflows/pipeline")).toMatchObject({
    steps: [{ name: "a" }, { name: "b" }, { name: "Last", agent: { id: "d" } }],
  });
  expect(await run("x", { of: "/workflows/pipeline" })).toMatchObject({
    status: "COMPLETED",
    content: "d: Sum up.\n\nb: a: x",
    metrics: { total_tokens: 45 },
  });

  await owner.must("DELETE", `${base}/graph/nodes/${second}`);
  const graph = await owner.must("GET", `${base}/graph`);
  expect([graph.nodes.length, graph.edges]).toEqual([2, []]);
  const [{ definition }] = await owner.must("GET", "/v1/workflows");
  await owner.must("POST", "/admin/workflows", { name: "copy", definition });
  expect((await owner.must("GET", "/workflows/copy")).graph).toEqual(graph);
});

describe("a run", async () => {
  const { workflow, run, model, caller, owner, org } = await flowOrg();
  const { script } = model;

  test("takes each conditional edge that holds, or else the default ones", async () => {
    const flow = await workflow("abcd", [
      ["a", "b", "output contains 'bee'"],
      ["a", "c", "output contains 'sea'"],
      ["a", "d"],
    ]);
    const paths = [await run("bee", flow), await run("bee sea", flow), await run("neither", flow)];
    expect(paths.map(steps)).toEqual(["ab", "abc", "ad"]);
    expect(paths[1].content).toBe("b: a: bee sea\n\nc: a: bee sea");
  });

  test("has its branches at work together, and joins them once", async () => {
    const both = latch();
    const atWork = new Set();
    model.script = async (request) => {
      if ("bc".includes(request.system) && atWork.add(request.system).size === 2) both.open();
      if ("bc".includes(request.system)) await both;
      return request.system;
    };
    const output = await run(
      "x",
      await workflow("abcd", [
        ["a", "b"],
        ["a", "c"],
        ["b", "d"],
        ["c", "d"],
        ["a", "d"],
      ]),
    );
    model.script = script;
    expect(steps(output)).toBe("abcd");
    expect(model.requests.at(-1).message.split("\n\n").sort()).toEqual(["a", "b", "c"]);
  });

  test("does not wait for a branch that was not taken", async () => {
    const flow = await workflow("abcd", [
      ["a", "b", "output contains 'x'"],
      ["a", "c"],
      ["b", "d"],
      ["c", "d"],
    ]);
    expect(steps(await run("x", flow))).toBe("abd");
  });

  test("goes round a loop until its condition fails, or its limit is reached", async () => {
    const loop = (max_visits) =>
      workflow(
        [{ id: "a", node_type: "agent", agent_id: "a", config: { max_visits } }, "b", "c"],
        [
          ["a", "b"],
          ["b", "a", "not output contains 'b: a: b: a: b:'"],
          ["b", "c"],
        ],
      );
    expect(steps(await run("x", await loop(3)))).toBe("abababc");
    expect(await run("x", await loop(2))).toMatchObject({
      status: "ERROR",
      content: "The loop through the step a (a) reached its limit of 2 visits.",
    });
  });

  test("streams its steps, with a team's and its agents' events inside them", async () => {
    await owner.must("POST", "/teams", { id: "crew", instructions: "crew", members: ["b"] });
    const { of } = await workflow(["a", { id: "t", node_type: "team", team_id: "crew" }], [["a", "t"]]);
    const events = (await streamed(caller, `${of}/runs`, { message: "x" })).filter(
      ({ event }) => !/Content|Model/.test(event),
    );
    expect(events.map(({ event, step_id = "" }) => event + step_id).join(" ")).toBe(
      "WorkflowStarted StepStarteda RunStarteda RunCompleteda StepCompleteda StepStartedt TeamRunStartedt TeamRunCompletedt StepCompletedt WorkflowCompleted",
    );
    expect(events.at(-1).content).toMatch(/^crew.*: a: x$/s);
  });

  test("needs only the workflow's scope, but stops at a member that the caller is denied", async () => {
    const flow = await workflow("ab", [["a", "b"]]);
    expect((await run("x", { ...flow, by: await org.key(["workflows:run"]) })).status).toBe("COMPLETED");
    expect(await run("x", { ...flow, by: await org.key(["workflows:run", "!agents:b:run"]) })).toMatchObject({
      status: "ERROR",
      content: expect.stringMatching(/^The step b \(b\) failed.*!agents:b:run/),
      step_results: [{ success: true }, { success: false }],
    });
  });

  test("stops its other branches when one fails", async () => {
    const waiting = latch();
    model.script = ({ system }) =>
      system === "a" ? waiting.then(() => ({ status: 400, text: "Broken" })) : (waiting.open(), latch());
    const output = await run("x", await workflow("ab"));
    model.script = script;
    expect(output).toMatchObject({ status: "ERROR", step_results: [{ status: "ERROR" }, { status: "CANCELLED" }] });
  });
});

describe("pausing", () => {
  const GATE = { id: "g", node_type: "approval", label: "Sign-off", config: { prompt: "Publish it?" } };

  test("at an approval node goes on when it is approved, and cancels when it is rejected", async () => {
    const { workflow, run, proceed, pending, decide, caller, pathOf } = await flowOrg();
    const flow = await workflow(
      ["a", GATE, "b"],
      [
        ["a", "g"],
        ["g", "b"],
      ],
    );
    const [one, other] = [await run("x", flow), await run("y", flow)];
    const approvals = await pending();
    expect(one).toMatchObject({
      status: "PAUSED",
      pause_kind: "step",
      paused_step_name: "Sign-off",
      step_requirements: [{ approval_id: approvals[0].id }],
    });
    expect(approvals[0]).toMatchObject({
      source_type: "workflow",
      agent_id: null,
      tool_args: { input: "a: x", question: "Publish it?" },
    });
    const step_requirements = JSON.stringify([{ step_id: "g", confirmed: true }]);
    expect((await postForm(caller, `${pathOf(one)}/continue`, { step_requirements })).status).toBe(400);

    await decide(approvals[0].id);
    await decide(approvals[1].id, "rejected");
    expect(await proceed(one, { by: caller.on(replica) })).toMatchObject({ status: "COMPLETED", content: "b: a: x" });
    expect((await caller.must("GET", `/approvals/${approvals[0].id}`)).context.outcome).toBe("succeeded");
    const rejected = await proceed(other, { step_requirements });
    expect([rejected.status, steps(rejected)]).toEqual(["CANCELLED", "ag"]);
  });

  test("in one branch lets the others finish, and resumes that step alone, with the graph that it began with", async () => {
    const { owner, workflow, graphOf, model, upstream, run, proceed, decide } = await flowOrg();
    const flow = await workflow(
      ["worker", "a", "b"],
      [
        ["worker", "b"],
        ["a", "b"],
      ],
    );
    model.script = ({ system, results }) => system || results[0] || { calls: [["pay", { n: 1 }]] };
    const paused = await run("x", flow);
    expect(paused).toMatchObject({ status: "PAUSED", pause_kind: "executor", step_results: [{ step_id: "a" }] });
    await decide(paused.step_requirements[0].executor_requirements[0].id);
    await owner.must("PATCH", flow.of, { graph: graphOf("c") });
    expect((await proceed(paused)).content).toBe("b");
    expect([upstream.calls.length, model.requests.length, model.requests.at(-1).message]).toEqual([
      1,
      4,
      'a\n\n{"n":1}',
    ]);
  });
});

describe("what is broken is refused with its place", async () => {
  const { org, owner, graphOf } = await flowOrg();

  test.each([
    [graphOf("ab", [["a", "z"]]), 'edge e1 (a to z): there is no node "z"'],
    [
      graphOf("ab", [["a", "b", "output is 'x'"]]),
      'edge e1 (a to b): its condition expected contains, equals or starts_with, but found "is" at character 8',
    ],
    [
      graphOf("abc", [
        ["a", "b"],
        ["b", "c"],
        ["c", "b"],
      ]),
      "the loop b to c to b: has no way out",
    ],
    [graphOf("aa"), "node a: has the same id as another"],
    [graphOf("az"), 'node z: there is no agent named "z"'],
    [graphOf([{ id: "t", node_type: "team" }]), "node t: needs its team_id"],
    [
      { ...graphOf("ab"), edges: [{ source_node_id: "a", target_node_id: "b", edge_type: "conditional" }] },
      "needs a condition",
    ],
    [{ nodes: [{ id: "a", node_type: "function" }] }, "definition.nodes.0.node_type"],
  ])("%#: %s", async (graph, message) => {
    const reply = await owner.post("/admin/workflows", { name: "broken", definition: JSON.stringify(graph) });
    expect([reply.status, reply.body.error.message]).toEqual([400, expect.stringContaining(message)]);
    expect(await owner.must("GET", "/workflows")).toEqual([]);
  });

  test("and so is a node that the editor may not run, by either API", async () => {
    const editor = await org.key(["workflows:*", "agent:manage", "agents:a:run"]);
    await editor.must("POST", "/workflows", { id: "mine", steps: [{ agent_id: "a" }] });
    const attempts = [
      await editor.patch("/workflows/mine", { graph: graphOf("ab") }),
      await editor.post("/admin/workflows/mine/graph/nodes", { node_type: "agent", agent_id: "b" }),
      await editor.patch("/admin/workflows/mine/graph/nodes/n1", { agent_id: "b" }),
    ];
    for (const reply of attempts)
      expect(reply).toMatchObject({ status: 403, text: expect.stringContaining("agents:b:run") });
  });
});
