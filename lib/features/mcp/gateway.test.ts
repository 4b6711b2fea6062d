import { once } from "node:events";
import { describe, expect, test } from "vitest";
import { times } from "@/tests/support/client";
import { addUpstream, connect, gatewayOrg } from "@/tests/support/gateway";
import { serveHttp } from "@/tests/support/loopback";
import { cleanup, clock, startServer } from "@/tests/support/server";
import { startEverything, startUpstream, text, tool } from "@/tests/support/upstream";

const server = await startServer();
const replica = await server.replica();

const ACCEPT = { accept: "application/json, text/event-stream" };
const rpc = (method, params = {}) => ({ jsonrpc: "2.0", id: 1, method, params });

describe("the reference server, through the official client", async () => {
  let everything = await startEverything();
  cleanup.add(() => everything.close());
  const org = await server.newOrg();
  await org.owner.must("POST", "/admin/mcp/servers", { name: "everything", url: everything.url });
  const tools = ["echo", "get-structured-content", "get-sum", "get-tiny-image", "trigger-long-running-operation"];
  await org.owner.must("POST", "/admin/agents", { name: "worker", allowed_tools: tools });
  const key = await org.key(["tool:*"]);

  test.each(["legacy", "modern"])("a %s client sees and uses only its agent's tools", async (era) => {
    const mcp = await connect(key, { era });
    expect(mcp.getProtocolEra()).toBe(era);
    expect(await mcp.names()).toEqual(tools);
    expect((await mcp.call("get-sum", { a: 2, b: 3 })).text).toBe("The sum of 2 and 3 is 5.");
    expect((await mcp.call("get-tiny-image")).content.map(({ type }) => type)).toContain("image");
    expect((await mcp.call("get-structured-content", { location: "Chicago" })).structuredContent).toHaveProperty(
      "temperature",
    );
    expect(await mcp.call("get-sum", { a: "two" })).toMatchObject({ isError: true, error: undefined });
    expect(await mcp.call("get-env")).toMatchObject({
      isError: true,
      error: "insufficient_scope",
      text: "get-env did not run. tool:get-env is not granted by the agent's tools.",
    });

    const progress = [];
    await mcp.call(
      "trigger-long-running-operation",
      { duration: 0.3, steps: 3 },
      { onprogress: (step) => progress.push(step) },
    );
    expect(progress[0]).toEqual({ progress: 1, total: 3 });
  });

  test("it can die and come back, and has then forgotten its sessions", async () => {
    const mcp = await connect(key);
    expect((await mcp.call("echo", { message: "one" })).text).toBe("Echo: one");
    const killed = {};
    const cutOff = mcp.call(
      "trigger-long-running-operation",
      { duration: 20, steps: 200 },
      { onprogress: () => (killed.done ??= everything.close()) },
    );
    expect(await cutOff).toMatchObject({
      error: "upstream_failed",
      text: expect.stringMatching(/broke off.*is unknown/),
    });
    await killed.done;
    expect(await mcp.call("echo", { message: "two" })).toMatchObject({
      error: "upstream_unavailable",
      text: "The MCP server everything could not be reached, so echo did not run.",
    });
    everything = await startEverything(everything.port);
    expect((await mcp.call("echo", { message: "three" })).text).toBe("Echo: three");
  });
});

