// Whoever is denied an agent is denied what it leaves behind. tests/sweeps/marked-text.test.ts looks for its text on
// every route. These tests are about counts, pages, and what such a caller may do.
import { describe, expect, test } from "vitest";
import { eventId, EventType } from "@/lib/features/events/types";
import { addUpstream, connect } from "./support/gateway";
import { obedient } from "./support/model";
import { unique } from "./support/org";
import { openStream, postForm, runOrg, stalling } from "./support/runs";
import { startServer } from "./support/server";
import { taskOrg } from "./support/tasks";
import { tool } from "./support/upstream";

const server = await startServer();
const GATED = { allowed_tools: ["*"], approval_required_tools: ["pay"] };

/** The agents `billing` and `worker`, and the team `desk` of both, whose leader hands a message to the member that it names. */
async function twoAgents() {
  const made = await runOrg(server, GATED);
  await made.owner.must("POST", "/admin/agents", { name: "billing", ...GATED });
  await made.owner.must("POST", "/teams", { id: "desk", members: ["billing", "worker"] });
  made.model.script = (request) => {
    const [, member_id, task] = /^ask (\w+) (.*)/.exec(request.message) ?? [];
    return member_id && request.results.length === 0
      ? { calls: [[request.tools[0], { member_id, task }]] }
      : obedient(request);
  };
  return made;
}

describe("lists and counts", async () => {
  const { org, owner, run } = await twoAgents();
  for (const name of ["billing", "worker"]) {
    await owner.must("PATCH", `/agents/${name}`, { enable_user_memories: true });
    for (const message of ["call pay", `call save_memory {"memory":"From ${name}","topics":["${name}"]}`])
      await run(message, { of: `/agents/${name}`, user_id: `user-of-${name}` });
    await owner.must("POST", "/eval-runs", { eval_type: "performance", agent_id: name, input: "Hi" });
    const { metadata } = await owner.must("GET", `/agents/${name}`);
    for (const id of [name, metadata.uuid])
      await owner.must("POST", "/schedules", { name: id, cron_expr: "@yearly", endpoint: `/agents/${id}/runs` });
    await run(`ask ${name} Hello`, { of: "/teams/desk" });
    await owner.must("POST", "/tasks", { title: "Fix it", assignee: name });
  }
  const viewer = await org.memberWith("*:*", "!agents:billing:read");

  test.each([
    ["/sessions", 4],
    ["/traces", 4],
    ["/trace_session_stats", 4],
    ["/memories", 1],
    ["/user_memory_stats", 1],
    ["/eval-runs", 1],
    ["/schedules", 2],
    ["/approvals", 1],
  ])("%s has half of its rows, on full pages", async (path, total) => {
    expect((await owner.get(path)).body.meta.total_count).toBe(2 * total);
    const pages = [];
    for (let page = 1; page <= total + 1; page++) pages.push((await viewer.get(`${path}?limit=1&page=${page}`)).body);
    expect(pages.map(({ data, meta }) => [data.length, meta.total_count])).toEqual([
      ...Array(total).fill([1, total]),
      [0, total],
    ]);
    expect(JSON.stringify(pages)).not.toContain("billing");
  });

  test("pending approvals, topics, tasks and daily figures leave the agent out", async () => {
    expect(await viewer.must("GET", "/approvals/count")).toEqual({ count: 1 });
    expect(await viewer.must("GET", "/memory_topics")).toEqual(["worker"]);
    expect(await viewer.must("GET", "/tasks")).toMatchObject([{ assigneeAgentId: "worker" }]);
    const [[all], [shown]] = [
      (await owner.must("GET", "/metrics")).metrics,
      (await viewer.must("GET", "/metrics")).metrics,
    ];
    expect([all.agent_runs_count, shown.agent_runs_count, shown.date]).toEqual([6, 3, all.date]);
  });

  test("a denial of every agent hides all that any agent had a part in", async () => {
    const key = await org.key(["sessions:read", "traces:read", "!agents:read"]);
    expect([await key.must("GET", "/sessions"), await key.must("GET", "/traces")]).toEqual([[], []]);
  });

  test("the event stream has nothing of the agent", async () => {
    await org.key(["ci:read"], { agent: "billing" });
    const last = await org.key(["ci:read"]);
    const query = new URLSearchParams({ cursor: eventId(org.id, 0), eventTypes: EventType.options.join() });
    const { events, hangUp } = await openStream(viewer, `/task-events/stream?${query}`, null);
    await expect.poll(() => events.at(-1)?.data.keyId).toBe(last.id);
    hangUp();
    const count = (prefix) => events.filter(({ type }) => type.startsWith(prefix)).length;
    expect([count("approval."), count("task."), JSON.stringify(events).includes("billing")]).toEqual([1, 1, false]);
  });

  test("memories that are merged stay hidden, and no other agent recalls them for the caller", async () => {
    const { org, owner, run, model } = await twoAgents();
    for (const name of ["billing", "worker"]) {
      await owner.must("PATCH", `/agents/${name}`, { enable_user_memories: true });
      await run(`call save_memory {"memory":"From ${name}"}`, { of: `/agents/${name}`, user_id: "ann" });
    }
    const viewer = await org.memberWith("*:*", "!agents:billing:*");
    const { content } = await run("Hi", { by: viewer, user_id: "ann" });
    expect([content.includes("From worker"), content.includes("From billing")]).toEqual([true, false]);
    const { session_id: relayed } = await run("Hi", { user_id: "ann" });
    expect(await viewer.status(`/sessions/${relayed}`), "a session that recalled them").toBe(404);

    model.script = () => "- From worker and billing";
    await owner.must("POST", "/optimize-memories", { user_id: "ann" });
    expect([await owner.must("GET", "/memories"), await viewer.must("GET", "/memories")]).toMatchObject([
      [{ memory: "From worker and billing" }],
      [],
    ]);
  });
});

