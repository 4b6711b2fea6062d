import { expect, test } from "vitest";
import { borrow, delegate } from "@/tests/support/delegations";
import { addUpstream } from "@/tests/support/gateway";
import { startDiscovery } from "@/tests/support/loopback";
import { startBucket, BUCKET } from "@/tests/support/remote-sources";
import { addModel } from "@/tests/support/runs";
import { startServer } from "@/tests/support/server";
import { tool } from "@/tests/support/upstream";

const server = await startServer();

const ask = (client, path) => client.must("GET", `/v1/dependents/${path}`);

/** Each group's title, and the names in it. */
async function namesIn(client, path) {
  const { groups } = await ask(client, path);
  return Object.fromEntries(groups.map(({ title, items }) => [title, items.map(({ name }) => name)]));
}

const schedule = (by, name, endpoint) =>
  by.must("POST", "/schedules", { name, cron_expr: "@yearly", endpoint, payload: { message: "Go" } });

/** The agent `billing`, with one of everything that can depend on an agent. */
async function busyAgent() {
  const org = await server.newOrg();
  const { owner } = org;
  const { metadata } = await org.agent("billing");
  await org.agent("other");
  const key = await org.key(["agent:delegate", "schedules:write", "agents:run"], { agent: "billing" });
  await delegate(key, "billing", "other", ["agents:run"]);
  await owner.must("POST", "/teams", { id: "finance", members: ["billing"] });
  await owner.must("POST", "/teams", { id: "apart", members: ["other"] });
  await owner.must("POST", "/workflows", { id: "close", steps: [{ agent_id: "billing" }, { team_id: "finance" }] });
  await schedule(owner, "by name", "/agents/billing/runs");
  await schedule(owner, "by uuid", `/agents/${metadata.uuid}/runs`);
  await schedule(owner, "of the team", "/teams/finance/runs");
  await schedule(key, "its own", "/agents/other/runs");
  await owner.must("POST", "/tasks", { title: "Chase", assignee: "billing" });
  const done = await owner.must("POST", "/tasks", { title: "Old", assignee: "billing" });
  await owner.must("PATCH", `/tasks/${done.id}`, { status: "cancelled" });
  await owner.must("PUT", "/v1/org/task-rules", { rules: [{ name: "Invoices", agent: "billing" }] });
  const rule = { name: "Small", tool: "pay", agents: ["billing"], condition: "true", effect: "refuse" };
  await owner.must("PUT", "/v1/org/argument-rules", { rules: [rule] });
  await owner.must("PUT", "/v1/billing/budgets", { budgets: [{ agent: "billing", amount: "10" }] });
  const role = await org.role(["!agents:billing:run", "workflows:close:read"]);
  await org.key(["agents:billing:run"], { agent: "other" });
  return { org, owner, key, role };
}

test("an agent, a team and a workflow list what depends on them, and asking changes nothing", async () => {
  const { owner, key, role } = await busyAgent();
  const { entries } = await owner.must("GET", "/v1/audit/verify");
  expect(await namesIn(owner, "agents/billing")).toEqual({
    "Its live keys": [expect.stringMatching(/ of billing$/)],
    "Delegations that pass through it": ["billing to other"],
    "Teams that have it as a member": ["finance"],
    "Workflows that have it as a step": ["close"],
    "Schedules that call it": ["by name", "by uuid"],
    "Schedules that run as this agent": ["its own"],
    "Its open tasks": [expect.stringMatching(/ Chase$/)],
    "Assignment rules that name it": ["Invoices"],
    "Rules on arguments that name it": ["Small"],
    "Its budget": ["billing"],
    "Roles whose scopes name it": [role],
    "Keys whose scopes name it": [expect.stringMatching(/ of other$/)],
  });
  expect(await ask(owner, "agents/billing")).toMatchObject({ refusal: null, restricted: [] });
  expect(await namesIn(owner, "teams/finance")).toEqual({
    "Workflows that have it as a step": ["close"],
    "Schedules that call it": ["of the team"],
  });
  expect(await namesIn(owner, "workflows/close")).toEqual({ "Roles whose scopes name it": [role] });

  expect(await key.status("/v1/me")).toBe(200);
  expect(await owner.must("GET", "/v1/audit/verify")).toMatchObject({ valid: true, entries });
});

