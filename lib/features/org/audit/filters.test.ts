import { expect, test } from "vitest";
import { clock, startServer } from "@/tests/support/server";

const server = await startServer();

const entries = async (client, query) =>
  (await client.must("GET", `/v1/audit?order=asc&${new URLSearchParams(query)}`)).map(({ action }) => action);
const callers = async (client, list, query) =>
  (await client.must("GET", `/v1/audit/${list}?${new URLSearchParams(query)}`)).map(({ actor }) => actor.name).sort();
const prefixOf = async (org, id) => (await org.owner.must("GET", `/agent-api-keys/${id}`)).prefix;

async function orgWithRotation() {
  const org = await server.newOrg();
  const old = await org.key(["agents:read"], { agent: "pay_roll" });
  await org.key(["agents:read"], { agent: "pay-roll" });
  const next = org.keyClient(await org.owner.must("POST", `/agent-api-keys/${old.id}/rotate`, {}));
  return { org, old, next, oldPrefix: await prefixOf(org, old.id), nextPrefix: await prefixOf(org, next.id) };
}

test("since includes its moment and until does not, in each log", async () => {
  const org = await server.newOrg();
  const [early, late] = [await org.key(["ci:read"], { agent: "early" }), await org.key(["ci:read"], { agent: "late" })];
  await early.get("/agents");
  clock.advance(120);
  await org.owner.must("PATCH", "/v1/org", { name: "Later" });
  await late.get("/agents");
  const [{ at }] = await org.owner.must("GET", "/v1/audit");
  const minute = `${at.slice(0, 16)}:00Z`;

  expect(await entries(org.owner, { since: at })).toEqual(["org.renamed"]);
  expect(await entries(org.owner, { until: at })).toEqual((await entries(org.owner, {})).slice(0, -1));
  for (const list of ["decisions", "refusals"]) {
    expect(await callers(org.owner, list, { actorType: "agent_key", since: at })).toEqual(["late"]);
    expect(await callers(org.owner, list, { actorType: "agent_key", until: minute })).toEqual(["early"]);
  }
});

test.each(["", "/decisions", "/refusals"])("/v1/audit%s takes any time with a zone, and no other", async (list) => {
  const status = (query) => server.operator.status(`/v1/audit${list}?${query}`);
  expect(await status("since=0000-01-01T00:00:00%2B02:00&until=9999-12-31T23:59:59Z")).toBe(200);
  expect(await status("until=0000-01-01T00:00:00Z")).toBe(200);
  expect([await status("since=yesterday"), await status("until=2030-01-01T00:00:00")]).toEqual([400, 400]);
});

test("a member's id finds what they did with any of their credentials", async () => {
  const org = await server.newOrg();
  const member = await org.member("administrator");
  await (await org.userKey(member)).must("POST", "/agents", { id: "theirs" });
  await org.agent("another");

  expect(await entries(org.owner, { actorId: member.id })).toEqual([
    "member.joined",
    "user_key.created",
    "agent.created",
  ]);
});

test("an agent's entries are those of it and its keys, also once it is deleted", async () => {
  const { org, next } = await orgWithRotation();
  await org.owner.must("POST", "/v1/org/roles", { name: "pay_roll", scopes: ["ci:read"] });
  const history = ["agent.created", "key.created", "key.rotated"];

  expect(await entries(org.owner, { agent: "pay_roll" })).toEqual(history);
  expect(await entries(org.owner, { target: "pay_roll" })).toEqual(["agent.created", "role.created"]);
  expect(await entries(org.owner, { target: next.id })).toEqual(["key.rotated"]);

  await org.owner.must("DELETE", "/agents/pay_roll");
  expect(await entries(org.owner, { agent: "pay_roll" })).toEqual([...history, "agent.deleted"]);
});

test("an agent's requests are those of its keys, its tokens and its delegations, also once it is deleted", async () => {
  const org = await server.newOrg();
  const key = await org.key(["agents:read", "agent:delegate"], { agent: "a_b" });
  const other = await org.key(["agents:read"], { agent: "a-b" });
  await org.agent("child");
  const body = { child_agent_id: "child", scopes: ["agents:read"] };
  const { token } = await key.must("POST", "/v1/agents/a_b/delegations", body);
  const tokens = [await org.agentToken("a_b"), await org.agentToken("a-b"), org.owner.as(token)];
  for (const client of [key, other, ...tokens]) await client.get("/v1/org/roles");
  const theirs = ["a_b", `a_b for ${server.operator.email}`, "child for a_b"];

  expect(await callers(org.owner, "refusals", { agent: "a_b" })).toEqual(theirs);
  expect(await callers(org.owner, "decisions", { agent: "a_b" })).toEqual(["a_b", ...theirs]);
  expect(await callers(org.owner, "refusals", { agent: "child" })).toEqual(["child for a_b"]);

  await org.owner.must("DELETE", "/agents/a_b");
  expect(await callers(org.owner, "refusals", { agent: "a_b" })).toEqual(theirs);
});

test("a search finds what the page shows", async () => {
  const { org, next, oldPrefix, nextPrefix } = await orgWithRotation();
  await next.get("/v1/org/roles/x");
  const found = (q) => entries(org.owner, { q });

  expect(await found("Key rotated")).toEqual(["key.rotated"]);
  expect(await found(`${oldPrefix}…`)).toEqual(["key.created", "key.rotated"]);
  expect(await found(nextPrefix)).toEqual(["key.rotated"]);
  expect(await found("KEY pay_roll")).toEqual(["key.created", "key.rotated"]);
  expect(await found("%")).toEqual([]);
  for (const q of [nextPrefix, "GET /v1/org/roles/{name}", "not granted"])
    expect(await callers(org.owner, "refusals", { q })).toEqual(["pay_roll"]);
});

test("an entry gains what it names only on request, and only while that exists", async () => {
  const { org, old, next, oldPrefix, nextPrefix } = await orgWithRotation();
  const read = async (query = "") => (await org.owner.must("GET", `/v1/audit?q=key.rotated${query}`))[0];
  const plain = await read();
  const member = { type: "member", id: plain.actor.id, name: plain.actor.name };

  expect(plain).not.toHaveProperty("named");
  expect(await read("&include=named")).toEqual({
    ...plain,
    named: [
      { type: "agent_key", id: old.id, name: oldPrefix },
      { type: "agent", id: "pay_roll", name: "pay_roll" },
      { type: "agent_key", id: next.id, name: nextPrefix },
      member,
    ],
  });

  await org.owner.must("DELETE", "/agents/pay_roll");
  expect((await read("&include=named")).named).toEqual([member]);
});

test("the prefixes of a denied agent's keys are neither shown nor found", async () => {
  const { org, next, nextPrefix } = await orgWithRotation();
  await next.get("/v1/org/roles");
  const auditor = await org.memberWith("admin:audit", "!agents:pay_roll:read");

  for (const path of ["/v1/audit?include=named&", "/v1/audit/decisions?", "/v1/audit/refusals?"]) {
    expect(JSON.stringify(await org.owner.must("GET", `${path}agent=pay_roll`))).toContain(nextPrefix);
    expect(JSON.stringify(await auditor.must("GET", `${path}agent=pay_roll`))).not.toContain(nextPrefix);
    expect(await auditor.must("GET", `${path}q=${nextPrefix}`)).toEqual([]);
  }
});