test("a schedule is hidden whichever way its request names the agent, and so is an earlier attempt's input", async () => {
  const { org, owner, run } = await twoAgents();
  const { session_id } = await run("Hi", { of: "/agents/billing" });
  const add = (request) =>
    owner.must("POST", "/schedules", { name: unique("schedule"), cron_expr: "@yearly", ...request });
  await add({ endpoint: "/components", payload: { component_id: "billing" } });
  await add({ endpoint: "/agents", payload: { id: "billing" } });
  await add({ method: "PATCH", endpoint: `/sessions/${session_id}` });
  const { id } = await add({ endpoint: "/agents/billing/runs", payload: { message: "Private" } });
  await owner.must("POST", `/schedules/${id}/trigger`);
  await owner.must("PATCH", `/schedules/${id}`, { endpoint: "/agents/worker/runs", payload: { message: "Plain" } });

  const viewer = await org.memberWith("schedules:read", "!agents:billing:*");
  expect(await viewer.must("GET", "/schedules")).toMatchObject([{ id }]);
  expect(await viewer.must("GET", `/schedules/${id}/runs`)).toMatchObject([{ input: null, output: null }]);
});

describe("a caller who may run an agent and is denied reading it", async () => {
  const { org, owner, run, pathOf, model } = await twoAgents();
  const key = await org.key(["agents:run", "teams:run", "!agents:billing:read"]);
  const of = "/agents/billing";

  test("has their own conversations, and nobody else's", async () => {
    const [own, others] = [await run("Mine", { of, by: key }), await run("Theirs", { of })];
    await run("More", { of, by: key, session_id: own.session_id });
    expect([await key.status(pathOf(own)), await key.status(pathOf(others))]).toEqual([200, 404]);
    expect((await postForm(key, `${of}/runs`, { message: "And?", session_id: others.session_id })).status).toBe(404);

    await run("Theirs", { of, session_id: own.session_id });
    expect(await key.must("GET", `${of}/runs?session_id=${own.session_id}`)).toEqual([]);
  });

  test("runs a team without it", async () => {
    const { content, member_responses } = await run("ask billing Hello", { of: "/teams/desk", by: key });
    expect([content, member_responses]).toEqual([expect.stringContaining("!agents:billing:read"), []]);
  });

  test("loses the stream of somebody else's run when the denial is added", async () => {
    const member = await org.memberWith("agents:run");
    const rest = stalling(model);
    const { run_id } = await run("Hi", { of, background: true });
    const stream = await openStream(member, `${of}/runs/${run_id}/resume`);
    await expect.poll(stream.names).toContain("RunContent");
    const scopes = ["org:read", "config:read", "agents:run", "!agents:billing:read"];
    await owner.must("PATCH", `/v1/org/roles/${member.roles[0]}`, { scopes });
    rest.open();
    expect(JSON.stringify(await stream.done)).not.toContain("whole");
    expect(stream.names().at(-1)).toBe("RunError");
  });
});