describe("listing and calling reach the same verdict", () => {
  const put = (path, tools) => (org) => org.owner.must("PUT", path, { tools });
  const CUTS = {
    "agent's tools": (org) => org.owner.must("DELETE", "/admin/agents/worker/tools", { tools: ["write"] }),
    "group ceiling": async (org) => {
      await org.owner.must("POST", "/admin/groups", { name: "careful" });
      await org.owner.must("PATCH", "/admin/agents/worker", { group_id: "careful" });
      await put("/admin/groups/careful/ceiling", ["read", "pay"])(org);
    },
    "org ceiling": put("/admin/org/ceiling", ["read", "pay"]),
    "agent ceiling": (org) => org.owner.must("PUT", "/v1/agents/worker/scopes", { scopes: ["tool:*", "!tool:write"] }),
  };

  test.each(Object.entries(CUTS))(
    "for a tool that the %s removes, on every replica and over REST",
    async (layer, cut) => {
      const { org, owner, upstream, key } = await gatewayOrg(server);
      const elsewhere = await connect(key.on(replica));
      expect(await elsewhere.names()).toEqual(["pay", "read", "write"]);
      await cut(org);

      const token = await org.agentToken();
      for (const mcp of [elsewhere, await connect(token)]) {
        expect(await mcp.names()).toEqual(["pay", "read"]);
        expect(await mcp.call("write")).toMatchObject({ isError: true, text: expect.stringContaining(layer) });
      }
      expect(await token.must("POST", "/v1/authorize", { scope: "tool:write" })).toMatchObject({
        allowed: false,
        layer,
      });
      const effective = await owner.must("GET", "/v1/agents/worker/tools");
      expect(effective.map(({ name, removed_by }) => [name, removed_by])).toEqual([
        ["pay", null],
        ["read", null],
        ["write", layer],
      ]);
      expect(upstream.calls).toEqual([]);
    },
  );

  test("the credential needs the tool's scope as well", async () => {
    const { org } = await gatewayOrg(server);
    const minter = await org.memberWith("agents:worker:run", "tool:pay");
    const callers = [
      [await org.key(["tool:read"]), ["read"]],
      [await org.key(["tool:*", "!tool:pay"]), ["read", "write"]],
      [await org.key(["agent_os:admin"]), []],
      [await org.key(["tool:*"], { agent: "toolless" }), []],
      [await org.agentToken("worker", minter), ["pay"]],
      [await org.userKey(minter), ["pay"]],
      [await (await org.issuer()).sign({ scopes: ["tool:*"] }), []],
      [await (await org.issuer({ ceiling: ["tool:read"] })).sign({ scopes: ["tool:*"] }), ["read"]],
    ];
    for (const [caller, names] of callers) {
      const mcp = await connect(caller);
      expect(await mcp.names()).toEqual(names);
      for (const name of ["pay", "read", "write"])
        expect((await mcp.call(name)).isError ?? false).toBe(!names.includes(name));
    }
  });

  test("a refusal is counted against the key, and does not tell whether the tool exists", async () => {
    const { owner, key, mcp } = await gatewayOrg(server, { allowed_tools: ["read", "unheard"] });
    expect((await mcp.call("pay")).text.replaceAll("pay", "X")).toBe(
      (await mcp.call("other")).text.replaceAll("other", "X"),
    );
    expect((await owner.must("GET", `/agent-api-keys/${key.id}/usage`)).totals.denied).toBe(2);
    expect((await mcp.call("unheard")).error).toBe("unknown_tool");
  });

  test("a tool named execute is one tool, not all of them", async () => {
    const { mcp } = await gatewayOrg(
      server,
      { allowed_tools: ["execute"] },
      { execute: tool("Runs"), pay: tool("Pays") },
    );
    expect(await mcp.names()).toEqual(["execute"]);
  });

  test("another org's tools are out of sight", async () => {
    await gatewayOrg(server);
    expect(await (await connect((await server.newOrg()).owner)).names()).toEqual([]);
  });
});

test("one client's requests can go to any replica", async () => {
  const { key } = await gatewayOrg(server);
  let turn = 0;
  const balancer = await serveHttp(async (req, res) => {
    const body = req.method === "POST" ? Buffer.concat(await req.toArray()) : undefined;
    const { accept } = req.headers;
    const reply = await key
      .on([server, replica][turn++ % 2])
      .with({ accept })
      .send(req.method, "/mcp", body);
    res.writeHead(reply.status, { "content-type": reply.headers.get("content-type") ?? "" }).end(reply.text);
  });
  const mcp = await connect(balancer);
  expect(await mcp.names()).toHaveLength(3);
  for (const n of [1, 2, 3]) expect((await mcp.call("read", { n })).text).toBe(`{"n":${n}}`);
});

