import { expect, test } from "vitest";
import { tally } from "@/tests/support/client";
import { startServer } from "@/tests/support/server";

const server = await startServer();
const replica = await server.replica();
const idOf = async (client) => (await client.must("GET", "/v1/me")).identity.id;

test("members are listed in pages, and searched as text", async () => {
  const org = await server.newOrg();
  const viewer = await org.member("viewer");
  const { body } = await viewer.get("/v1/org/members?limit=1");
  expect(body).toMatchObject({ data: [{ roles: ["owner"] }], page: { hasMore: true } });
  expect((await viewer.get(`/v1/org/members?cursor=${body.page.nextCursor}`)).body).toMatchObject({
    data: [{ id: viewer.id, email: viewer.email, roles: ["viewer"] }],
    page: { nextCursor: null, hasMore: false },
  });
  expect(await viewer.must("GET", "/v1/org/members?q=PERSON")).toHaveLength(1);
  expect(await viewer.must("GET", "/v1/org/members?q=%25")).toEqual([]);
});

test.each([
  [[], "at least one role"],
  [["owner", "viewer"], "held alone"],
  [["nobody"], 'no role named "nobody"'],
])("the roles %j are refused", async (roles, cause) => {
  const reply = await server.operator.patch(`/v1/org/members/${await idOf(server.operator)}`, { roles });
  expect([reply.status, reply.body.error.message]).toEqual([400, expect.stringContaining(cause)]);
});

test("the last owner can neither step down nor leave", async () => {
  const { owner } = await server.newOrg();
  const path = `/v1/org/members/${await idOf(owner)}`;
  expect(await tally([owner.patch(path, { roles: ["viewer"] }), owner.delete(path)])).toEqual({ 409: 2 });
});

test("a member is marked as the only owner until there is another", async () => {
  const org = await server.newOrg();
  await org.member("viewer");
  const marks = async () => (await org.owner.must("GET", "/v1/org/members")).map(({ isOnlyOwner }) => isOnlyOwner);
  expect(await marks()).toEqual([true, false]);
  await org.member("owner");
  expect(await marks()).toEqual([false, false, false]);
});

test("when two owners leave at once, on two replicas, one remains", async () => {
  const org = await server.newOrg();
  const second = await org.member("owner");
  const first = await idOf(org.owner);
  const leaving = [
    org.owner.delete(`/v1/org/members/${first}`),
    second.on(replica).delete(`/v1/org/members/${second.id}`),
  ];
  expect(await tally(leaving)).toEqual({ 204: 1, 409: 1 });
  expect(await server.sql("SELECT roles FROM members WHERE org_id = $1", [org.id])).toEqual([{ roles: ["owner"] }]);
});

test("a removed member's user keys end, and the agent keys that they issued do not", async () => {
  const org = await server.newOrg();
  const member = await org.member("administrator");
  const [userKey, agentKey] = [await org.userKey(member), await org.key(["ci:read"], { by: member })];
  await org.owner.must("DELETE", `/v1/org/members/${member.id}`);
  expect([await userKey.status(), await agentKey.status()]).toEqual([401, 200]);
});
