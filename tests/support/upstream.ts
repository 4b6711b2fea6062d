// MCP servers on loopback, for the gateway to stand in front of. Nothing here needs a test runner.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { Client, StreamableHTTPClientTransport } from "@modelcontextprotocol/client";
import { createMcpHandler, legacyStatelessFallback, Server } from "@modelcontextprotocol/server";

export const text = (value) => ({ content: [{ type: "text", text: value }] });

/** A tool that answers with its arguments, unless `run` says otherwise. */
export const tool = (description, run = (args) => text(JSON.stringify(args)), more = {}) => ({
  description,
  inputSchema: { type: "object" },
  run,
  ...more,
});

/**
 * Serves `tools`, an object that a test may edit at any time, and remembers each call that it ran.
 * `intercept` sees each request first, and takes it over by returning true.
 */
export async function startUpstream(tools, { era = "modern", port = 0 } = {}) {
  const upstream = { tools, calls: [], headers: [], intercept: undefined };
  const factory = () => {
    const server = new Server({ name: "test", version: "1" }, { capabilities: { tools: {}, logging: {} } });
    server.setRequestHandler("tools/list", () => ({
      tools: Object.entries(tools).map(([name, definition]) => ({ name, ...definition, run: undefined })),
    }));
    server.setRequestHandler("tools/call", ({ params }, { mcpReq }) => {
      upstream.calls.push({ name: params.name, arguments: params.arguments });
      return tools[params.name].run(params.arguments, mcpReq);
    });
    return server;
  };
  const handle = era === "modern" ? createMcpHandler(factory).fetch : legacyStatelessFallback(factory);
  const http = createServer(async (req, res) => {
    upstream.headers.push(req.headers);
    if (upstream.intercept?.(req, res)) return;
    const body = req.method === "POST" ? Readable.toWeb(req) : undefined;
    const gone = new AbortController();
    res.once("close", () => gone.abort());
    const { method, headers } = req;
    const response = await handle(
      new Request(`http://127.0.0.1${req.url}`, { method, headers, body, duplex: "half", signal: gone.signal }),
    );
    res.writeHead(response.status, Object.fromEntries(response.headers)).flushHeaders();
    await pipeline(response.body ?? [], res).catch(() => undefined);
  }).listen(port, "127.0.0.1");
  await once(http, "listening");
  return Object.assign(upstream, {
    port: http.address().port,
    url: `http://127.0.0.1:${http.address().port}/mcp`,
    async close() {
      http.close();
      http.closeAllConnections();
    },
  });
}

// The reference server listens on every address and does not say which port it got, so its `listen` is wrapped.
const ON_LOOPBACK = `
  import { Server } from "node:net";
  const { listen } = Server.prototype;
  Server.prototype.listen = function (port) {
    return listen.call(this, Number(port), "127.0.0.1", () => process.send(this.address().port));
  };
  process.on("disconnect", () => process.exit());`;

/** The protocol's own reference server, in a process of its own. It keeps sessions, and forgets them when restarted. */
export async function startEverything(wantedPort = 0) {
  const entry = createRequire(import.meta.url).resolve("@modelcontextprotocol/server-everything/dist/index.js");
  const shim = `data:text/javascript,${encodeURIComponent(ON_LOOPBACK)}`;
  const child = spawn(process.execPath, ["--import", shim, entry, "streamableHttp"], {
    env: { PORT: String(wantedPort) },
    stdio: ["ignore", "ignore", "ignore", "ipc"],
  });
  const exited = once(child, "exit");
  const [port] = await Promise.race([
    once(child, "message"),
    exited.then(() => Promise.reject(new Error("It did not start"))),
  ]);
  return { port, url: `http://127.0.0.1:${port}/mcp`, close: () => (child.kill("SIGKILL"), exited) };
}

/** The official client at `url`'s gateway, with these headers. `era` is the generation of the protocol that it speaks. */
export async function connectMcp({ url, headers }, { era = "legacy" } = {}) {
  const versionNegotiation = { mode: era === "modern" ? "auto" : "legacy" };
  const client = new Client({ name: "test", version: "1" }, { versionNegotiation });
  await client.connect(new StreamableHTTPClientTransport(new URL("/mcp", url), { requestInit: { headers } }));
  return Object.assign(client, {
    names: async () => (await client.listTools()).tools.map(({ name }) => name),
    /** The result, with its text and Ambit's error code and approval id brought to the top. */
    async call(name, args = {}, { wait = undefined, ...options } = {}) {
      const _meta = wait === undefined ? undefined : { "ambit/waitSeconds": wait };
      const result = await client.callTool({ name, arguments: args, _meta }, options);
      const { "ambit/error": error, "ambit/approvalId": approval } = result._meta ?? {};
      return { ...result, text: result.content[0]?.text, error, approval };
    },
  });
}
