import { expect, test } from "vitest";
import { runOrg } from "@/tests/support/runs";
import { startServer } from "@/tests/support/server";

const server = await startServer();
const replica = await server.replica();

const versions = async (by, id) =>
  (await by.must("GET", `/components/${id}/configs`)).map(({ version, stage }) => `${version} ${stage}`);

test("drafts, publishing and rolling back decide what runs, on every replica", async () => {
  const { owner, caller, run } = await runOrg(server);
  const answer = async (fields = {}) =>
    (await run("x", { of: "/agents/cafe-helper", by: caller.on(replica), ...fields })).content;
  const base = "/components/cafe-helper";
  const created = await owner.post("/components", {
    name: "Café Helper",
    component_type: "agent",
    config: { instructions: ["One"], colour: "red" },
  });
  expect(created).toMatchObject({
    status: 201,
    body: { component_id: "cafe-helper", name: "Café Helper", current_version: null },
  });
  await expect(answer()).rejects.toThrow("has only drafts");
  expect(await owner.must("GET", `${base}/configs/current`)).toMatchObject({
    version: 1,
    stage: "draft",
    config: { colour: "red" },
  });
  expect((await owner.post(`${base}/configs/1/set-current`)).status).toBe(400);

  await owner.must("PATCH", `${base}/configs/1`, { stage: "published", label: "first" });
  await owner.must("POST", `${base}/configs`, { config: { instructions: "Two", model: { id: "large" } } });
  expect([await answer(), await answer({ version: 2 })]).toEqual(["One: x", "Two: x"]);
  await owner.must("PATCH", `${base}/configs/2`, { stage: "published" });
  expect(await run("x", { of: "/agents/cafe-helper" })).toMatchObject({ content: "Two: x", model: "large" });

  expect(await owner.must("POST", `${base}/configs/1/set-current`)).toMatchObject({ current_version: 1 });
  expect(await answer()).toBe("One: x");
  expect(await owner.must("GET", "/v1/agents/cafe-helper")).toMatchObject({ system_prompt: "One", model: null });
  expect(await versions(owner, "cafe-helper")).toEqual(["2 published", "1 published"]);

  const refusals = [
    await owner.patch(`${base}/configs/1`, { notes: "Too late" }),
    await owner.delete(`${base}/configs/1`),
    await owner.post(`${base}/configs`, { config: {}, label: "first" }),
    await owner.post(`${base}/configs`, { config: { history_limit: -1 } }),
    await owner.post(`${base}/configs`, { config: { approval_required_tools: [] } }),
    await owner.post("/components", { name: "Café helper", component_type: "team" }),
    await owner.post("/components", {
      name: "Crew",
      component_type: "team",
      config: { members: [{ type: "agent", agent_id: "nobody" }] },
    }),
  ];
  expect(refusals.map(({ status }) => status)).toEqual(refusals.map(() => 400));
  await owner.must("DELETE", `${base}/configs/2`);
  expect((await owner.must("POST", `${base}/configs`, { config: {} })).version).toBe(3);
  await owner.must("DELETE", base);
  expect(await owner.status("/agents/cafe-helper")).toBe(404);
});

test("each direct edit of what runs is one version, and names and positions are none", async () => {
  const { owner } = await runOrg(server);
  await owner.must("PATCH", "/admin/agents/worker", { system_prompt: "New", allowed_tools: ["read"] });
  await owner.must("PATCH", "/agents/worker", { name: "Renamed" });
  await owner.must("PATCH", "/components/worker", { description: "Described", metadata: { team: "ops" } });
  expect(await owner.must("GET", "/components/worker/configs")).toMatchObject([
    { version: 2, config: { instructions: "New", allowed_tools: ["read"] }, author: "operator@example.com" },
    { version: 1, config: { instructions: null, allowed_tools: ["*"] } },
  ]);
  expect(await owner.must("GET", "/components/worker")).toMatchObject({
    name: "Renamed",
    description: "Described",
    metadata: { team: "ops" },
  });

  await owner.must("POST", "/workflows", { id: "flow", steps: [{ agent_id: "worker" }] });
  await owner.must("PATCH", "/admin/workflows/flow/graph/nodes/n1", { position_x: 50 });
  expect(await versions(owner, "flow")).toEqual(["1 published"]);
  expect((await owner.get("/components?limit=1&component_type=agent")).body.meta).toMatchObject({
    total_count: 2,
    total_pages: 2,
  });
});

test("publishing and rolling back are under the granting check", async () => {
  const { org, owner, run } = await runOrg(server, { allowed_tools: ["pay"] });
  await owner.must("PATCH", "/admin/agents/worker", { allowed_tools: ["read"] });
  await owner.must("POST", "/teams", { id: "crew", members: ["worker"] });
  await owner.must("PATCH", "/teams/crew", { members: [] });
  const token = await org.agentToken();

  const editor = await org.key(["components:*", "teams:run", "tool:read"], { agent: "client" });
  const manager = await org.key(["components:*", "agent:manage", "tool:read"], { agent: "client" });
  const publish = (by, id, config) => by.post(`/components/${id}/configs`, { config, stage: "published" });
  for (const [reply, scope] of [
    [await editor.post("/components/worker/configs/1/set-current"), "agent:manage"],
    [await manager.post("/components/worker/configs/1/set-current"), "tool:pay"],
    [await manager.patch("/components/worker", { current_version: 1 }), "tool:pay"],
    [await publish(manager, "worker", { tools: [{ name: "write" }] }), "tool:write"],
    [await editor.post("/components/crew/configs/1/set-current"), "agents:worker:run"],
    [await publish(editor, "crew", { members: ["worker"] }), "agents:worker:run"],
  ]) {
    expect(reply).toMatchObject({ status: 403, text: expect.stringContaining(scope) });
  }
  await expect(run("x", { of: "/teams/crew", version: 1, by: editor })).rejects.toThrow("agents:worker:run");
  await expect(run("x", { version: 1, by: await org.key(["agents:run"]) })).rejects.toThrow("components:read");
  expect((await run("call pay", { version: 1 })).content).toContain("pay did not run");

  expect((await publish(editor, "worker", { instructions: "Tools stay" })).status).toBe(201);
  expect(await token.may("tool:read")).toBe(true);
  await owner.must("POST", "/components/worker/configs/1/set-current");
  expect((await token.post("/v1/authorize", { scope: "tool:read" })).status).toBe(401);
});

test("a denial hides and protects a component, and a shared name has to be told apart", async () => {
  const { org, owner } = await runOrg(server);
  const denied = await org.key(["components:*", "!agents:worker:*"]);
  expect((await denied.must("GET", "/components")).map(({ component_id }) => component_id)).toEqual(["client"]);
  for (const method of ["GET", "PATCH", "DELETE"])
    expect((await denied.send(method, "/components/worker")).status).toBe(403);

  await owner.must("POST", "/teams", { id: "worker", members: [] });
  expect((await owner.delete("/components/worker")).status).toBe(409);
  await owner.must("DELETE", "/components/worker?component_type=team");
  expect(await owner.must("GET", "/components/worker")).toMatchObject({ component_type: "agent" });
});
