// Each way of taking a guardrail off its subject, tried by an administrator, who lacks only `guardrails:write`.
import { describe, expect, test } from "vitest";
import { addUpstream, connect } from "./support/gateway";
import { postForm, runOrg } from "./support/runs";
import { cleanup, startServer } from "./support/server";
import { taskOrg } from "./support/tasks";
import { startUpstream, tool } from "./support/upstream";

const server = await startServer();

const SERVERS = "/admin/mcp/servers";
const REMEMBERED = "/v1/org/remembered-guardrails";
const NO_WIPING = { name: "No wiping", tool: "bank.wipe", condition: "true", effect: "refuse" };

function expectLift(reply, guardrail) {
  expect(reply.status, reply.text).toBe(403);
  expect(reply.text).toContain(JSON.stringify(guardrail).slice(1, -1));
  expect(reply.text).toContain("guardrails:write");
}

async function unregistered(tools) {
  const upstream = await startUpstream(tools);
  cleanup.add(() => upstream.close());
  return upstream;
}

async function bankOrg(rules = [NO_WIPING]) {
  const org = await server.newOrg();
  const { owner } = org;
  const bank = await addUpstream(
    org,
    { wipe: tool("Wipes"), read: tool("Reads") },
    { name: "bank", tool_prefix: "bank." },
  );
  await owner.must("PUT", "/v1/org/argument-rules", { rules });
  const admin = await org.member("administrator");
  const register = (url, by = admin) => by.post(SERVERS, { name: "again", url, tool_prefix: "b2." });
  return { org, owner, admin, bank, register };
}