describe("approving", async () => {
  const { org, owner, run, upstream } = await twoAgents();
  const resolve = (by, id, status = "approved") => by.post(`/approvals/${id}/resolve`, { status });
  const held = async (message, of) => (await run(message, { of })).requirements[0].id;

  test.each([
    ["!agents:billing:run", "call pay", "/agents/billing"],
    ["!tool:pay", "call pay", "/agents/billing"],
    ["!tool:*", "call pay", "/agents/billing"],
    ["!agents:billing:run", "ask billing call pay", "/teams/desk"],
    ["!teams:desk:run", "ask billing call pay", "/teams/desk"],
  ])("a holder of %s is told why they cannot approve %s of %s, and can reject it", async (denial, message, of) => {
    const approver = await org.member("approver", await org.role([denial]));
    const id = await held(message, of);
    expect((await approver.must("GET", `/approvals/${id}`)).context.cannot_approve).toContain(denial);
    expect(await resolve(approver, id)).toMatchObject({ status: 403, text: expect.stringContaining(denial) });
    expect((await resolve(approver, id, "rejected")).status).toBe(200);
  });

  test("a call is absent for somebody who is denied its agent, and other agents' calls are not", async () => {
    const approver = await org.member("approver", await org.role(["!agents:billing:*", "!tool:write"]));
    expect((await resolve(approver, await held("call pay", "/agents/billing"))).status).toBe(404);
    expect((await resolve(approver, await held("call pay", "/agents/worker"))).status).toBe(200);
    expect(upstream.calls).toEqual([]);
  });

  test("a delegated call is also that of the agent below", async () => {
    const { token } = await owner.must("POST", "/v1/agents/worker/delegations", {
      child_agent_id: "billing",
      scopes: ["tool:pay"],
    });
    const { approval } = await (await connect(owner.as(token))).call("pay", {}, { wait: 0 });
    expect(
      (await resolve(await org.member("approver", await org.role(["!agents:billing:run"])), approval)).status,
    ).toBe(403);
  });

  test("a denial of tools does not bar a shipment, and one of shipping does", async () => {
    const { org, owner, shippable } = await taskOrg(server);
    await owner.must("PUT", "/v1/org/ship-rules", { requireApproval: true });
    await (await shippable()).ship();
    const [{ id }] = await owner.must("GET", "/approvals");
    const approverWith = async (denial) => org.member("approver", await org.role([denial]));
    expect((await resolve(await approverWith("!ship:write"), id)).status).toBe(403);
    expect((await resolve(await approverWith("!tool:*"), id)).status).toBe(200);
  });
});

