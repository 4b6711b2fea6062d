import {
  ProtocolError,
  ProtocolErrorCode,
  Server,
  type CallToolRequestParams,
  type CallToolResult,
  type ServerContext,
} from "@modelcontextprotocol/server";
import type { Toolbox } from "@/lib/features/agents/tool-access/toolbox";
import { callTool } from "@/lib/features/calls/call-tool";
import { listTools } from "@/lib/features/calls/list-tools";
import { ToolError, toolError } from "@/lib/features/calls/tool-error";
import type { CountedEnding, CountPlace } from "@/lib/guard/decision-log";
import { Refusal } from "@/lib/guard/refusal";
import { noteFilter } from "@/lib/guard/reply-filters";
import { reportError } from "@/lib/http/pipeline";
import type { RequestContext, Services } from "@/lib/http/route";
import type { Placeholders } from "@/lib/platform/exact-json";
import { VERSION } from "@/lib/platform/version";
import { ANY } from "@/lib/scopes/grammar";
import { toolNeed } from "@/lib/scopes/tools";
import { callAgentTool, listAgentTools } from "./agent-tools";
import { findAgentTool } from "./decide";
import { resultForSdk } from "./digits";

const WAIT = "ambit/waitSeconds";
const DEFAULT_WAIT_SECONDS = 45;
const MAX_WAIT_SECONDS = 600;

/** One request that has passed the guard. */
export interface McpRequest extends Services, RequestContext {
  readonly toolbox: Toolbox;
  readonly idempotencyKey: string | undefined;
  /** For the exact numbers of its reply, on their way through the SDK. */
  readonly placeholders: Placeholders;
  readonly requestId: unknown;
  /** Set once the reply has begun, and the request is therefore in the decision log. */
  counted?: CountPlace;
}

function waitSecondsOf({ _meta }: CallToolRequestParams): number {
  const seconds = _meta?.[WAIT] ?? DEFAULT_WAIT_SECONDS;
  if (typeof seconds === "number" && seconds >= 0 && seconds <= MAX_WAIT_SECONDS) return seconds;
  throw new ProtocolError(
    ProtocolErrorCode.InvalidParams,
    `_meta["${WAIT}"] must be a number from 0 to ${MAX_WAIT_SECONDS}`,
  );
}

function countEnding({ guard, caller, outcome, counted }: McpRequest, ending: CountedEnding): void {
  if (counted) guard.decisions.addEnding(caller.principal, "POST /mcp", counted, ending);
  else outcome.ending = ending;
}

/** A call counts as not run for as long as it waits, which also stays true if this replica dies meanwhile. */
function countHold(mcp: McpRequest, isHeld: boolean): void {
  const { guard, caller, outcome, counted } = mcp;
  if (isHeld) countEnding(mcp, "did_not_run");
  else if (counted) guard.decisions.addEnding(caller.principal, "POST /mcp", counted, "did_not_run", -1);
  else delete outcome.ending;
}

async function serveCall(
  mcp: McpRequest,
  params: CallToolRequestParams,
  { mcpReq }: ServerContext,
): Promise<CallToolResult> {
  const { platform, guard, caller, toolbox, idempotencyKey, outcome } = mcp;
  const waitSeconds = waitSecondsOf(params);
  const progressToken = params._meta?.progressToken;
  const notify = (method: string, params: Record<string, unknown>) =>
    void mcpReq.notify({ method, params: mcp.placeholders.hide(params) }).catch(() => undefined);
  try {
    const agent = await findAgentTool(mcp, params.name);
    if (agent) return await callAgentTool(mcp, agent, params.arguments, mcpReq.signal);
    // Nothing else of the request goes on: `_meta` would be a way round the approver, who sees only the arguments.
    const result = await callTool(mcp, caller, toolbox, {
      name: params.name,
      arguments: params.arguments ?? {},
      waitSeconds,
      idempotencyKey,
      requestId: mcp.requestId,
      signal: mcpReq.signal,
      onProgress:
        progressToken === undefined
          ? undefined
          : (progress) => notify("notifications/progress", { ...progress, progressToken }),
      onHold: (isHeld) => countHold(mcp, isHeld),
      onLog: (message) => notify("notifications/message", message),
    });
    if (result._meta?.["ambit/error"] === "upstream_failed") countEnding(mcp, "may_have_run");
    return result;
  } catch (thrown) {
    const isUnknown = thrown instanceof ToolError && thrown.meta["ambit/error"] === "outcome_unknown";
    countEnding(mcp, isUnknown ? "may_have_run" : "did_not_run");
    if (thrown instanceof ToolError) return thrown.result;
    const error = reportError(platform, mcp.request, thrown, { tool: params.name });
    // The call passed its scopes, and was then refused by a rule or lost its rights while it waited. The log must show
    // the refusal.
    if (error instanceof Refusal && outcome.decision?.allowed) {
      const refused = { refusal: error, decision: error.decision };
      if (mcp.counted) guard.decisions.count(caller.principal, "POST /mcp", refused);
      else Object.assign(outcome, refused);
    }
    return toolError(error.code, `${params.name} did not run. ${error.message}`).result;
  }
}

async function serveList(mcp: McpRequest) {
  const { platform, caller, outcome, toolbox, placeholders } = mcp;
  noteFilter({ authority: caller.principal.authority, asked: outcome.asked }, "usable", toolNeed(ANY));
  return [...placeholders.hide(await listTools(platform, toolbox.allowed())), ...(await listAgentTools(mcp))];
}

/** Each request gets a server of its own and no session, so any replica can take the next one. */
export function createServer(mcp: McpRequest) {
  // eslint-disable-next-line @typescript-eslint/no-deprecated -- McpServer would parse arguments, which a gateway must not
  const server = new Server({ name: "ambit", version: VERSION }, { capabilities: { tools: {}, logging: {} } });
  server.setRequestHandler("tools/list", async () => ({ tools: await serveList(mcp) }));
  server.setRequestHandler("tools/call", async ({ params }, context) =>
    resultForSdk(await serveCall(mcp, params, context), mcp.placeholders),
  );
  return server;
}
