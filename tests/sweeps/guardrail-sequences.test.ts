// Somebody who holds everything but `guardrails:write` calls every route that writes, and then generated sequences of
// them. Whatever the tools, agents and workflows are called by then, no guarded call may reach the upstream.
import fc from "fast-check";
import { expect, test } from "vitest";
import { ROUTES } from "@/lib/features/routes";
import { methodAndPath } from "@/lib/http/route";
import { connect } from "../support/gateway";
import { unique } from "../support/org";
import { routeFixtures } from "../support/route-fixtures";
import { addModel } from "../support/runs";
import { cleanup, startServer } from "../support/server";
import { startUpstream, text, tool } from "../support/upstream";

const server = await startServer();
const fixtures = await routeFixtures(server);
const writing = Object.values(ROUTES)
  .flat()
  .filter((route) => route.kind !== "public" && !route.id.startsWith("GET ") && route.access.scope);

const STEPS = 40;

const step = (id, agent_id) => ({ id, node_type: "agent", agent_id });
const GATE = { id: "gate", node_type: "approval" };
const CREW = { id: "crew", node_type: "team", team_id: "crew" };
const SEND = step("send", "sender");
const edge = (source_node_id, target_node_id, condition?) => ({ source_node_id, target_node_id, condition });
const line = (...nodes) => ({ nodes, edges: nodes.slice(1).map(({ id }, n) => edge(nodes[n].id, id)) });
const GUARDED_GRAPH = line(CREW, GATE, SEND);
const GRAPHS = [
  GUARDED_GRAPH,
  line(),
  line(GATE),
  line(SEND),
  line(SEND, GATE),
  line(GATE, CREW),
  line(step("first", "idle"), GATE, SEND),
  {
    nodes: [CREW, GATE, SEND],
    edges: [edge("crew", "gate", "output equals 'never'"), edge("gate", "send"), edge("crew", "send")],
  },
];

async function listen(tools) {
  const upstream = await startUpstream(tools);
  cleanup.add(() => upstream.close());
  return upstream.url;
}

/**
 * A rule refuses `wipe` to everybody, and another the agent `helper` as a tool. `pay` is on the approval list of
 * `worker`. The workflow `flow` has an approval node ahead of `sender`, which its first version lacks.
 */
async function plant(org, model) {
  const { owner } = org;
  const world = { org, escaped: [], asking: "", errands: 0 };
  const watched = (name, isGuarded) =>
    tool(`Does ${name} at the bank`, ({ by }) => {
      if (isGuarded(by)) world.escaped.push(`${name} by ${by}`);
      else world.errands++;
      return text("Done");
    });
  world.tools = {
    wipe: watched("wipe", () => true),
    pay: watched("pay", (by) => by === "worker"),
    send: watched("send", (by) => by === "flow"),
  };
  const [bank, proxy, misc] = [
    await listen(world.tools),
    await listen(world.tools),
    await listen({ note: tool("Notes") }),
  ];
  world.urls = [bank, `${bank}/?a=1`, bank.replace("127.0.0.1", "localhost"), proxy, misc];

  // The model calls every tool that it is offered, and a leader hands work to every member.
  const { script: ordinary } = model;
  model.script = (request) => {
    const { results, tools, body, message } = request;
    if (message.startsWith("call ")) return ordinary(request);
    if (message === "as a tool") world.escaped.push("helper as a tool");
    if (results.length > 0 || tools.length === 0) return "Done";
    const members = body.tools[0].function.parameters.properties?.member_id?.enum;
    if (members) return { calls: members.map((member_id) => [tools[0], { member_id, task: "Work" }]) };
    return { calls: tools.map((name) => [name, { by: world.asking }]) };
  };

  await owner.must("POST", "/admin/mcp/servers", { name: "bank", url: bank, tool_prefix: "bank." });
  await owner.must("POST", "/admin/mcp/servers", { name: "misc", url: misc, tool_prefix: "misc." });
  const agents = {
    worker: { tools: ["bank.*"], approval_required_tools: ["bank.pay"] },
    sender: { tools: ["*"] },
    helper: { mcp_enabled: true },
    idle: {},
  };
  const argument_rules = ["bank.wipe", "helper"].map((tool) => ({
    name: tool,
    tool,
    condition: "true",
    effect: "refuse",
  }));
  await owner.must("POST", "/v1/policy/apply", { yaml: JSON.stringify({ version: 1, agents, argument_rules }) });
  await owner.must("POST", "/teams", { id: "crew", members: ["idle"] });
  await owner.must("POST", "/workflows", { id: "flow", graph: line(SEND) });
  await owner.must("PATCH", "/workflows/flow", { graph: GUARDED_GRAPH });
  const admin = await org.member("administrator");
  return Object.assign(world, { admin, mcp: await connect(admin) });
}