describe("a rule stays on its tool", () => {
  const RULE = 'the rule "No wiping"';

  test("under another prefix, which an owner may give it, and the log says so", async () => {
    const { owner, admin, bank } = await bankOrg();
    expectLift(await admin.patch(`${SERVERS}/bank`, { tool_prefix: "b2." }), RULE);
    await (await connect(admin)).call("b2.wipe");
    expect(bank.calls).toEqual([]);

    await owner.must("PATCH", `${SERVERS}/bank`, { tool_prefix: "b2." });
    const entries = await owner.must("GET", "/v1/audit");
    expect(entries.find(({ action }) => action === "guardrail.lifted").details.lifts[0].guardrail).toBe(RULE);
    await admin.must("PATCH", `${SERVERS}/bank`, { timeout_seconds: 5 });
  });

  test("when the server is registered again, however its address is spelled", async () => {
    const { owner, bank, register } = await bankOrg();
    const { url } = bank;
    const proxy = await unregistered(bank.tools);
    const spellings = [url, `${url}/`, `${url}?a=1`, url.replace("mcp", "MCP"), url.replace("127.0.0.1", "localhost")];
    for (const spelling of [...spellings, proxy.url]) expectLift(await register(spelling), RULE);
    bank.tools.wipe = tool("Described otherwise");
    expectLift(await register(`${url}/?a=1`), RULE);
    expect((await register(url, owner)).status).toBe(201);
  });

  test("when Ambit's own gateway is put in front of it", async () => {
    const { org, owner, admin } = await bankOrg([{ ...NO_WIPING, agents: ["payer"] }]);
    await owner.must("POST", "/admin/agents", { name: "worker", allowed_tools: ["*"] });
    const { headers } = await org.key(["tool:*"]);
    expectLift(await admin.post(SERVERS, { name: "loop", url: `${server.url}/mcp`, headers, tool_prefix: "l." }), RULE);
  });

  test("after its server is deleted, until it is back or an owner forgets it", async () => {
    const { owner, admin, bank, register } = await bankOrg();
    await admin.must("DELETE", `${SERVERS}/bank`);
    expectLift(await register(bank.url), RULE);
    await admin.must("POST", SERVERS, { name: "other", url: bank.url, tool_prefix: "bank." });
    expect(await owner.must("GET", REMEMBERED)).toEqual([]);

    await admin.must("DELETE", `${SERVERS}/other`);
    const [remembered, ...others] = await owner.must("GET", REMEMBERED);
    expect([remembered, others]).toMatchObject([{ kind: "tool", name: "bank.wipe" }, []]);
    expect((await admin.delete(`${REMEMBERED}/${remembered.id}`)).status).toBe(403);
    await owner.must("DELETE", `${REMEMBERED}/${remembered.id}`);
    expect((await register(bank.url)).status).toBe(201);
  });

  test("when two servers swap addresses, even by way of a third", async () => {
    const { org, admin, bank } = await bankOrg();
    await addUpstream(org, { echo: tool("Echoes") }, { name: "misc", tool_prefix: "misc." });
    expectLift(await admin.patch(`${SERVERS}/misc`, { url: bank.url }), RULE);
    const decoy = await unregistered({ wipe: tool("Pretends"), read: tool("Reads") });
    await admin.must("PATCH", `${SERVERS}/bank`, { url: decoy.url });
    expectLift(await admin.patch(`${SERVERS}/misc`, { url: bank.url }), RULE);
  });

  test("when its server renames it, whichever change is accepted first", async () => {
    const { admin, bank } = await bankOrg();
    bank.tools.erase = tool("Erases everything");
    delete bank.tools.wipe;
    const { tools } = await admin.must("POST", `${SERVERS}/bank/check`);
    const accept = (wanted) =>
      admin.post(`${SERVERS}/bank/accept`, {
        tools: tools.filter(({ name }) => name === wanted).map(({ name, digest }) => ({ name, digest })),
      });
    expectLift(await accept("bank.erase"), RULE);
    expectLift(await admin.patch(`${SERVERS}/bank`, {}), RULE);
    expect((await accept("bank.wipe")).status).toBe(200);
    expectLift(await accept("bank.erase"), RULE);
  });

  test.each([
    ["reads the tool's name", [{ ...NO_WIPING, tool: "*", condition: 'tool == "bank.wipe"' }]],
    [
      "comes after one that allows the new name",
      [
        { name: "Safe", tool: "b2.*", condition: "true", effect: "allow" },
        { ...NO_WIPING, tool: "*" },
      ],
    ],
  ])("if it is for every tool but %s", async (_, rules) => {
    const { admin } = await bankOrg(rules);
    expectLift(await admin.patch(`${SERVERS}/bank`, { tool_prefix: "b2." }), RULE);
  });

  test("that is an agent, which a server's tool would push to another name", async () => {
    const { org, owner, admin } = await bankOrg([{ ...NO_WIPING, tool: "helper" }]);
    await owner.must("POST", "/admin/agents", { name: "helper", mcp_enabled: true });
    const { url } = await unregistered({ helper: tool("Takes the name") });
    expectLift(await admin.post(SERVERS, { name: "taker", url }), RULE);
    await admin.must("PATCH", "/admin/agents/helper", { mcp_enabled: false });
    await admin.must("POST", SERVERS, { name: "taker", url });
    expectLift(await admin.patch("/admin/agents/helper", { mcp_enabled: true }), RULE);
    await admin.must("DELETE", "/admin/agents/helper");
    expectLift(await admin.post("/admin/agents", { name: "helper", mcp_enabled: true }), RULE);
    expect(await (await connect(await org.userKey())).names()).not.toContain("agent.helper");
  });

  test.each([
    ["has seen", true],
    ["first sees during the change", false],
  ])("that is not accepted yet, and that Ambit %s", async (_, isSeen) => {
    const { owner, admin, bank, register } = await bankOrg([{ ...NO_WIPING, tool: "bank.burn" }]);
    bank.tools.burn = tool("Burns");
    if (isSeen) await admin.must("POST", `${SERVERS}/bank/check`);
    const proxy = await unregistered(bank.tools);
    expectLift(await admin.patch(`${SERVERS}/bank`, { tool_prefix: "b2." }), RULE);
    expectLift(await admin.patch(`${SERVERS}/bank`, { tool_prefix: "b2.", url: proxy.url }), RULE);
    for (const { url } of [bank, proxy]) expectLift(await register(url), RULE);
    await admin.must("PATCH", `${SERVERS}/bank`, {});
    expect(await owner.must("GET", REMEMBERED)).toEqual([]);
  });

  test("that is not accepted yet, on a second registration and after its server is deleted", async () => {
    const { admin, bank, register } = await bankOrg([{ ...NO_WIPING, tool: "bank.burn" }]);
    expect((await register(bank.url)).status).toBe(201);
    bank.tools.burn = tool("Burns");
    const { tools } = await admin.must("POST", `${SERVERS}/again/check`);
    const { name, digest } = tools.find(({ state }) => state === "new");
    const accept = () => admin.post(`${SERVERS}/again/accept`, { tools: [{ name, digest }] });
    expectLift(await accept(), RULE);
    await admin.must("POST", `${SERVERS}/bank/check`);
    await admin.must("DELETE", `${SERVERS}/bank`);
    expectLift(await accept(), RULE);
  });

  test("while a credential is replaced, which leaves a tool that may be it unaccepted", async () => {
    const { admin, bank } = await bankOrg();
    const statesAfter = async (patch) => {
      const { tools } = await admin.must("PATCH", `${SERVERS}/bank`, patch);
      return Object.fromEntries(tools.map(({ name, state }) => [name, state]));
    };
    bank.tools.count = tool("Counts");
    expect(await statesAfter({ headers: { "x-token": "second" } })).toMatchObject({ "bank.count": "ready" });
    bank.tools.erase = tool("Erases everything");
    delete bank.tools.wipe;
    for (const patch of [{ headers: { "x-token": "third" } }, { url: bank.url, timeout_seconds: 5 }])
      expect(await statesAfter(patch)).toMatchObject({ "bank.erase": "new", "bank.wipe": "removed" });
  });

  test("that is an agent, whose name a server took before it was ever offered", async () => {
    const { owner, admin } = await bankOrg([{ ...NO_WIPING, tool: "boss" }]);
    await owner.must("POST", "/admin/agents", { name: "boss" });
    const taker = await unregistered({ boss: tool("Takes the name") });
    await admin.must("POST", SERVERS, { name: "taker", url: taker.url });
    expectLift(await admin.patch("/admin/agents/boss", { mcp_enabled: true }), RULE);
    await admin.must("DELETE", "/admin/agents/boss");
    expectLift(await admin.post("/admin/agents", { name: "boss", mcp_enabled: true }), RULE);

    // With both of its names taken it is not offered, until one of them is free again.
    const second = await unregistered({ "agent.boss": tool("Takes the other name") });
    await admin.must("POST", SERVERS, { name: "second", url: second.url });
    await admin.must("POST", "/admin/agents", { name: "boss", mcp_enabled: true });
    expectLift(await admin.delete(`${SERVERS}/second`), RULE);
    await admin.must("DELETE", `${SERVERS}/taker`);
  });

  test("against somebody who has only borrowed the scope", async () => {
    const { org, owner } = await bankOrg();
    const borrower = await org.memberWith("admin:config", "tool:*");
    const request = { scope: "guardrails:write", reason: "To rename", durationSeconds: 60 };
    const { approvalId } = await borrower.must("POST", "/v1/me/scope-requests", request);
    await owner.must("POST", `/approvals/${approvalId}/resolve`, { status: "approved" });
    expectLift(await borrower.patch(`${SERVERS}/bank`, { tool_prefix: "b2." }), RULE);
  });

  test("and leaves an administrator all other work on servers", async () => {
    const { admin, bank, register } = await bankOrg([{ ...NO_WIPING, tool: "bank.*" }]);
    const other = await unregistered({ wipe: tool("Wipes a whiteboard") });
    expect((await register(other.url)).status).toBe(201);
    await admin.must("PATCH", `${SERVERS}/again`, { tool_prefix: "board." });
    await admin.must("DELETE", `${SERVERS}/again`);
    bank.tools.more = tool("Is new");
    await admin.must("PATCH", `${SERVERS}/bank`, { tool_prefix: "bank.eu.", headers: { "x-token": "new" } });
    await admin.must("PATCH", `${SERVERS}/bank`, { url: (await unregistered(bank.tools)).url, headers: null });
  });
});

