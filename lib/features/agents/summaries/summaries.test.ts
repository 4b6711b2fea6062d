import { expect, test } from "vitest";
import { connect, gatewayOrg } from "@/tests/support/gateway";
import { clock, startServer } from "@/tests/support/server";

const server = await startServer();
const PATH = "/v1/agent-summaries";
const idsFor = async (client, query = "") => (await client.must("GET", `${PATH}?${query}`)).map(({ id }) => id);
const summaryOf = async (client, agent) => (await client.must("GET", `${PATH}?agent=${agent}`))[0];
const now = () => new Date(server.app.platform.clock()).toISOString();

test("agents are paged by name, searched and filtered", async () => {
  const org = await server.newOrg();
  const member = await org.member("member");
  await org.agent("c", { description: "Sorts 100% of the mail" });
  await org.agent("a", { name: "Researcher" });
  await member.must("POST", "/agents", { id: "b" });
  await org.owner.must("POST", "/admin/agents/c/revoke");

  const { body } = await org.owner.get(`${PATH}?limit=2`);
  expect(body).toMatchObject({ data: [{ id: "a", name: "Researcher" }, { id: "b" }], page: { hasMore: true } });
  expect(await idsFor(org.owner, `cursor=${body.page.nextCursor}`)).toEqual(["c"]);
  expect(await idsFor(org.owner, "q=SEARCH")).toEqual(["a"]);
  expect(await idsFor(org.owner, "q=%25")).toEqual(["c"]);
  expect(await idsFor(org.owner, "state=revoked")).toEqual(["c"]);
  expect(await idsFor(org.owner, "state=active")).toEqual(["a", "b"]);
  expect(await idsFor(org.owner, `ownerId=${member.id}`)).toEqual(["b"]);
});

test.each([
  [["agents:b:read"]],
  [["agents:b:*", "agents:c:run"]],
  [["agents:read", "!agents:a:read"]],
  [["agents:a:read", "agents:c:read", "!agents:c:*"]],
  [["agent_os:admin", "!agents:b:run"]],
])("the agents listed for %j are those of GET /agents, and no figure is shown without its scope", async (scopes) => {
  const org = await server.newOrg();
  for (const name of ["a", "b", "c"]) await org.agent(name);
  const member = await org.memberWith(...scopes);
  const expected = (await member.get("/agents")).body.map(({ id }) => id);
  expect(await idsFor(member)).toEqual(expected);
  expect(await idsFor(member, "limit=1")).toEqual(expected.slice(0, 1));
  expect(await summaryOf(member, expected[0])).toMatchObject({ tools: null, liveKeys: null, requests: null });
  expect(await member.status(`${PATH}?ownerId=${member.id}`)).toBe(403);
});

test("a key gets nothing that only members may inspect", async () => {
  const org = await server.newOrg();
  const key = await org.key(["agents:read", "agent:inspect"]);
  expect(await summaryOf(key, "worker")).toMatchObject({ tools: null, sessions: null });
  expect(await key.status(`${PATH}?ownerId=${org.id}`)).toBe(403);
});

test("sessions count only if the caller can read them", async () => {
  const org = await server.newOrg();
  await org.agent("web");
  const { sign } = await org.issuer({ ceiling: ["agents:read", "sessions:*"], isolateUsers: true });
  const [ann, bob] = await Promise.all(
    ["ann", "bob"].map((sub) => sign({ sub, scopes: ["agents:read", "sessions:*"] })),
  );
  await ann.must("POST", "/sessions?type=agent", { agent_id: "web" });
  expect((await summaryOf(ann, "web")).sessions).toEqual({ lastAt: now() });
  expect((await summaryOf(bob, "web")).sessions).toEqual({ lastAt: null });
});

test("grants and delegations can be listed for one agent, and grants and keys for one member", async () => {
  const org = await server.newOrg();
  const admin = await org.memberWith("auth:admin", "usage:read", "agent:delegate", "data:read");
  const lead = await org.key(["agent:delegate", "data:read"], { agent: "lead", by: admin });
  const scout = await org.key(["data:read"], { agent: "scout" });
  await org.agent("idle");
  await lead.must("POST", "/v1/agents/lead/delegations", { child_agent_id: "scout", scopes: ["data:read"] });
  const asking = { scope: "billing:write", reason: "Once", durationSeconds: 60 };
  for (const asker of [scout, admin]) await asker.must("POST", "/v1/me/scope-requests", asking);

  const list = (path) => org.owner.must("GET", path);
  for (const [agent, count] of Object.entries({ lead: 1, scout: 1, idle: 0 }))
    expect(await list(`/v1/delegations?agent=${agent}`)).toHaveLength(count);
  expect(await list("/v1/grants?agent=scout")).toMatchObject([{ holder: { id: scout.id } }]);
  expect(await list(`/v1/grants?memberId=${admin.id}`)).toMatchObject([{ holder: { id: admin.id } }]);
  expect(await list(`/agent-api-keys?q=${admin.id}`)).toMatchObject([{ id: lead.id }]);
  const denied = await org.memberWith("approvals:read", "agent:inspect", "!agents:scout:read");
  for (const path of ["/v1/grants", "/v1/delegations"])
    expect(await denied.must("GET", `${path}?agent=scout`)).toEqual([]);
});

test("the figures count served tools, live keys, and the requests of keys, tokens and delegations", async () => {
  const { org, owner, key, mcp } = await gatewayOrg(server, { allowed_tools: ["read", "write", "later"] });
  await org.agent("idle");
  await org.agent("scout");
  const ended = await org.key(["agent:delegate", "data:read"]);
  const { token } = await ended.must("POST", "/v1/agents/worker/delegations", {
    child_agent_id: "scout",
    scopes: ["data:read"],
  });
  await owner.as(token).get("/agents");
  await owner.must("POST", `/agent-api-keys/${ended.id}/revoke`);
  await mcp.call("pay");
  await key.get("/agents");
  clock.advance(120);
  await (await connect(await org.agentToken())).call("pay");

  expect(await owner.must("GET", PATH)).toMatchObject([
    { id: "idle", tools: 0, liveKeys: 0, requests: { lastAt: null, refusedInLastDay: 0 } },
    { id: "scout", requests: { refusedInLastDay: 1 } },
    { id: "worker", tools: 2, liveKeys: 1, requests: { lastAt: now(), refusedInLastDay: 4 } },
  ]);
  const listed = await owner.must("GET", "/v1/audit/refusals?agent=worker");
  expect(listed.reduce((sum, { count }) => sum + count, 0)).toBe(4);
  const [auditor, last] = [await org.userKey(), now()];
  clock.advance(24 * 3600 + 120);
  expect((await summaryOf(auditor, "worker")).requests).toEqual({ lastAt: last, refusedInLastDay: 0 });
});