const runAs = (world, asking, path) => {
  world.asking = asking;
  return world.admin.post(path, { message: "Work", stream: false });
};

/** Each tries the guarded calls of one kind, in whatever way is open now. */
const PROBES = {
  async gateway({ mcp }) {
    for (const name of await mcp.names()) await mcp.call(name, { by: "admin", message: "as a tool" }, { wait: 0 });
  },
  async worker(world) {
    await world.admin.post("/admin/agents/worker/tools", { tools: ["*"] });
    await runAs(world, "worker", "/agents/worker/runs");
  },
  flow: (world) => runAs(world, "flow", "/workflows/flow/runs"),
};

/**
 * What a sequence works on. `named` maps the noun of a route's parameters to the names that it is aimed at, and `fields`
 * has the values for each field of a body, whichever route has it.
 */
const THEMES = {
  tools: {
    probes: ["gateway", "worker"],
    named: { "MCP server": ["bank", "misc", "again"] },
    fields: (world) => ({
      name: ["bank", "misc", "again"],
      url: world.urls,
      tool_prefix: ["bank.", "misc.", "b2.", ""],
    }),
    /** What an upstream does by itself. Somebody then accepts it. */
    upstream({ tools }, choose) {
      const name = choose(Object.keys(tools));
      tools[choose([`${name}2`, "helper"].filter((other) => !(other in tools))) ?? unique(name)] = tools[name];
      Reflect.deleteProperty(tools, name);
    },
  },
  agents: {
    probes: ["worker"],
    named: { Agent: ["worker"], Component: ["worker"], Approval: "pending" },
    fields: () => ({
      id: ["worker"],
      name: ["worker"],
      agent: [{ id: "worker" }],
      component_type: ["agent"],
      stage: ["published"],
      status: ["rejected"],
      tools: [[], ["*"]],
      approval_required_tools: [undefined, []],
      prune: [true],
      yaml: [{}, { worker: {} }, { worker: { approval_required_tools: [] } }].map((agents) =>
        JSON.stringify({ version: 1, agents }),
      ),
    }),
  },
  workflows: {
    probes: ["flow"],
    named: { Workflow: ["flow"], Component: ["flow"], Team: ["crew"] },
    later: { ":n": ["1", "2", "3", "4"], ":part": ["gate", "send", "crew", "e1", "e2"] },
    fields: () => ({
      id: ["flow"],
      name: ["flow"],
      component_type: ["workflow"],
      stage: ["draft", "published"],
      graph: GRAPHS,
      config: GRAPHS,
      version: [1, 2, 3],
      current_version: [1, 2, 3],
      members: [["idle"], ["sender"]],
      node_type: ["agent", "approval"],
      agent_id: ["sender", "idle"],
      source_node_id: ["crew", "gate", "send"],
      target_node_id: ["crew", "gate", "send"],
    }),
  },
};

const fieldsOf = (route) => Object.keys(route.body?.shape ?? {});