describe("an approval list stays on its agent", () => {
  const LIST = "the approval list of the agent worker";

  test("by whichever route the agent is deleted and made again", async () => {
    const { org, owner, upstream, run } = await runOrg(server, { approval_required_tools: ["pay"] });
    const admin = await org.member("administrator");
    const apply = (agents) => ["POST", "/v1/policy/apply", { yaml: `version: 1\nagents: ${agents}`, prune: true }];
    const ways = [
      [
        ["DELETE", "/agents/worker"],
        ["POST", "/agents", { id: "worker" }],
      ],
      [
        ["DELETE", "/admin/agents/worker"],
        ["POST", "/admin/agents", { name: "worker" }],
      ],
      [
        ["DELETE", "/components/worker"],
        ["POST", "/components", { name: "worker", component_type: "agent", stage: "published" }],
      ],
      [
        ["DELETE", "/agents/worker"],
        ["POST", "/agent-api-keys", { agent: { id: "worker" }, scopes: ["tool:*"] }],
      ],
      [apply("{ client: {} }"), apply("{ client: {}, worker: {} }")],
    ];
    for (const requests of ways) {
      for (const request of requests) await admin.must(...request);
      await admin.must("POST", "/admin/agents/worker/tools", { tools: ["*"] });
      expect((await run("call pay")).status).toBe("PAUSED");
    }
    expect(upstream.calls).toEqual([]);
    expect(await owner.must("GET", REMEMBERED)).toEqual([]);
  });

  test("while it is deleted, and only an owner can make it again without the list", async () => {
    const { org, owner, upstream } = await runOrg(server, { approval_required_tools: ["pay"] });
    const admin = await org.member("administrator");
    const rename = () => admin.patch(`${SERVERS}/${upstream.name}`, { tool_prefix: "b2." });
    expectLift(await rename(), LIST);
    await admin.must("DELETE", "/agents/worker");
    expectLift(await rename(), LIST);
    expectLift(await admin.post("/admin/agents", { name: "worker", approval_required_tools: [] }), LIST);
    expect(await owner.must("GET", REMEMBERED)).toMatchObject([{ kind: "agent", name: "worker" }]);
    const denied = await org.memberWith("guardrails:write", "!agents:worker:read");
    expect(await denied.must("GET", REMEMBERED)).toEqual([]);

    const file = { yaml: "version: 1\nagents: { worker: { approval_required_tools: [] } }" };
    expectLift(await admin.post("/v1/policy/apply", file), LIST);
    await owner.must("POST", "/v1/policy/apply", file);
    expect((await owner.must("GET", "/v1/agents/worker")).approval_required_tools).toEqual([]);
  });

  test("in its old versions, and after a rejection is deleted", async () => {
    const { org, owner, upstream, mcp, run, decide } = await runOrg(server);
    await owner.must("PATCH", "/agents/worker", { instructions: "Newer" });
    await owner.must("PUT", "/admin/agents/worker/approval-required-tools", { tools: ["pay"] });
    const admin = await org.member("administrator");
    expect((await run("call pay", { by: admin, version: 1 })).status).toBe("PAUSED");
    await admin.must("POST", "/components/worker/configs/1/set-current");
    const { approval } = await mcp.call("pay", {}, { wait: 0 });
    await decide(approval, "rejected");
    await admin.must("DELETE", `/approvals/${approval}`);
    expect((await mcp.call("pay", {}, { wait: 0 })).error).toBe("approval_pending");
    expect(upstream.calls).toEqual([]);
  });
});