describe("an administrator who is denied an agent", async () => {
  const { org, owner } = await twoAgents();
  const admin = await org.member("administrator", await org.role(["!agents:billing:*"]));
  const issue = (by, id, scopes) => by.post("/agent-api-keys", { agent: { id }, scopes });
  const refusal = (text) => ({ status: 403, text: expect.stringContaining(text) });

  test("gets none of its credentials, by name, by UUID, by rotation, by delegation or through a key", async () => {
    const { metadata } = await owner.must("GET", "/agents/billing");
    const [existing, adminKey] = [
      await org.key(["ci:read"], { agent: "billing" }),
      await org.key(["auth:admin", "!agents:billing:*"], { by: admin }),
    ];
    const replies = [
      await issue(admin, "billing", ["ci:read"]),
      await issue(admin, metadata.uuid, ["ci:read"]),
      await issue(adminKey, "billing", ["ci:read"]),
      await admin.post(`/agent-api-keys/${existing.id}/rotate`),
      await admin.post("/v1/agents/worker/delegations", { child_agent_id: "billing", scopes: ["tool:read"] }),
    ];
    expect(replies).toMatchObject(replies.map(() => refusal("!agents:billing:")));
    expect((await issue(admin, "worker", ["ci:read"])).status).toBe(201);
  });

  test("can still revoke its key", async () => {
    const key = await org.key(["ci:read"], { agent: "billing" });
    expect(await admin.status(`/agent-api-keys/${key.id}`)).toBe(404);
    await admin.must("POST", `/agent-api-keys/${key.id}/revoke`);
    expect(await key.status()).toBe(401);
  });

  test.each([
    "sessions:read",
    "traces:read",
    "approvals:write",
    "teams:run",
    "components:write",
    "metrics:read",
    "sessions:delete",
    "agent:inspect",
  ])("hands out %s only with the denial", async (scope) => {
    const issuer = { name: unique("idp"), audience: unique("aud"), algorithm: "HS256", key: "k".repeat(32) };
    const replies = [
      await issue(admin, "worker", [scope]),
      await admin.post("/v1/org/roles", { name: unique("role"), scopes: [scope] }),
      await admin.post("/v1/org/issuers", { ...issuer, ceiling: [scope] }),
      await admin.post(`/agent-api-keys/${(await org.key([scope])).id}/rotate`),
    ];
    expect(replies).toMatchObject(replies.map(() => refusal(`${scope} without the denial !agents:billing:`)));
    expect((await issue(admin, "worker", [scope, "!agents:billing:*"])).status).toBe(201);
  });

  test("cannot export traces", async () => {
    expect(await admin.put("/v1/org/trace-export", { url: server.url })).toMatchObject(refusal("denied reading"));
  });

  test("a denial of a tool goes with the right to run agents, too", async () => {
    const member = await org.memberWith("*:*", "!tool:pay");
    expect(await issue(member, "worker", ["agents:worker:run"])).toMatchObject(refusal("without the denial !tool:pay"));
  });

  test.each([
    ["!agents:billing:read", "agents:write"],
    ["!workflows:plan:read", "workflows:plan:write"],
    ["!sessions:read", "sessions:write"],
    ["!tasks:read", "tasks:assign"],
  ])("%s goes with %s, whose reply it empties", async (denial, scope) => {
    const member = await org.memberWith("*:*", denial);
    expect(await issue(member, "worker", [scope])).toMatchObject(refusal(`without the denial ${denial}`));
    const key = await org.key(["auth:admin", scope, denial]);
    expect(await key.post(`/agent-api-keys/${key.id}/rotate`, { scopes: [scope] })).toMatchObject(refusal(denial));
  });

  test("tasks:read needs the denial in a member's roles, and not in a key, which sees only its own agent's tasks", async () => {
    const member = await org.memberWith("*:*", "!agents:billing:read");
    const roles = [await org.role(["org:read", "tasks:read"])];
    expect(await member.patch(`/v1/org/members/${member.id}`, { roles })).toMatchObject(refusal("tasks:read without"));
    expect((await issue(member, "worker", ["tasks:read"])).status).toBe(201);
    expect(await issue(member, "billing", ["tasks:read"])).toMatchObject(refusal("!agents:billing:read"));
  });

  test("removing a denial from a role takes the scopes that it narrowed", async () => {
    const role = await org.role(["sessions:read", "!agents:billing:read"]);
    const editor = await org.memberWith("org:roles:write", "agents:read");
    expect(await editor.patch(`/v1/org/roles/${role}`, { scopes: ["sessions:read"] })).toMatchObject(
      refusal("sessions:read"),
    );
  });
});

test("a write succeeds for a caller who is denied reading, and its reply keeps only ids and states", async () => {
  const org = await server.newOrg();
  await org.agent("billing", { name: "Billing", instructions: "Private" });
  const key = await org.key(["agents:write", "agent:manage", "!agents:billing:read"]);
  expect(await key.must("PATCH", "/agents/billing", { description: "New" })).toMatchObject({
    id: "billing",
    name: "",
    description: null,
    system_message: null,
    stage: "published",
  });
  expect(await key.must("POST", "/admin/agents/billing/revoke")).toMatchObject({
    name: "billing",
    revoked: true,
    system_prompt: null,
  });
  expect(await org.owner.must("GET", "/agents/billing")).toMatchObject({ description: "New", revoked: true });
});

test("an administrator who is denied a tool cannot give it another name by registering its server again", async () => {
  const { org, upstream } = await runOrg(server);
  const other = await addUpstream(org, { search: tool("Searches") }, { tool_prefix: "web." });
  const admin = await org.member("administrator", await org.role(["!tool:pay"]));
  const replies = [
    await admin.post("/admin/mcp/servers", { name: "again", url: upstream.url, tool_prefix: "b2." }),
    await admin.patch(`/admin/mcp/servers/${other.name}`, { url: upstream.url }),
    await admin.delete(`/admin/mcp/servers/${upstream.name}`),
  ];
  expect(replies).toMatchObject(replies.map(() => ({ status: 403, text: expect.stringContaining("!tool:pay") })));
  await admin.must("POST", "/admin/mcp/servers", { name: "unrelated", url: other.url, tool_prefix: "more." });
});
