import { times } from "@/tests/support/client";
import { connectMcp, startEverything } from "@/tests/support/upstream";
import { CONNECTIONS, load, post } from "./load";
import { compare } from "./measure";
import { startAmbit } from "./servers";

const SECONDS = 2;

const CALL = { name: "echo", arguments: { message: "hello" } };
const ENVELOPE = {
  "io.modelcontextprotocol/protocolVersion": "2026-07-28",
  "io.modelcontextprotocol/clientCapabilities": {},
};

const REVISIONS = {
  "2025-11-25": { params: CALL },
  "2026-07-28": {
    params: { ...CALL, _meta: ENVELOPE },
    routing: { "mcp-method": "tools/call", "mcp-name": CALL.name },
  },
};

function rateAt(port, revision, headers) {
  const { params, routing } = REVISIONS[revision];
  const all = {
    accept: "application/json, text/event-stream",
    "mcp-protocol-version": revision,
    ...routing,
    ...headers,
  };
  // Ids differ, since requests that share a session are told apart by them.
  const requests = times(10_000, (id) => post("/mcp", all, { jsonrpc: "2.0", id, method: "tools/call", params }));
  return async () => (await load({ port, requests, expected: "Echo: hello" }, SECONDS)).rate;
}

export async function benchGateway(createDatabase, cleanup) {
  console.log(`tools/call of echo on server-everything, ${CONNECTIONS} connections`);
  const upstream = await startEverything();
  cleanup.add(upstream.close);
  const { server, org } = await startAmbit(await createDatabase("gateway"), cleanup);
  await org.owner.must("POST", "/admin/mcp/servers", { name: "everything", url: upstream.url });
  await org.owner.must("POST", "/admin/agents", { name: "worker", allowed_tools: ["echo"] });
  const key = await org.key(["tool:echo"]);
  const direct = await connectMcp(upstream);
  cleanup.add(() => direct.close());

  const directly = rateAt(upstream.port, "2025-11-25", { "mcp-session-id": direct.transport.sessionId });
  for (const revision of Object.keys(REVISIONS)) {
    console.log(` with a client of the revision ${revision}`);
    await compare(rateAt(server.port, revision, key.headers), "the server directly", directly, 0.5);
  }
}
