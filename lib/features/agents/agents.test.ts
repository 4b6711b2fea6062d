import { describe, expect, test } from "vitest";
import { tally, times } from "@/tests/support/client";
import { startServer } from "@/tests/support/server";

const server = await startServer();
const org = await server.newOrg();
const web = await org.agent("web");
const billing = await org.agent("billing");
const listed = async (client) => (await client.must("GET", "/agents")).map(({ id }) => id);

test("an agent is created, patched and deleted", async () => {
  const fields = {
    name: "Notes",
    description: "Takes notes",
    instructions: "Be brief.",
    backend: "local",
    model: "llama3",
  };
  expect(await org.owner.post("/agents", { id: "notes.v1", ...fields })).toMatchObject({
    status: 201,
    body: {
      id: "notes.v1",
      name: "Notes",
      model: { model: "llama3", provider: "local" },
      system_message: { instructions: "Be brief." },
    },
  });
  const patched = await org.owner.must("PATCH", "/agents/notes.v1", { name: null, instructions: "Be thorough." });
  expect(patched).toMatchObject({
    name: "notes.v1",
    description: "Takes notes",
    system_message: { instructions: "Be thorough." },
  });
  expect((await org.owner.patch("/agents/notes.v1", { id: "other" })).body.detail).toContain("id: cannot be changed");
  expect((await org.owner.delete("/agents/notes.v1")).status).toBe(204);
  expect(await org.owner.get("/agents/notes.v1")).toMatchObject({ status: 404, body: { detail: "Agent not found" } });
});

test.each(["", "a b", "a:b", "*", "..", "é", "a".repeat(129), "0193c1de-7b5a-7000-8000-000000000001"])(
  "%j is no id",
  async (id) => {
    expect(await org.owner.post("/agents", { id })).toMatchObject({
      status: 422,
      body: { detail: expect.arrayContaining([expect.objectContaining({ loc: ["body", "id"] })]) },
    });
  },
);

test("the same id twice is a 409 that names the field, but another org may use it", async () => {
  const own = await server.newOrg();
  expect(await tally(times(5, () => own.owner.post("/agents", { id: "web" })))).toEqual({ 201: 1, 409: 4 });
  expect((await own.owner.post("/agents", { id: "web" })).body.detail).toBe(
    'id: an agent with the id "web" already exists',
  );
});

describe("per-agent scopes", () => {
  test("a key for one agent lists it alone, and another is a 403 that names the scope, whether it exists or not", async () => {
    const key = await org.key(["agents:web:read"], { agent: "web" });
    expect(await listed(key)).toEqual(["web"]);
    for (const id of ["billing", "unknown"]) {
      expect((await key.get(`/agents/${id}`)).body.detail).toBe(
        `Insufficient permissions. Required scope(s): agents:${id}:read or agents:read`,
      );
    }
  });

  test("a denial hides an agent from the list, and holds for its UUID and an escaped name", async () => {
    const key = await org.key(["agents:*", "!agents:billing:*"], { agent: "web" });
    expect(await listed(key)).toEqual(["web"]);
    for (const id of ["billing", "%62illing", billing.metadata.uuid, billing.metadata.uuid.toUpperCase()]) {
      expect(
        await tally([key.get(`/agents/${id}`), key.patch(`/agents/${id}`, {}), key.delete(`/agents/${id}`)]),
      ).toEqual({ 403: 3 });
    }
    expect(await key.must("GET", `/agents/${web.metadata.uuid}`)).toEqual(web);
  });

  test("creating needs the scope for the type, and no denial of the new name", async () => {
    const own = await server.newOrg();
    const [narrow, wide] = [
      await own.key(["agents:later:write"]),
      await own.key(["agents:write", "!agents:later:write"]),
    ];
    expect(await tally([narrow.post("/agents", { id: "later" }), wide.post("/agents", { id: "later" })])).toEqual({
      403: 2,
    });
    expect((await wide.post("/agents", { id: "sooner" })).status).toBe(201);
  });
});

test("a denial keeps a manager from an agent's ceiling", async () => {
  const own = await server.newOrg();
  await own.agent("guarded");
  const manager = await own.key(["agent:manage", "!agents:guarded:write"]);
  expect((await manager.put("/v1/agents/guarded/scopes", { scopes: [] })).status).toBe(403);
});

test("a deleted agent's keys do not return with a new agent of the same name", async () => {
  const own = await server.newOrg();
  const key = await own.key(["ci:read"], { agent: "phoenix" });
  await own.owner.must("DELETE", "/agents/phoenix");
  await own.agent("phoenix");
  expect(await key.status()).toBe(401);
});

test("an agent's scopes are its ceiling if it has one, and else what its live keys grant", async () => {
  const own = await server.newOrg();
  const path = "/v1/agents/worker/scopes";
  const key = await own.key(["data:*", "!data:delete", "!data:write"]);
  await own.key(["data:write"]);
  await own.owner.must("POST", `/agent-api-keys/${(await own.key(["ship:write"])).id}/revoke`);
  const fromKeys = { scopes: ["data:*", "!data:delete", "data:write"] };
  expect(await own.owner.must("GET", path)).toEqual(fromKeys);

  expect(await own.owner.must("PUT", path, { scopes: ["ci:read"] })).toEqual({ scopes: ["ci:read"] });
  expect(await own.owner.must("GET", "/v1/agents/worker/ceiling")).toEqual({ scopes: ["ci:read"] });
  expect(await key.must("POST", "/v1/authorize", { scope: "data:read" })).toMatchObject({
    allowed: false,
    layer: "agent ceiling",
  });
  expect(await key.may("ci:read")).toBe(false);

  expect(await own.owner.must("PUT", path, { scopes: null })).toEqual(fromKeys);
  expect(await key.may("data:read")).toBe(true);
});