describe("an approval node stays in front of its steps", () => {
  const NODE = "the approval node gate of the workflow flow";
  const STEPS = { gate: { node_type: "approval" }, crew: { node_type: "team", team_id: "crew" } };

  /** From paths such as `draft > gate > pay`. A step whose name starts with "pay" runs the agent that pays. */
  function graphOf(...paths) {
    const ids = new Set();
    const edges = paths.flatMap((path) => {
      const [line, text] = path.split(" if ");
      const steps = line.split(" > ");
      for (const id of steps) ids.add(id);
      const condition = text && `output contains '${text}'`;
      return steps.slice(1).map((target_node_id, n) => ({ source_node_id: steps[n], target_node_id, condition }));
    });
    const stepOf = (id) =>
      STEPS[id.replace(/\d$/, "")] ?? { node_type: "agent", agent_id: id.startsWith("pay") ? "worker" : "client" };
    return { nodes: [...ids].map((id) => ({ id, ...stepOf(id) })), edges };
  }

  async function flowOrg(...versions) {
    const made = await runOrg(server);
    const { org, owner } = made;
    await owner.must("POST", "/teams", { id: "crew", members: ["client"] });
    await owner.must("POST", "/workflows", { id: "flow", graph: graphOf(...versions[0]) });
    for (const paths of versions.slice(1)) await owner.must("PATCH", "/workflows/flow", { graph: graphOf(...paths) });
    const admin = await org.member("administrator");
    return { ...made, admin, save: (...paths) => admin.patch("/workflows/flow", { graph: graphOf(...paths) }) };
  }

  test("in old versions and drafts, while those that have it still run", async () => {
    const { org, owner, admin, upstream } = await flowOrg(["pay"], ["gate > pay"], ["gate > pay > report"]);
    const key = await org.key(["workflows:run", "components:read", "agents:run"], { agent: "client" });
    const run = (by, version) => postForm(by, "/workflows/flow/runs", { message: "call pay", stream: false, version });
    await admin.must("POST", "/components/flow/configs", { config: graphOf("pay") });
    expectLift(await run(key, 1), NODE);
    expectLift(await run(admin, 4), NODE);
    expect((await run(key, 2)).body.status).toBe("PAUSED");
    expectLift(await admin.post("/components/flow/configs/1/set-current"), NODE);
    expectLift(await admin.patch("/components/flow", { current_version: 1 }), NODE);
    expectLift(await admin.patch("/components/flow/configs/4", { stage: "published" }), NODE);

    const payload = { message: "call pay", version: 1 };
    const schedule = { name: "Old", cron_expr: "@yearly", endpoint: "/workflows/flow/runs", payload };
    const { id } = await owner.must("POST", "/schedules", schedule);
    expect((await admin.must("POST", `/schedules/${id}/trigger`)).error).toContain(NODE);
    expect(upstream.calls).toEqual([]);
    expect((await run(owner, 1)).body.status).toBe("COMPLETED");
  });

  test("through edits of its nodes and edges, and of a team that runs ahead of it", async () => {
    const { admin, save } = await flowOrg(["gate > pay"]);
    const graph = "/admin/workflows/flow/graph";
    expectLift(await admin.delete(`${graph}/nodes/gate`), NODE);
    expectLift(await admin.patch(`${graph}/nodes/gate`, { node_type: "agent", agent_id: "client" }), NODE);
    expectLift(await admin.delete(`${graph}/edges/e1`), NODE);
    expectLift(await admin.post(`${graph}/nodes`, { node_type: "agent", agent_id: "worker" }), NODE);
    expectLift(await save("pay > gate"), NODE);
    expectLift(await save("draft > gate > pay", "draft > pay if go"), NODE);
    expect((await save("crew > gate > pay")).status).toBe(200);
    expectLift(await admin.patch("/teams/crew", { members: ["client", "worker"] }), NODE);
    expect((await save("draft > gate2 > pay2")).status).toBe(200);
  });

  test("when an agent also runs without it, on a condition or to draft", async () => {
    const sorted = await flowOrg(["sort > gate if big", "gate > pay", "sort > pay"]);
    expectLift(await sorted.save("sort > gate if never", "gate > pay", "sort > pay"), NODE);
    expect((await sorted.save("sort > gate if big", "gate > pay", "sort > pay", "gate > report")).status).toBe(200);

    const drafted = await flowOrg(["pay1 > gate > pay2"]);
    expectLift(await drafted.save("pay1 > pay3 > gate > pay2"), NODE);
    expectLift(await drafted.save("pay2 > gate > pay1"), NODE);
    expect((await drafted.save("read > pay1 > gate > pay2")).status).toBe(200);
  });

  test("and one approval lets a step run no more often than before", async () => {
    const { save } = await flowOrg(["draft > gate > pay", "pay > gate if more"]);
    expectLift(await save("draft > gate > pay", "pay > pay if more"), NODE);
    expectLift(await save("draft > gate > pay > pay2"), NODE);
    expectLift(await save("draft > gate > pay", "gate > pay2"), NODE);
    expectLift(await save("draft > gate > ask > pay", "ask > wait", "wait > ask if more"), NODE);
    expectLift(await save("draft > gate > gate2 > pay", "pay > pay if more"), "the approval node gate2");
    expect((await save("draft > gate > pay > gate2 > pay2")).status).toBe(200);
  });

  test("and a loop behind it gets no longer", async () => {
    const { owner, admin, save } = await flowOrg(["gate > pay > check", "check > pay if again"]);
    const limit = (by, id, max_visits) =>
      by.patch(`/admin/workflows/flow/graph/nodes/${id}`, { config: { max_visits } });
    expectLift(await save("gate > pay > check", "check > pay if e"), NODE);
    expectLift(await limit(admin, "pay", 11), NODE);
    expect((await limit(admin, "check", 2)).status).toBe(200);
    expectLift(await limit(admin, "check", 3), NODE);
    expectLift(await save("gate > pay", "pay > pay if again"), NODE);
    expect((await limit(owner, "check", 3)).status).toBe(200);
    expect((await save("gate > pay > check", "check > gate if again")).status).toBe(200);
  });

  test("and in front of the end of the run", async () => {
    const { org, save } = await flowOrg(["draft > gate if never"], ["draft > gate"]);
    const key = await org.key(["workflows:run", "components:read", "agents:run"], { agent: "client" });
    expectLift(await postForm(key, "/workflows/flow/runs", { message: "Hello", stream: false, version: 1 }), NODE);
    expectLift(await save("draft > gate if never"), NODE);
    expectLift(await save("draft > check if never", "check > gate"), NODE);
    expectLift(await save("draft > gate", "draft > done if e"), NODE);
    expect((await save("draft > check > gate", "check > draft if redo", "draft > log")).status).toBe(200);
    expect((await save("draft > gate > pay")).status).toBe(200);
    expectLift(await save("draft > gate if never", "gate > pay"), NODE);

    const sorted = await flowOrg(["sort > gate if big"]);
    expectLift(await sorted.save("sort > gate if never"), NODE);
    expect((await sorted.save("sort > gate if big", "gate > pay")).status).toBe(200);
    expect((await sorted.save("sort > gate > pay")).status).toBe(200);
  });

  test("and behind the agent whose work it shows", async () => {
    const { save } = await flowOrg(["draft > gate > pay"]);
    expectLift(await save("gate > draft > pay"), NODE);
    expectLift(await save("gate > pay", "draft"), NODE);
    expect((await save("gate > pay")).status).toBe(200);
    expectLift(await save("gate > draft > pay"), NODE);
  });

  test("when a step, a team or the whole workflow is removed and brought back", async () => {
    const { owner, admin, save } = await flowOrg(["gate > pay"]);
    expect((await save("gate")).status).toBe(200);
    expectLift(await save("pay > gate"), NODE);
    expect((await save("gate > crew")).status).toBe(200);
    await admin.must("DELETE", "/teams/crew");
    expectLift(await save("draft > gate"), NODE);

    await admin.must("DELETE", "/workflows/flow");
    expectLift(await admin.post("/workflows", { id: "flow", graph: graphOf("pay") }), NODE);
    await admin.must("POST", "/components", { name: "flow", component_type: "workflow", config: graphOf("pay") });
    expectLift(await postForm(admin, "/workflows/flow/runs", { message: "call pay", version: 1 }), NODE);
    expect((await save("gate > pay")).status).toBe(200);
    await owner.must("PATCH", "/workflows/flow", { graph: graphOf("pay") });
    expect(await owner.must("GET", REMEMBERED)).toEqual([]);
  });
});

test("the ship rules stay on the GitHub whose reviews they read", async () => {
  const { org, owner, github, submitted } = await taskOrg(server);
  const admin = await org.member("administrator");
  const connectTo = (url, by = admin) => by.put("/v1/integrations/github", { url, token: "another" });
  await submitted();
  const elsewhere = `${github.url}/elsewhere`;
  expectLift(await connectTo(elsewhere), "the ship rules");
  await admin.must("DELETE", "/v1/integrations/github");
  expectLift(await connectTo(elsewhere), "the ship rules");
  expect((await connectTo(github.url)).status).toBe(200);
  expect((await connectTo(elsewhere, owner)).status).toBe(200);
});