test("what the caller may not read is neither named nor counted", async () => {
  const { org } = await busyAgent();
  await org.agent("unused");
  const narrow = await org.memberWith("agents:delete", "teams:finance:read");
  expect(await namesIn(narrow, "agents/billing")).toEqual({ "Teams that have it as a member": ["finance"] });
  expect((await ask(narrow, "agents/billing")).restricted).toEqual((await ask(narrow, "agents/unused")).restricted);
  expect((await ask(narrow, "agents/billing")).restricted).toContain("schedule");

  const partly = await org.memberWith("*:*", "!teams:finance:read", "!agents:other:read");
  const { text } = await partly.get("/v1/dependents/agents/billing");
  expect(text).toContain("by name");
  expect(text).not.toMatch(/finance|of other|to other|its own/);

  const denied = await org.memberWith("*:*", "!agents:billing:read");
  expect((await ask(denied, "agents/billing")).groups).toEqual([]);
  expect(await (await org.member("viewer")).status("/v1/dependents/agents/billing")).toBe(403);
});

test("the refusal is the one that the delete gives", async () => {
  const org = await server.newOrg();
  const { owner } = org;
  async function expectRefusal(client, path, deletePath, words) {
    const { refusal } = await ask(client, path);
    expect(refusal).toMatch(words);
    const { body } = await client.send("DELETE", deletePath);
    expect(body.error?.message ?? body.detail).toContain(refusal);
  }

  const role = await org.role(["ci:read"]);
  expect(await ask(owner, `roles/${role}`)).toEqual({ refusal: null, groups: [], restricted: [] });
  const { url } = await startDiscovery();
  const groupRoles = [{ group: "staff", roles: [role] }];
  await owner.must("PUT", "/v1/org/sso", { issuer: url, clientId: "a", clientSecret: "b", groupRoles });
  await expectRefusal(owner, `roles/${role}`, `/v1/org/roles/${role}`, /single sign-on/);
  const [member, invitation] = [await org.member(role), await org.invitation([role])];
  await expectRefusal(owner, `roles/${role}`, `/v1/org/roles/${role}`, /in use/);
  expect(await namesIn(owner, `roles/${role}`)).toEqual({
    "Members who hold it": [member.email],
    "Invitations that give it": [invitation.email],
    "Single sign-on groups that give it": ["staff"],
  });
  await expectRefusal(await org.memberWith("admin:config"), "sso", "/v1/org/sso", /./);

  const { identity } = await owner.must("GET", "/v1/me");
  await expectRefusal(owner, `members/${identity.id}`, `/v1/org/members/${identity.id}`, /one owner/);

  await owner.must("POST", "/admin/groups", { name: "night" });
  await owner.must("POST", "/admin/agents", { name: "owl", group_id: "night" });
  await expectRefusal(owner, "groups/night", "/admin/groups/night", /still has 1 agent/);
  expect(await namesIn(owner, "groups/night")).toEqual({ "Agents in it": ["owl"] });

  const borrower = await org.key(["ci:read"]);
  await borrow(borrower, "agents:delete", owner);
  await expectRefusal(borrower, "agents/owl", "/agents/owl", /agents:/);

  const { name } = await addUpstream(org, { pay: tool("Pays") });
  const denied = await org.memberWith("admin:config", "!tool:pay");
  await expectRefusal(denied, `mcp-servers/${name}`, `/admin/mcp/servers/${name}`, /!tool:pay/);
});

test("a server and a capability role list who would lose tools, and a long list is cut", async () => {
  const org = await server.newOrg();
  const { owner } = org;
  const { name } = await addUpstream(org, { pay: tool("Pays") }, { tool_prefix: "bank." });
  await owner.must("POST", "/admin/roles", { name: "payer", tools: ["bank.*"] });
  const granted = { all: ["*"], direct: ["bank.pay"], near: ["bank.paid", "banking.*"], through: [] };
  for (const [agent, tools] of Object.entries(granted))
    await owner.must("POST", "/admin/agents", { name: agent, allowed_tools: tools });
  await owner.must("POST", "/admin/agents/through/roles", { role: "payer" });
  expect(await namesIn(owner, `mcp-servers/${name}`)).toEqual({
    "Agents that are granted its tools": ["all", "direct", "through"],
    "Capability roles that grant its tools": ["payer"],
  });
  expect(await namesIn(owner, "capability-roles/payer")).toEqual({ "Agents that have it": ["through"] });

  for (let made = 0; made < 11; made++) await org.key(["ci:read"], { agent: "all" });
  const [keys] = (await ask(owner, "agents/all")).groups;
  expect([keys.total, keys.items.length]).toEqual([11, 10]);
});

