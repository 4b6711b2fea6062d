import { expect, test } from "vitest";
import { startServer } from "@/tests/support/server";

const server = await startServer();
const org = await server.newOrg();
const member = await org.member("member");
const mine = await org.userKey(member);
const colleague = await org.member("administrator");
const stranger = await (await server.newOrg()).member("viewer");

const create = async (id) => `/api/v1/agents/${(await member.must("POST", "/agents", { id })).metadata.uuid}`;
const slugs = async (caller, query = "") =>
  (await caller.must("GET", `/api/v1/agents${query}`)).map(({ slug }) => slug);

test("an owner lists, pages and patches their own agents with a user key", async () => {
  const [first] = [await create("one"), await create("two"), await create("three"), await org.agent("not-mine")];
  await org.owner.must("POST", "/admin/agents/three/revoke");
  expect((await mine.get("/api/v1/agents?limit=1&offset=1")).body).toMatchObject({
    success: true,
    total: 3,
    data: [{ slug: "two" }],
  });
  expect(await slugs(mine, "?status=offline")).toEqual(["three"]);

  expect(await mine.must("PATCH", first, { mcp_enabled: true })).toMatchObject({
    mcpEnabled: true,
    visibility: "private",
  });
  expect(await mine.must("PATCH", "/api/v1/agents/one", { visibility: "unlisted" })).toMatchObject({
    mcpEnabled: true,
    visibility: "unlisted",
  });
  expect(await mine.must("PATCH", first, { mcpEnabled: false })).toMatchObject({ mcpEnabled: false });
  expect(await org.owner.must("GET", "/v1/agents/one")).toMatchObject({ visibility: "unlisted", mcp_enabled: false });
});

test.each([
  [{}, "invalid_param"],
  [{ name: "Renamed" }, "invalid_param"],
  [{ visibility: "org" }, "invalid_param"],
  [{ visibility: null }, "invalid_param"],
  [{ mcp_enabled: "yes" }, "invalid_param"],
  [{ mcp_enabled: true, mcpEnabled: false }, "invalid_param"],
  ["{", "invalid_json"],
])("the patch %j is a 400", async (body, code) => {
  expect(await mine.patch("/api/v1/agents/one", body)).toMatchObject({
    status: 400,
    body: { success: false, error: { code } },
  });
});

test.each([
  ["private", [404, "agent_not_found"], [404, "agent_not_found"], false],
  ["unlisted", [200, undefined], [403, "forbidden"], false],
  ["public", [200, undefined], [403, "forbidden"], true],
])("others reach a %s agent as its visibility says, and never change it", async (visibility, got, patched, listed) => {
  const path = await create(`is-${visibility}`);
  await mine.must("PATCH", path, { visibility });
  const outcome = ({ status, body }) => [status, body.error?.code];
  for (const other of [colleague, stranger]) {
    expect(outcome(await other.get(path))).toEqual(got);
    expect(outcome(await other.patch(path, { mcp_enabled: true }))).toEqual(patched);
    expect((await slugs(other, "?visibility=public")).includes(`is-${visibility}`)).toBe(listed);
    expect(await slugs(other)).toEqual([]);
  }
  expect(await stranger.status(`/api/v1/agents/is-${visibility}`)).toBe(404);
  expect(await stranger.status(`/agents/${path.split("/").at(-1)}`)).toBe(404);
});

test("a denial beats both ownership and visibility", async () => {
  const path = await create("denied");
  await mine.must("PATCH", path, { visibility: "public" });
  const blind = await org.memberWith("!agents:denied:read");
  expect(await blind.status(path)).toBe(403);
  expect((await blind.get("/api/v1/agents?visibility=public")).body).toMatchObject({
    total: 1,
    data: [{ slug: "is-public" }],
  });

  await mine.must("PATCH", path, { visibility: "private" });
  await org.owner.must("PATCH", `/v1/org/members/${member.id}`, {
    roles: ["member", await org.role(["!agents:denied:run"])],
  });
  expect((await mine.patch(path, { visibility: "public" })).status).toBe(403);
});

test("a manager opens an agent to others only if they may run it", async () => {
  await org.agent("managed");
  const manager = await org.memberWith("agent:manage");
  expect((await manager.patch("/admin/agents/managed", { visibility: "public" })).text).toContain("agents:managed:run");
  expect(await colleague.must("PATCH", "/admin/agents/managed", { visibility: "unlisted" })).toMatchObject({
    visibility: "unlisted",
  });
});
