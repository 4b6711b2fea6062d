import { describe, expect, test } from "vitest";
import { connect } from "@/tests/support/gateway";
import { runOrg, streamed } from "@/tests/support/runs";
import { startServer } from "@/tests/support/server";

const server = await startServer();

describe("BeeOS invoke", async () => {
  const { org, owner, model, upstream, pending, decide } = await runOrg(server, { approval_required_tools: ["pay"] });
  const path = `/api/v1/agents/${(await owner.must("GET", "/v1/agents/worker")).id}`;
  const colleague = await org.member("viewer");
  const stranger = await (await server.newOrg()).member("viewer");
  const show = (visibility) => owner.must("PATCH", path, { visibility });
  const say = (by, message, context_id = undefined) => by.must("POST", `${path}/invoke`, { message, context_id });

  test("answers its owner, and keeps a context", async () => {
    const mine = await org.userKey();
    const { context_id, ...first } = await say(mine, "one");
    expect(first).toEqual({ text: "Echo: one", is_error: false });
    const frames = await streamed(
      mine.with({ accept: "text/event-stream" }),
      `${path}/invoke`,
      JSON.stringify({ message: "two", context_id }),
    );
    expect(frames).toEqual([
      { type: "delta", text: "Echo: " },
      { type: "delta", text: "two" },
      { type: "done", text: "Echo: two", context_id, is_error: false },
    ]);
    expect(model.requests.at(-1).history).toEqual(["one", "Echo: one"]);
  });

  test("goes by visibility, unless the caller is denied", async () => {
    const status = async (by) => (await by.post(`${path}/invoke`, { message: "x" })).status;
    const denied = await org.memberWith("!agents:worker:run");
    expect([await status(colleague), await status(stranger), await status(await org.key(["agents:run"]))]).toEqual([
      404, 404, 403,
    ]);
    await show("unlisted");
    expect([await status(colleague), await status(stranger), await status(denied)]).toEqual([200, 200, 403]);
    expect((await colleague.post("/agents/worker/runs", { message: "x" })).status).toBe(403);
  });

  test("shows a caller from another org no tools, no other conversation and no cause of failure", async () => {
    await show("public");
    await say(owner, "A secret", "shared");
    expect((await say(colleague, "call read", "shared")).text).toBe("Results: {}");
    expect(model.requests.at(-1).history).toEqual([]);

    expect((await say(stranger, "call read", "shared")).text).toContain("read did not run");
    expect(model.requests.at(-1)).toMatchObject({ history: [], tools: [] });
    expect(upstream.calls).toHaveLength(1);
    expect(await stranger.must("GET", "/sessions")).toEqual([]);

    const { script } = model;
    model.script = () => ({ status: 400, text: "Internal detail" });
    expect(await say(stranger, "x")).toMatchObject({
      is_error: true,
      text: "The agent could not answer. Its owner can see why.",
    });
    model.script = script;
  });

  test("waits for an approval, and goes on when the same message comes again", async () => {
    const before = upstream.calls.length;
    const { context_id, ...waiting } = await say(owner, "call pay");
    await say(owner, "call pay", context_id);
    const [approval, duplicate] = await pending();
    expect([waiting, duplicate]).toEqual([{ is_error: true, text: expect.stringContaining(approval.id) }, undefined]);
    await decide(approval.id);
    expect(await say(owner, "call pay", context_id)).toMatchObject({ is_error: false, text: "Results: {}" });
    expect(upstream.calls).toHaveLength(before + 1);
  });
});

describe("an mcp_enabled agent", async () => {
  const { org, owner, model } = await runOrg(server);
  await org.agent("helper", { instructions: "Helper", description: "Helps" });
  await org.agent("read");
  const group = await owner.must("POST", "/admin/groups", { name: "callers" });
  const clientOf = async (scopes, agent = "client") => connect(await org.key(scopes, { agent }));

  test("is a tool for whoever may run it, and only while it is enabled and not revoked", async () => {
    const mcp = await clientOf(["agents:run"]);
    expect(await mcp.names()).toEqual([]);
    for (const name of ["helper", "read"]) await owner.must("PATCH", `/api/v1/agents/${name}`, { mcp_enabled: true });
    expect(await mcp.names()).toEqual(["helper", "agent.read"]);
    await owner.must("POST", "/admin/agents/read/revoke");
    expect((await mcp.listTools()).tools).toMatchObject([
      { name: "helper", description: "Helps", inputSchema: { required: ["message"] } },
    ]);

    const first = await mcp.call("helper", { message: "one" });
    expect(first.text).toBe("Helper: one");
    await mcp.call("helper", { message: "two", context_id: first.structuredContent.context_id });
    expect(model.requests.at(-1).history).toEqual(["one", "Helper: one"]);
    expect((await mcp.call("helper", {})).error).toBe("invalid_arguments");
  });

  test("is neither listed nor called without the scope, under a denial, or under an approval list", async () => {
    await owner.must("POST", "/admin/agents", { name: "watched", approval_required_tools: ["*"] });
    const asked = model.requests.length;
    for (const mcp of [
      await clientOf(["tool:*"]),
      await clientOf(["agents:run", "!tool:helper"]),
      await clientOf(["agents:run"], "watched"),
    ]) {
      expect(await mcp.names()).toEqual([]);
      expect((await mcp.call("helper", { message: "x" })).error).toBe("insufficient_scope");
    }
    expect(model.requests).toHaveLength(asked);
  });

  test.each([
    ["org ceiling", "/admin/org/ceiling"],
    ["group ceiling", "/admin/groups/callers/ceiling"],
    ["server ceiling", "/admin/server/ceiling"],
  ])("is a tool only while the %s has its name", async (layer, path) => {
    const key = await org.key(["agents:run"], { agent: "grouped" });
    await owner.must("PATCH", "/admin/agents/grouped", { group_id: group.id });
    const mcp = await connect(key);
    try {
      await owner.must("PUT", path, { tools: [] });
      expect(await mcp.names()).toEqual([]);
      expect(await mcp.call("helper", { message: "x" })).toMatchObject({
        error: "insufficient_scope",
        text: expect.stringContaining(`tool:helper is not granted by the ${layer}`),
      });
      await owner.must("PUT", path, { tools: ["helper"] });
      expect((await mcp.call("helper", { message: "x" })).text).toBe("Helper: x");
    } finally {
      await owner.must("PUT", path, { tools: null });
    }
  });

  test("counts in a preview of a ceiling that leaves it out", async () => {
    const key = await org.key(["agents:run"], { agent: "previewed" });
    await (await connect(key)).call("helper", { message: "x" });
    const { refused } = await owner.must("POST", "/v1/access/preview", { type: "org_ceiling", tools: [] });
    expect(refused.rows).toContainEqual(
      expect.objectContaining({ subject: expect.objectContaining({ id: key.id }), scope: "tool:helper" }),
    );
  });

  test("runs once for an idempotency key", async () => {
    const mcp = await connect((await org.key(["agents:run"])).with({ "x-idempotency-key": "once" }));
    const asked = model.requests.length;
    expect(await mcp.call("helper", { message: "x" })).toEqual(await mcp.call("helper", { message: "x" }));
    expect(model.requests).toHaveLength(asked + 1);
  });
});