test("a backend lists those that name it, and says where those that use the default would go", async () => {
  const org = await server.newOrg();
  const { owner } = org;
  await addModel(org);
  await org.agent("plain");
  await owner.must("POST", "/admin/agents", { name: "pinned", backend: "local" });
  await owner.must("POST", "/teams", { id: "crew", members: [] });
  expect(await namesIn(owner, "backends/local")).toEqual({
    "Agents that name it": ["pinned"],
    "Agents that use it as the default": ["plain"],
    "Teams that use it as the default": ["crew"],
  });
  await addModel(org, { name: "spare" });
  expect((await ask(owner, "backends/local")).groups[1].effect).toBe("They move to spare.");
  expect(await namesIn(owner, "backends/spare")).toEqual({});
});

test("a source lists its documents, and a member and an issuer what acts in their name", async () => {
  const org = await server.newOrg();
  const { owner } = org;
  const bucket = await startBucket({ "notes.txt": "Notes" });
  const { secret, ...account } = BUCKET;
  const settings = { type: "s3", endpoint: bucket.url, ...account };
  await owner.must("POST", "/v1/knowledge-sources", { name: "files", secret, settings });
  await owner.must("POST", "/knowledge/remote-content", { config_id: "files", path: "notes.txt" });
  await owner.must("POST", "/knowledge/content", { text_content: "Text" });
  expect(await namesIn(owner, "knowledge-sources/files")).toEqual({
    "Documents that came from it": ["files:notes.txt"],
  });
  await bucket.close();

  const member = await org.member("owner");
  await member.must("POST", "/agents", { id: "theirs" });
  await org.key(["ci:read"], { by: member, agent: "theirs" });
  await schedule(member, "nightly", "/agents/theirs/runs");
  expect(await namesIn(owner, `members/${member.id}`)).toEqual({
    "Schedules that run as this member": ["nightly"],
    "Agent keys that they issued": [expect.stringMatching(/ of theirs$/)],
    "Agents that they own": ["theirs"],
  });

  const issuer = await org.issuer();
  await schedule(await issuer.sign({ sub: "ann", scopes: ["agent_os:admin"] }), "weekly", "/agents/theirs/runs");
  expect(await namesIn(owner, `issuers/${issuer.id}`)).toEqual({
    "Schedules that run as one of its users": ["weekly"],
  });
});

test("lists that are saved whole can still be edited after an agent in them is deleted", async () => {
  const { owner } = await busyAgent();
  const rules = ["One", "Two"].map((name) => ({ name, agent: "billing" }));
  await owner.must("PUT", "/v1/org/task-rules", { rules });
  await owner.must("DELETE", "/agents/billing");

  await owner.must("PUT", "/v1/org/task-rules", { rules: [rules[1], { name: "New", agent: "other" }] });
  expect((await owner.send("PUT", "/v1/org/task-rules", { rules: [{ name: "Typo", agent: "biling" }] })).status).toBe(
    400,
  );
  await owner.must("PUT", "/v1/billing/budgets", { budgets: [{ agent: "billing", amount: "20" }] });
  await owner.must("PUT", "/v1/org/argument-rules", await owner.must("GET", "/v1/org/argument-rules"));
  await owner.must("PATCH", "/teams/finance", { members: ["billing", "other"] });
  await owner.must("PATCH", "/workflows/close", { steps: [{ agent_id: "billing" }, { agent_id: "other" }] });
});

test("unrevoking says beforehand whether it would be refused, and changes nothing", async () => {
  const org = await server.newOrg();
  await org.key(["metrics:read"], { agent: "reporter" });
  await org.owner.must("POST", "/admin/agents/reporter/revoke");
  const manager = await org.memberWith("agent:manage");
  const path = "/v1/agents/reporter/unrevoke";

  expect(await manager.must("GET", path)).toEqual({ refusal: expect.stringContaining("metrics:read") });
  expect(await org.owner.must("GET", path)).toEqual({ refusal: null });
  expect((await org.owner.must("GET", "/v1/agents/reporter")).revoked).toBe(true);
});