test("the upstream gets its own headers and the arguments, and nothing of the caller's", async () => {
  const { org, key } = await gatewayOrg(server);
  const meta = tool("Shows", (_, { _meta }) => text(JSON.stringify(_meta ?? {})));
  const upstream = await addUpstream(
    org,
    { meta },
    { headers: { Authorization: "Bearer upstream-secret" }, tool_prefix: "crm." },
  );
  const mcp = await connect(key.with({ "x-extra": "from the agent" }));
  const { content } = await mcp.callTool({ name: "crm.meta", arguments: { a: 1 }, _meta: { smuggled: true } });
  expect(content[0].text).not.toContain("smuggled");
  expect(upstream.calls).toEqual([{ name: "meta", arguments: { a: 1 } }]);
  expect(new Set(upstream.headers.map(({ authorization }) => authorization))).toEqual(
    new Set(["Bearer upstream-secret"]),
  );
  expect(JSON.stringify(upstream.headers)).not.toMatch(/ar_live_|from the agent/);

  upstream.intercept = (req, res) => res.writeHead(401).end(`Bad credential: ${req.headers.authorization}`);
  expect((await mcp.call("crm.meta")).text).toBe(
    `The MCP server ${upstream.name} refused the headers that Ambit has for it, with HTTP 401, so crm.meta did not run.`,
  );
});

describe.each(["legacy", "modern"])("a %s upstream", (era) => {
  test("that hangs gives a tool error, is hung up on, and holds up no other", async () => {
    const { org, mcp } = await gatewayOrg(server);
    let dropped = false;
    const hang = tool("Hangs", (_, { signal }) => once(signal, "abort").then(() => ((dropped = true), text(""))));
    const slow = await addUpstream(org, { hang }, { era, timeout_seconds: 3 });
    const hanging = mcp.call("hang");
    await expect.poll(() => slow.calls).toHaveLength(1);
    expect((await mcp.call("read")).text).toBe("{}");
    expect((await hanging).text).toMatch(/did not answer within 3 s. Whether hang had any effect is unknown/);
    await expect.poll(() => dropped).toBe(true);

    slow.intercept = () => true;
    expect((await mcp.names()).sort()).toEqual(["hang", "pay", "read", "write"]);
    expect(slow.calls).toHaveLength(1);
  });

  test("that dies in mid-call is not called again, and works after a restart", async () => {
    const { org, mcp } = await gatewayOrg(server);
    const tools = { crash: tool("Crashes", () => fragile.close().then(() => text("unheard"))), ping: tool("Pings") };
    const fragile = await addUpstream(org, tools, { era, timeout_seconds: 600 });
    expect(await mcp.call("crash")).toMatchObject({ error: "upstream_failed" });
    const restarted = await startUpstream(tools, { era, port: fragile.port });
    cleanup.add(() => restarted.close());
    expect((await mcp.call("ping")).text).toBe("{}");
    expect([...fragile.calls, ...restarted.calls].map(({ name }) => name)).toEqual(["crash", "ping"]);
  });

  test("that throws, or answers with too much, gives a tool error", async () => {
    const { org, mcp } = await gatewayOrg(server);
    const fail = tool("Throws", () => Promise.reject(new Error("No such customer")));
    await addUpstream(org, { fail, flood: tool("Floods", () => text("x".repeat(17 * 2 ** 20))) }, { era });
    expect(await mcp.call("fail")).toMatchObject({ isError: true, text: expect.stringContaining("No such customer") });
    expect(await mcp.call("flood")).toMatchObject({ error: "upstream_failed" });
  });
});

test("a tool's own error under HTTP 400 is passed on, and the tool is not called again", async () => {
  const { mcp, upstream } = await gatewayOrg(server);
  let calls = 0;
  upstream.intercept = (req, res) =>
    req.headers["mcp-method"] === "tools/call" &&
    req.toArray().then((chunks) => {
      const { id } = JSON.parse(Buffer.concat(chunks));
      res
        .writeHead(400)
        .end(JSON.stringify({ jsonrpc: "2.0", id, error: { code: -32602, message: `Refusal ${++calls}` } }));
    });
  expect(await mcp.call("pay")).toMatchObject({ error: "upstream_failed", text: expect.stringContaining("Refusal 1") });
  expect(calls).toBe(1);
});