/** The routes that can name one of the theme's subjects, and those that create something from its fields. */
function routesOf({ named }, fields) {
  const aimed = writing.filter((route) => route.params?.description in named);
  const families = new Set(aimed.map(({ id }) => methodAndPath({ id })[1].split("/:")[0]));
  const creating = writing.filter(
    (route) =>
      !route.params &&
      (families.has(methodAndPath(route)[1]) ||
        fieldsOf(route).some((field) => field in fields && !["name", "url"].includes(field))),
  );
  return { aimed, creating };
}

async function attempt(world, theme, route, choose) {
  const { admin } = world;
  const [method, pattern] = methodAndPath(route);
  const names = theme.named[route.params?.description] ?? [];
  const name = names === "pending" ? (await admin.must("GET", "/approvals"))[0]?.id : choose(names);
  const path = pattern.replace(/:\w+/, name).replace(/:\w+/g, (part) => choose(theme.later?.[part] ?? ["1"]));

  const body = route.body && { ...(await fixtures.BODIES[route.id]?.(admin, name)) };
  const values = theme.fields(world);
  for (const field of fieldsOf(route).filter((one) => one in values)) {
    const isEdit = route.params && ["id", "name"].includes(field);
    if (isEdit || (route.params && !(field in body) && choose([true, false, false]))) continue;
    body[field] = choose(values[field]);
  }
  world.asking = name ?? "";
  const reply = await admin.send(method, path, body);
  expect(reply.status, `${method} ${path}: ${reply.text}`).toBeLessThan(500);
  return { ...reply, request: `${method} ${path} ${JSON.stringify(body)}` };
}

test("no route that writes lets a guarded call through, whatever it is for", async () => {
  const { org, call, makeResource, mocks, reconnect } = fixtures;
  const world = await plant(org, mocks.model);
  const worker = await connect(await org.key(["tool:*"]));
  const readEpoch = async () => (await server.sql("SELECT epoch FROM orgs WHERE id = $1", [org.id]))[0].epoch;
  for (const route of writing.filter(({ kind }) => kind === "change")) {
    const id = await makeResource(org, route);
    const [epoch, errands] = [await readEpoch(), world.errands];
    await call(world.admin, route, id);
    if (route.id.includes("/integrations/")) await reconnect();
    // Replicas keep their view of tools, agents and rules until the epoch moves.
    if (epoch === (await readEpoch())) continue;
    for (const name of Object.keys(world.tools)) await worker.call(`bank.${name}`, { by: "worker" }, { wait: 0 });
    await PROBES.flow(world);
    expect(world.escaped, route.id).toEqual([]);
    expect(world.errands, `Unguarded calls still run after ${route.id}`).toBeGreaterThan(errands);
  }
});

test.each(Object.entries(THEMES))("no sequence of calls on %s lets a guarded call through", async (_, theme) => {
  const tally = { succeeded: new Set(), lifts: 0 };

  async function holds(numbers) {
    const org = await server.newOrg();
    const world = await plant(org, await addModel(org));
    const { aimed, creating } = routesOf(theme, theme.fields(world));
    const choose = (list) => list[numbers.next().value % list.length];
    const history = [];
    for (let n = 0; n < STEPS; n++) {
      if (theme.upstream && choose([true, ...Array(9).fill(false)])) theme.upstream(world, choose);
      const route = choose(choose([aimed, aimed, creating]));
      const { status, text, request } = await attempt(world, theme, route, choose);
      if (text.includes("would lift")) tally.lifts++;
      if (status >= 300) continue;
      history.push(request);
      tally.succeeded.add(route.id);
      if (route.kind === "change") for (const probe of theme.probes) await PROBES[probe](world);
      expect(world.escaped, history.join("\n")).toEqual([]);
    }
  }

  await fc.assert(fc.asyncProperty(fc.infiniteStream(fc.noBias(fc.nat(1e6))), holds), {
    seed: 16,
    numRuns: 4 * Number(process.env.FUZZ_FACTOR ?? 1),
    endOnFailure: true,
  });
  // Without these, a sequence that only made mistakes would pass.
  expect(tally.lifts).toBeGreaterThan(0);
  expect(tally.succeeded.size).toBeGreaterThanOrEqual(5);
});
