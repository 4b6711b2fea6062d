import { z } from "zod";
import { toolboxOf } from "@/lib/features/agents/tool-access/toolbox";
import { recordCancellation } from "@/lib/features/calls/cancellations";
import { consoleOrigins } from "@/lib/guard/credentials/session-cookie";
import { forbidden } from "@/lib/guard/refusal";
import type { ApiRequest } from "@/lib/http/exchange";
import { EVENT_STREAM, JSON_TYPE, sentAs } from "@/lib/http/reply-kinds";
import { writeRoute } from "@/lib/http/route";
import { invalid } from "@/lib/platform/api-error";
import type { Config } from "@/lib/platform/config";
import { Placeholders } from "@/lib/platform/exact-json";
import { onFirstUse } from "@/lib/platform/on-first-use";
import { MAX_TOOL_NAME_LENGTH } from "@/lib/scopes/tools";
import { agentVerdictsRoute } from "./agent-verdicts";
import { decideAtGateway } from "./decide";
import type { McpRequest } from "./server";

const loadServer = onFirstUse(() => import("./serve"));

/** A batch is refused: it would pass many calls through one use of a rate limit. */
const Message = z.looseObject(
  { jsonrpc: z.literal("2.0", 'must be "2.0"') },
  "must be one JSON-RPC message, not a batch",
);

/** The protocol asks for this, against pages that rebind a name to a local address. */
function assertKnownOrigin(config: Config, origin: string | undefined): void {
  if (origin === undefined || [...consoleOrigins(config), ...config.corsOrigins].includes(origin)) return;
  throw forbidden("Pages at this origin may not use the gateway. AMBIT_CORS_ORIGINS lists those that may.");
}

function toolNameOf({ method, params }: z.output<typeof Message>): string | undefined {
  const name = method === "tools/call" ? (params as { name?: unknown } | null | undefined)?.name : undefined;
  if (typeof name !== "string") return undefined;
  if (name.length > MAX_TOOL_NAME_LENGTH)
    throw invalid("params.name", `must have at most ${MAX_TOOL_NAME_LENGTH} characters`);
  return name;
}

function cancelledRequestOf({ method, params, id }: z.output<typeof Message>): unknown {
  if (method !== "notifications/cancelled" || id !== undefined) return undefined;
  return (params as { requestId?: unknown } | null | undefined)?.requestId;
}

function idempotencyKeyOf(request: ApiRequest): string | undefined {
  const key = request.header("x-idempotency-key");
  if (key === "" || (key?.length ?? 0) > 256) throw invalid("X-Idempotency-Key", "must have 1 to 256 characters");
  return key;
}

const gateway = writeRoute({
  id: "POST /mcp",
  summary: "The MCP gateway (Streamable HTTP): list and call the tools that the caller may use",
  access: { description: "any credential, and tool:{name} for each tool listed or called", takesAgentTokens: true },
  body: Message,
  keepsDigits: true,
  maxBodyMiB: 4,
  response: sentAs(Message, [200, JSON_TYPE], [200, EVENT_STREAM], [202], [204], ["4XX", JSON_TYPE]),
  isCancellation: (body) => cancelledRequestOf(body) !== undefined,
  async handle(input) {
    const { platform, guard, org, request, caller, outcome, body } = input;
    assertKnownOrigin(platform.config, request.header("origin"));
    const idempotencyKey = idempotencyKeyOf(request);
    const cancelled = cancelledRequestOf(body);
    if (cancelled !== undefined) await recordCancellation(org, cancelled);
    const toolbox = await toolboxOf(platform, caller);
    const toolName = toolNameOf(body);
    const mcp: McpRequest = { ...input, toolbox, idempotencyKey, requestId: body.id, placeholders: new Placeholders() };
    if (toolName !== undefined) outcome.decision = await decideAtGateway(mcp, toolName);
    const { serveMcp } = await loadServer();
    const reply = await serveMcp(mcp, body);
    mcp.counted = guard.decisions.placeOf(outcome);
    return reply;
  },
});

export const gatewayRoutes = [gateway, agentVerdictsRoute];