describe("X-Idempotency-Key", () => {
  const keyed = (caller, key) => connect(caller.with({ "x-idempotency-key": key }));

  test("ten calls at once, on two replicas, run once and get one result", async () => {
    const { upstream, key } = await gatewayOrg(server, {}, { pay: tool("Pays", () => text(crypto.randomUUID())) });
    const clients = await Promise.all(times(10, (n) => keyed(n % 2 ? key : key.on(replica), "order-1")));
    const results = await Promise.all(clients.map((mcp) => mcp.call("pay", { amount: 1 })));
    expect(new Set(results.map(({ text }) => text)).size).toBe(1);
    expect(results[0].isError).toBeUndefined();
    expect(upstream.calls).toHaveLength(1);
    expect((await clients[0].call("pay", { amount: 2 })).error).toBe("conflict");
  });

  test("belongs to one caller, and replays nothing to one who has lost the tool", async () => {
    const { org, owner, upstream, key } = await gatewayOrg(server);
    const mcp = await keyed(key, "shared");
    await mcp.call("pay");
    await (await keyed(await org.key(["tool:*"]), "shared")).call("pay");
    expect(upstream.calls).toHaveLength(2);
    await owner.must("DELETE", "/admin/agents/worker/tools", { tools: ["pay"] });
    expect((await mcp.call("pay")).error).toBe("insufficient_scope");
  });

  test("is free again after a call that was never sent, but not after one that may have run", async () => {
    const { upstream, key } = await gatewayOrg(server);
    const mcp = await keyed(key, "retry");
    await mcp.names();
    upstream.intercept = (_, res) => res.writeHead(429).end();
    expect((await mcp.call("pay")).error).toBe("upstream_unavailable");
    upstream.intercept = undefined;
    upstream.tools.pay.run = () => Promise.reject(new Error("Half done"));
    for (const attempt of [1, 2]) expect((await mcp.call("pay")).text, `attempt ${attempt}`).toContain("Half done");
    expect(upstream.calls).toHaveLength(1);
  });
});

test("a revoked agent is turned away at its next request", async () => {
  const { owner, key, upstream } = await gatewayOrg(server);
  const mcp = await connect(key.on(replica));
  await mcp.call("read");
  await owner.must("POST", "/admin/agents/worker/revoke");
  await expect(mcp.call("read")).rejects.toThrow("The agent worker was revoked.");
  expect(upstream.calls).toHaveLength(1);
});

test("each call uses the key's rate limit, and a batch cannot get round it", async () => {
  const { org, upstream } = await gatewayOrg(server);
  const key = (await org.key(["tool:*"], { rateLimit: { windowSeconds: 60, maxRequests: 2 } })).with(ACCEPT);
  const call = rpc("tools/call", { name: "read" });
  expect(await key.post("/mcp", [call, call, call])).toMatchObject({
    status: 400,
    text: expect.stringContaining("not a batch"),
  });
  expect((await key.post("/mcp", call)).status).toBe(200);
  expect((await key.post("/mcp", call)).status).toBe(429);
  clock.advance(60);
  expect((await key.post("/mcp", call)).status).toBe(200);
  expect(upstream.calls).toHaveLength(2);
});

test("bad requests are refused by name", async () => {
  const { key: plain, mcp, upstream } = await gatewayOrg(server);
  const key = plain.with(ACCEPT);
  const call = (args) => rpc("tools/call", { name: "read", arguments: args });
  const refusals = [
    [await key.with({ origin: "https://elsewhere.example" }).post("/mcp", call({})), 403, "AMBIT_CORS_ORIGINS"],
    [await key.post("/mcp", call({ big: "x".repeat(5 * 2 ** 20) })), 413, "4 MiB"],
    [await key.post("/mcp", rpc("tools/call", { name: "x".repeat(129) })), 400, "params.name"],
    [await key.with({ "x-idempotency-key": "x".repeat(257) }).post("/mcp", call({})), 400, "X-Idempotency-Key"],
    [await key.with({ "content-type": "text/plain" }).post("/mcp", call({})), 415, "application/json"],
    [await key.get("/mcp"), 405, "POST"],
  ];
  for (const [reply, status, cause] of refusals)
    expect(reply).toMatchObject({ status, text: expect.stringContaining(cause) });
  for (const wait of [-1, 601, "soon"])
    await expect(mcp.call("read", {}, { wait })).rejects.toThrow("ambit/waitSeconds");
  await expect(mcp.request({ method: "resources/list" })).rejects.toThrow("not found");
  expect(upstream.calls).toEqual([]);
  expect((await mcp.call("read", { file: "x".repeat(3 * 2 ** 20) })).isError).toBeUndefined();
});
