// Real data for any route: something for its path to name, and a body that it takes.
import { ROUTES } from "@/lib/features/routes";
import { methodAndPath } from "@/lib/http/route";
import { addUpstream, connect } from "./gateway";
import { GITHUB } from "./github/stand-in";
import { issueWebhook } from "./linear";
import { startDiscovery } from "./loopback";
import { unique } from "./org";
import { BUCKET, startBucket } from "./remote-sources";
import { obedient } from "./model";
import { addModel, postForm } from "./runs";
import { cleanup, clock } from "./server";
import { ARTIFACT, BLOCKER, startReceiver, taskOrg } from "./tasks";
import { tool } from "./upstream";

export async function routeFixtures(server) {
  const [org, otherOrg] = [await server.newOrg(), await server.newOrg()];
  const upstream = await addUpstream(org, { echo: tool("Echoes") });
  await otherOrg.owner.must("POST", "/admin/mcp/servers", { name: "shared", url: upstream.url });
  const model = await addModel(org);
  model.script = (request) => (request.system.startsWith("You tidy") ? request.message : obedient(request));
  await addModel(otherOrg);
  const bucket = await startBucket({ "notes.txt": "Notes" });
  cleanup.add(bucket.close);
  const provider = await startDiscovery();
  const { secret, ...account } = BUCKET;
  const source = { secret, settings: { type: "s3", endpoint: bucket.url, ...account } };
  await org.owner.must("POST", "/v1/knowledge-sources", { name: "held", ...source });
  for (const each of [org, otherOrg]) await each.agent("held");

  const agentUuid = async (org) => (await org.agent()).metadata.uuid;

  const named = (path, fields) => async (org) =>
    (await org.owner.must("POST", path, { name: unique("name"), ...fields })).name;

  /** An agent with one of everything that a route can take away. */
  async function equippedAgent(org) {
    await org.owner.post("/admin/roles", { name: "held", tools: [] });
    await org.owner.post("/admin/roles", { name: "spare", tools: [] });
    const name = await named("/admin/agents", { allowed_tools: ["held"] })(org);
    await org.owner.must("POST", `/admin/agents/${name}/roles`, { role: "held" });
    return name;
  }

  async function pendingApproval(org) {
    const agent = await named("/admin/agents", { allowed_tools: ["*"], approval_required_tools: ["*"] })(org);
    const mcp = await connect(await org.key(["tool:*"], { agent }));
    return (await mcp.call("echo", {}, { wait: 0 })).approval;
  }

  const mcpServer = (org) =>
    named("/admin/mcp/servers", { url: upstream.url, tool_prefix: `${unique("prefix")}.` })(org);

  /** One that asks for approval at once, and whose later parameters are kept in `inside`. */
  async function runnable(org, type) {
    const agent = await named("/admin/agents", { allowed_tools: ["*"], approval_required_tools: ["*"] })(org);
    const steps = [{ agent_id: agent }, { agent_id: agent }];
    const id =
      type === "agents"
        ? agent
        : (
            await org.owner.must("POST", `/${type}`, {
              id: unique(type),
              ...(type === "teams" ? { members: [agent] } : { steps }),
            })
          ).id;
    inside.set(id, { ":part": "n2" });
    return id;
  }

  async function withApprovedRun(org, type) {
    const id = await runnable(org, type);
    const [member_id] = type === "teams" ? (await org.owner.must("GET", `/teams/${id}`)).member_ids : [];
    const message = member_id
      ? `call delegate_task_to_member ${JSON.stringify({ member_id, task: "call echo" })}`
      : "call echo";
    const { run_id } = (await postForm(org.owner, `/${type}/${id}/runs`, { message, stream: false, session_id: id }))
      .body;
    const [approval] = await org.owner.must("GET", `/approvals?run_id=${run_id}`);
    await org.owner.must("POST", `/approvals/${approval.id}/resolve`, { status: "approved" });
    inside.set(id, { ":run": run_id });
    return id;
  }

  /** An agent with the versions 1, published, and 2, a draft. */
  async function versioned(org, n = "2") {
    const { id } = await org.agent();
    await org.owner.must("POST", `/components/${id}/configs`, { config: {} });
    inside.set(id, { ":n": n });
    return id;
  }

  const inside = new Map();

  const receiver = await startReceiver();
  const desks = new Map();
  for (const each of [org, otherOrg]) desks.set(each, await taskOrg(server, each));
  const heads = new Map();

  const taskAfter = (step?, body?) => async (org) => {
    const { id } = await desks.get(org).newTask();
    if (step) await org.owner.must("POST", `/tasks/${id}/${step}`, body);
    return id;
  };

  /** A route may have taken an integration away, so these two connect it again. */
  async function shippable(org) {
    await desks.get(org).connect();
    const { id, sha } = await desks.get(org).shippable();
    heads.set(id, sha);
    return id;
  }

  async function linearTask(org) {
    await desks.get(org).connect();
    await org.owner.must("PUT", "/v1/org/task-rules", { rules: [{ name: "All", agent: null }] });
    const { body } = await desks.get(org).hook("linear", issueWebhook(clock.now(), { id: unique("issue") }));
    return body.data.matchedTasks[0];
  }

  async function subscription(org) {
    const { id } = await org.owner.must("POST", "/event-subscriptions", BODIES["POST /event-subscriptions"]());
    await desks.get(org).newTask();
    inside.set(id, { ":delivery": (await org.owner.must("GET", `/event-subscriptions/${id}/deliveries`))[0].id });
    return id;
  }

  const receipt = async (org) =>
    (await org.owner.must("POST", "/v1/agent-receipts", BODIES["POST /v1/agent-receipts"]())).receipt_id;

  /** A route, or the path before its first parameter → how to make something that the parameter can name. */
  const RESOURCES = {
    "/admin/agents": equippedAgent,
    "POST /admin/agents/:id/unrevoke": async (org) =>
      (await org.owner.must("POST", `/admin/agents/${await agentUuid(org)}/revoke`)).id,
    "/api/v1/agents": agentUuid,
    "/admin/roles": named("/admin/roles", { tools: [] }),
    "/admin/groups": named("/admin/groups"),
    "/admin/mcp/servers": mcpServer,
    "/approvals": pendingApproval,
    "/teams": (org) => runnable(org, "teams"),
    "/workflows": (org) => runnable(org, "workflows"),
    "/admin/workflows": (org) => runnable(org, "workflows"),
    async "DELETE /admin/workflows/:name/graph/edges/:part"(org) {
      const id = await runnable(org, "workflows");
      inside.set(id, { ":part": "e1" });
      return id;
    },
    ...Object.fromEntries(
      Object.values(ROUTES)
        .flat()
        .filter(({ id }) => /^\w+ \/(agent|team|workflow)s\/.*:run/.test(id))
        .map(({ id }) => [id, (org) => withApprovedRun(org, id.split("/")[1])]),
    ),
    "/sessions": (org) => withApprovedRun(org, "agents"),
    "/components": versioned,
    "POST /components/:id/configs/:n/set-current": (org) => versioned(org, "1"),
    "/admin/llm": (org) => named("/admin/llm", { kind: "open-ai", url: model.url, model: "small" })(org),
    "/databases": () => "ambit",
    "/memories": async (org) => (await org.owner.must("POST", "/memories", BODIES["POST /memories"]())).memory_id,
    "/knowledge/content": async (org) =>
      (await org.owner.must("POST", "/knowledge/content", { text_content: "Text" })).id,
    "/knowledge": () => "ambit",
    "/v1/os": async (org) => (await org.owner.must("POST", "/v1/os", BODIES["POST /v1/os"]())).id,
    "POST /v1/os/:id/finish-rotation": async (org) =>
      (await org.owner.must("POST", `/v1/os/${await RESOURCES["/v1/os"](org)}/rotate-key`)).id,
    "/os": (org) => RESOURCES["/v1/os"](org),
    "/v1/billing/invoices": () => clock.in(0).slice(0, 7),
    "/v1/billing/payment-methods": async (org) =>
      (await org.owner.must("POST", "/v1/billing/payment-methods", BODIES["POST /v1/billing/payment-methods"]())).id,
    "/v1/knowledge-sources": named("/v1/knowledge-sources", source),
    "/traces": async (org) => inside.get(await withApprovedRun(org, "agents"))[":run"],
    "/eval-runs": async (org) => (await org.owner.must("POST", "/eval-runs", BODIES["POST /eval-runs"]())).id,
    async "/schedules"(org) {
      const { id } = await org.owner.must("POST", "/schedules", BODIES["POST /schedules"]());
      inside.set(id, { ":run": (await org.owner.must("POST", `/schedules/${id}/trigger`)).id });
      return id;
    },
    "/tasks": taskAfter(),
    "POST /tasks/:id/resolve-blocker": taskAfter("blocker", BLOCKER),
    "POST /tasks/:id/review": taskAfter("submit", ARTIFACT),
    "GET /tasks/:id/ci-status": shippable,
    "GET /tasks/:id/review-feedback": shippable,
    "POST /tasks/:id/ship": shippable,
    "/providers/linear/tasks": linearTask,
    "/v1/integrations": () => "github",
    "/event-subscriptions": subscription,
    "/task-webhook-subscriptions": subscription,
    "/agents": agentUuid,
    "/v1/agents": agentUuid,
    "POST /v1/agents/:id/delegations": equippedAgent,
    async "POST /v1/agents/:id/delegations/:delegation/revoke"(org) {
      const name = await equippedAgent(org);
      const body = BODIES["POST /v1/agents/:id/delegations"]();
      inside.set(name, { ":delegation": (await org.owner.must("POST", `/v1/agents/${name}/delegations`, body)).id });
      return name;
    },
    "/v1/agent-receipts/agent": agentUuid,
    "/v1/agent-receipts": receipt,
    "/v1/agent-receipts/verify": receipt,
    "/agent-api-keys": async (org) => (await org.key(["ci:read"])).id,
    "/api/v1/api-keys": async (org) => (await org.userKey()).id,
    "/v1/org/roles": (org) => org.role(["ci:read"]),
    "/v1/org/members": async (org) => (await org.member("viewer")).id,
    "/v1/org/invitations": async (org) => (await org.invitation(["viewer"])).id,
    "/v1/audit/decisions": async (org) => (await org.owner.must("GET", "/v1/audit/decisions"))[0].id,
    "/v1/grants": async (org) =>
      (await (await org.key(["ci:read"])).must("POST", "/v1/me/scope-requests", BODIES["POST /v1/me/scope-requests"]()))
        .id,
    "/v1/me/scope-requests": (org) => RESOURCES["/v1/grants"](org),
    async "/v1/org/remembered-guardrails"(org) {
      const name = await named("/admin/agents", { approval_required_tools: ["held"] })(org);
      await org.owner.must("DELETE", `/agents/${name}`);
      return (await org.owner.must("GET", "/v1/org/remembered-guardrails"))[0].id;
    },
    "/v1/org/issuers": async (org) => (await org.issuer()).id,
    ...Object.fromEntries(
      Object.entries({
        agents: "/agents",
        teams: "/teams",
        workflows: "/workflows",
        backends: "/admin/llm",
        "mcp-servers": "/admin/mcp/servers",
        "capability-roles": "/admin/roles",
        groups: "/admin/groups",
        "knowledge-sources": "/v1/knowledge-sources",
        roles: "/v1/org/roles",
        members: "/v1/org/members",
        issuers: "/v1/org/issuers",
      }).map(([plural, path]) => [`/v1/dependents/${plural}`, (org) => RESOURCES[path](org)]),
    ),
  };

  /** A body that makes a change, for each route that takes one. */
  const BODIES = {
    "POST /agents": () => ({ id: unique("agent") }),
    "PATCH /agents/:id": () => ({ name: "Renamed" }),
    "PUT /v1/agents/:id/scopes": () => ({ scopes: ["ci:read"] }),
    "POST /v1/agents/:id/delegations": () => ({ child_agent_id: "held", scopes: ["tool:held"] }),
    "POST /v1/agents/:id/kill": () => ({ reason: "It leaks" }),
    "POST /v1/agent-receipts": () => ({ agent_id: "held", receipt_type: "action", action: "read" }),
    "PUT /v1/org/argument-rules": () => ({
      rules: [{ name: unique("rule"), tool: "pay", condition: "false", effect: "refuse" }],
    }),
    "POST /agent-api-keys": () => ({ agent: { id: "worker" }, scopes: ["ci:read"] }),
    "POST /api/v1/api-keys": () => ({ name: "Script" }),
    "POST /v1/scopes": () => ({ resource: unique("crm"), action: "read" }),
    "POST /v1/org/roles": () => ({ name: unique("role"), scopes: [] }),
    "PATCH /v1/org/members/:id": () => ({ roles: ["approver"] }),
    "POST /v1/org/invitations": () => ({ email: `${unique("person")}@example.com`, roles: ["viewer"] }),
    "POST /v1/org/issuers": () => ({
      name: unique("idp"),
      algorithm: "HS256",
      audience: unique("aud"),
      key: "k".repeat(32),
    }),
    "POST /admin/agents": () => ({ name: unique("agent") }),
    "PATCH /admin/agents/:id": () => ({ description: "Edited" }),
    "POST /admin/agents/:id/tools": () => ({ tools: ["more"] }),
    "DELETE /admin/agents/:id/tools": () => ({ tools: ["held"] }),
    "PUT /admin/agents/:id/approval-required-tools": () => ({ tools: ["held"] }),
    "POST /admin/agents/:id/roles": () => ({ role: "spare" }),
    "POST /v1/agent-token": () => ({ agent: "worker" }),
    "PATCH /api/v1/agents/:id": () => ({ mcp_enabled: true }),
    "POST /admin/roles": () => ({ name: unique("role"), tools: [] }),
    "POST /admin/groups": () => ({ name: unique("group") }),
    "PUT /admin/groups/:name/ceiling": () => ({ tools: [] }),
    "PUT /admin/org/ceiling": () => ({ tools: ["*", unique("tool")] }),
    "PUT /admin/server/ceiling": () => ({ tools: ["*", unique("tool")] }),
    "POST /admin/mcp/servers": () => ({
      name: unique("server"),
      url: upstream.url,
      tool_prefix: `${unique("prefix")}.`,
    }),
    "POST /admin/mcp/servers/:name/accept": async (client, name) => {
      const tools = (await client.get(`/admin/mcp/servers/${name}`)).body.tools ?? [{ name: "none", digest: "" }];
      return { tools: tools.map(({ name, digest }) => ({ name, digest })) };
    },
    "POST /approvals/:id/resolve": () => ({ status: "approved" }),
    "POST /teams": () => ({ id: unique("team"), members: [] }),
    "POST /workflows": () => ({ id: unique("flow") }),
    "POST /admin/workflows": () => ({ name: unique("flow") }),
    "POST /admin/workflows/:name/graph/nodes": () => ({ node_type: "approval" }),
    "POST /admin/workflows/:name/graph/edges": () => ({ source_node_id: "n1", target_node_id: "n2" }),
    "POST /components": () => ({ name: unique("component"), component_type: "agent" }),
    "PATCH /components/:id": () => ({ name: "Renamed" }),
    "POST /components/:id/configs": () => ({ config: {} }),
    "POST /admin/llm": () => ({ name: unique("backend"), kind: "open-ai", url: model.url, model: "small" }),
    "POST /sessions/:id/rename": () => ({ session_name: "Renamed" }),
    "POST /api/v1/agents/:id/invoke": () => ({ message: "Hello" }),
    ...Object.fromEntries(
      ["agents", "teams", "workflows"].map((type) => [
        `POST /${type}/:id/runs`,
        () => ({ message: "Hello", stream: false }),
      ]),
    ),
    "POST /memories": () => ({ memory: "Likes tea", user_id: "alice", topics: ["drinks"] }),
    "PATCH /memories/:id": () => ({ memory: "Likes coffee" }),
    "DELETE /memories": async () => ({ memory_ids: [await RESOURCES["/memories"](org)] }),
    "POST /optimize-memories": () => RESOURCES["/memories"](org).then(() => ({ user_id: "alice", apply: false })),
    "DELETE /sessions": async () => ({ session_ids: [await RESOURCES["/sessions"](org)], session_types: ["agent"] }),
    "POST /knowledge/content": () => ({ text_content: "Text" }),
    "POST /knowledge/remote-content": () => ({ config_id: "held", path: "notes.txt" }),
    "POST /knowledge/search": () => ({ query: "text" }),
    "POST /v1/knowledge-sources": () => ({ name: unique("source"), ...source }),
    "PUT /v1/knowledge-sources/:name": () => source,
    "PUT /v1/org/trace-export": () => ({ url: bucket.url }),
    "POST /eval-runs": () => ({ eval_type: "performance", agent_id: "held", input: "Hello" }),
    "PATCH /eval-runs/:id": () => ({ name: "Renamed" }),
    "DELETE /eval-runs": async () => ({ eval_run_ids: [await RESOURCES["/eval-runs"](org)] }),
    "POST /schedules": () => ({ name: unique("schedule"), cron_expr: "@yearly", method: "GET", endpoint: "/health" }),
    "POST /v1/os": () => ({ name: unique("instance"), url: bucket.url }),
    "POST /v1/policy/plan": () => ({ yaml: "version: 1" }),
    "POST /v1/policy/apply": () => ({ yaml: `version: 1\ngroups: { ${unique("group")}: {} }` }),
    "PUT /v1/org/scope-mappings": () => ({ mappings: {} }),
    "PUT /v1/org/sso": () => ({ issuer: provider.url, clientId: "ambit", clientSecret: "secret" }),
    "PUT /v1/billing/budgets": () => ({ budgets: [] }),
    "POST /v1/billing/payment-methods": () => ({ type: "cost_centre", reference: "4100" }),
    "POST /tasks": () => ({ title: "Fix it" }),
    "PATCH /tasks/:id": () => ({ title: "Renamed" }),
    "POST /tasks/:id/blocker": () => BLOCKER,
    "POST /tasks/:id/resolve-blocker": () => ({ resolutionSummary: "Granted" }),
    "POST /tasks/:id/submit": () => ARTIFACT,
    "POST /tasks/:id/review": () => ({ outcome: "approved", summary: "Good" }),
    "POST /tasks/:id/ship": (_, id) => ({
      mode: "merge_only",
      targetEnvironment: "staging",
      expectedHeadSha: heads.get(id) ?? "0".repeat(40),
    }),
    "POST /providers/linear/tasks/:id/comments": () => ({ body: "On it" }),
    "POST /providers/linear/tasks/:id/workflow-state": () => ({ stateId: "state-done" }),
    "PUT /v1/integrations/:provider": () => ({ url: desks.get(org).github.url, token: GITHUB.token }),
    "PUT /v1/org/task-rules": () => ({ rules: [] }),
    ...Object.fromEntries(
      ["event", "task-webhook"].map((kind) => [
        `POST /${kind}-subscriptions`,
        () => ({ ...receiver.subscription, url: `${receiver.subscription.url}/${unique("hook")}` }),
      ]),
    ),
    "POST /v1/me/scope-requests": () => ({ scope: "data:read", reason: unique("reason"), durationSeconds: 60 }),
    "POST /v1/access/explain": () => ({ subject: { type: "agent", id: "held" }, tool: "echo" }),
    "POST /v1/access/who-can": () => ({ scope: "ci:read" }),
    "POST /v1/access/preview": () => ({ type: "org_ceiling", tools: [] }),
    "PATCH /v1/org": () => ({ name: "Renamed" }),
  };

  /** Fills the path's first parameter with `id`. A later one names something that `RESOURCES` has put inside it. */
  const fill = (path, id) =>
    path.replace(/:\w+/, id).replace(/:\w+/g, (name) => inside.get(id)?.[name] ?? (name === ":n" ? "1" : "held"));

  async function call(client, route, id = "some-id", body = undefined) {
    const [method, path] = methodAndPath(route);
    // Reading a body's parts with a key would be counted against it too.
    const query = method === "GET" && path.endsWith("/runs") ? "?session_id=any" : "";
    return client.send(
      method,
      fill(path, id) + query,
      body ?? (await BODIES[route.id]?.(client.secret ? org.owner : client, id)),
    );
  }

  const readable = new Map([org, otherOrg].map((each) => [each, new Map()]));

  /** Routes that only read share one. */
  async function makeResource(org, route) {
    const [method, path] = methodAndPath(route);
    if (!path.includes(":")) return undefined;
    const make = RESOURCES[route.id] ?? RESOURCES[path.split("/:")[0]];
    if (!make) throw new Error(`Add a way to make the resource of ${route.id} to RESOURCES`);
    if (method !== "GET") return make(org);
    const made = readable.get(org);
    if (!made.has(make)) made.set(make, await make(org));
    return made.get(make);
  }

  await equippedAgent(org);
  const { github, linear, connect: reconnect } = desks.get(org);
  const mocks = { upstream, model, bucket, provider, github, linear, receiver: receiver.subscription };
  return { org, otherOrg, BODIES, fill, call, makeResource, mocks, reconnect };
}
