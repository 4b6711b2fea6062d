import {
  classifyInboundRequest,
  createMcpHandler,
  isJsonContentType,
  SUPPORTED_PROTOCOL_VERSIONS,
  type JSONRPCMessage,
} from "@modelcontextprotocol/server";
import { ApiReply, hangUpSignal, type ApiRequest } from "@/lib/http/exchange";
import { perReplica } from "@/lib/platform/platform";
import { messageForSdk, revealed } from "./digits";
import { createServer, type McpRequest } from "./server";
import { SingleRequestTransport } from "./single-request-transport";

const PROTOCOL_HEADERS = ["accept", "content-type", "mcp-protocol-version", "mcp-method", "mcp-name"];

const sdkHandler = perReplica(() =>
  createMcpHandler(({ authInfo }) => createServer(authInfo?.extra?.mcp as McpRequest)),
);

/** A well-formed request of a 2025 revision. */
function isPlainRequest(request: ApiRequest, body: object): body is JSONRPCMessage {
  const version = request.header("mcp-protocol-version");
  return (
    "id" in body &&
    "method" in body &&
    isJsonContentType(request.header("content-type") ?? null) &&
    (version === undefined || SUPPORTED_PROTOCOL_VERSIONS.includes(version)) &&
    classifyInboundRequest({ httpMethod: "POST", protocolVersionHeader: version, body }).kind === "legacy"
  );
}

/** Later revisions, notifications and everything malformed go to the SDK's own HTTP handler. */
export async function serveMcp(mcp: McpRequest, message: object): Promise<ApiReply> {
  const { platform, request, caller, placeholders } = mcp;
  const body = messageForSdk(message, placeholders);
  if (isPlainRequest(request, body)) {
    const transport = new SingleRequestTransport(request, placeholders);
    await createServer(mcp).connect(transport);
    return transport.serve(body);
  }

  const headers = PROTOCOL_HEADERS.flatMap((name): [string, string][] => {
    const value = request.header(name);
    return value === undefined ? [] : [[name, value]];
  });
  const head = new Request(`${platform.config.url}/mcp`, { method: "POST", headers, signal: hangUpSignal(request) });
  const authInfo = { token: "", clientId: caller.principal.actor.id, scopes: [], extra: { mcp } };
  const response = await sdkHandler(platform).fetch(head, { parsedBody: body, authInfo });
  const isStream = response.headers.get("content-type") === "text/event-stream";
  const content = isStream
    ? revealed(response.body as AsyncIterable<Uint8Array>, placeholders)
    : placeholders.revealIn(await response.text());
  return new ApiReply(response.status, Object.fromEntries(response.headers), content);
}
