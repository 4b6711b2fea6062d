import type { LanguageModelV3FunctionTool } from "@ai-sdk/provider";
import type { CallToolResult } from "@modelcontextprotocol/server";
import { ApiError } from "@/lib/platform/api-error";
import { NOTHING } from "@/lib/scopes/layer";
import { isToolName } from "@/lib/scopes/tools";
import { admitTool, assertUnchanged, CHECK_LASTS } from "../gateway/admit";
import { assertSameTool, identityOf, notRun } from "../gateway/approval-gate";
import { listTools } from "../gateway/list-tools";
import { explainUnsent, send, type Arguments } from "../gateway/send";
import { ToolError, toolError } from "../gateway/tool-error";
import { NO_TOOLS, runToolboxOf, Toolbox, type ServedTool } from "../gateway/toolbox";
import { UNKNOWN_OUTCOME } from "./endings";
import { openGate, passGate, readVerdict } from "./gates";
import { spokenName } from "./prompt";
import type { Clearance } from "./rights";
import type { Speaker } from "./speaker";
import type { Call } from "./state";
import type { Offer } from "./turn";

const MAX_RESULT_LENGTH = 200_000;

/** The agent's tools as they are now. This is also where a run hears that they have changed. */
async function toolboxFor(speaker: Speaker, clearance: Clearance): Promise<Toolbox> {
  const { execution, turn } = speaker;
  const policy = await execution.rights.agent(clearance, turn.name, [turn.componentId]);
  if (execution.state.admittedBy === "guest") return new Toolbox(NOTHING, NO_TOOLS, new Map());
  const { permissionsVersion } = policy.agent;
  if (turn.permissionsVersion !== permissionsVersion)
    speaker.say("CustomEvent", { name: "permissions_changed", permissions_version: permissionsVersion });
  turn.permissionsVersion = permissionsVersion;
  return runToolboxOf(execution.platform, clearance.epoch, policy, clearance.layers);
}

export async function offerTools(speaker: Speaker, clearance: Clearance): Promise<Offer> {
  const toolbox = await toolboxFor(speaker, clearance);
  const listed = await listTools(speaker.execution.platform, toolbox.allowed(), CHECK_LASTS);
  const tools = listed.map(
    ({ name, description, inputSchema }) =>
      ({ type: "function", name: spokenName(name), description, inputSchema }) as LanguageModelV3FunctionTool,
  );
  const nameOf = (spoken: string) =>
    toolbox.tools.has(spoken)
      ? spoken
      : ([...toolbox.tools.keys()].find((name) => spokenName(name) === spoken) ?? spoken);
  return { system: speaker.turn.voice.instructions ?? "", tools, nameOf };
}

function admit({ execution }: Speaker, toolbox: Toolbox, { name }: Call): ServedTool {
  if (!isToolName(name)) throw toolError("unknown_tool", "There is no tool of this name.");
  const [starter] = execution.state.callers;
  if (starter)
    execution.runtime.guard.decisions.count(starter, "A tool call in a run", { decision: toolbox.decide(name) });
  return admitTool(toolbox, name);
}

function textOf({ content, structuredContent }: CallToolResult): string {
  const parts = content.map((part) => {
    if (part.type === "text") return part.text;
    if (part.type === "resource")
      return "text" in part.resource ? part.resource.text : `[The binary resource ${part.resource.uri}]`;
    return part.type === "resource_link" ? part.uri : `[${part.mimeType} content, which is not passed on]`;
  });
  const text =
    parts.length === 0 && structuredContent !== undefined ? JSON.stringify(structuredContent) : parts.join("\n");
  return text.length > MAX_RESULT_LENGTH
    ? `${text.slice(0, MAX_RESULT_LENGTH)}\n[Cut off after ${MAX_RESULT_LENGTH} characters]`
    : text;
}

/** Whatever keeps a call from running becomes its result, for the model to read. */
async function attempt(speaker: Speaker, call: Call, work: () => Promise<void>): Promise<void> {
  try {
    await work();
  } catch (error) {
    if (error instanceof ToolError) speaker.finishCall(call, error.message, true);
    else if (error instanceof ApiError) speaker.finishCall(call, `${call.name} did not run. ${error.message}`, true);
    else throw error;
  }
}

/** `decide` is the last thing before the call goes out, and comes after the checkpoint that says it may have. */
async function dispatch(speaker: Speaker, call: Call, tool: ServedTool, decide: () => Promise<string>): Promise<void> {
  const { execution, turn } = speaker;
  const { platform, signal, run, state } = execution;
  const { stage } = call;
  let isOut = false;
  try {
    await assertUnchanged(platform, tool, call.gate && 0);
    call.stage = "sent";
    speaker.callStarted(call);
    await execution.checkpoint();
    const args = JSON.parse(await decide()) as Arguments;
    const sessionKey = JSON.stringify([turn.componentId, state.callers[0]?.actor.id, run.userId]);
    isOut = true;
    const result = await send(platform, sessionKey, tool, args, { signal });
    signal.throwIfAborted();
    speaker.finishCall(call, textOf(result), result.isError ?? false);
  } catch (error) {
    if (!isOut) call.stage = stage;
    throw explainUnsent(tool, error);
  }
  await execution.checkpoint();
}

async function begin(speaker: Speaker, call: Call, index: number): Promise<void> {
  const { execution, turn } = speaker;
  const toolbox = await toolboxFor(speaker, await execution.clear());
  const tool = admit(speaker, toolbox, call);
  if (!toolbox.needsApproval(call.name)) {
    return dispatch(speaker, call, tool, async () => {
      const current = await toolboxFor(speaker, await execution.clear());
      admitTool(current, call.name);
      if (!current.needsApproval(call.name)) return call.arguments;
      throw toolError(
        "approval_needed",
        `${call.name} has just come to need approval, and did not run. Call it again to ask for one.`,
      );
    });
  }
  const agent = { id: turn.componentId, name: turn.name };
  const gate = await openGate(execution, `${turn.id}/${turn.steps.length}/${index}`, {
    agent,
    toolName: call.name,
    arguments: call.arguments,
  });
  Object.assign(call, { stage: "waiting", gate: { ...gate, toolIdentity: identityOf(tool) } } satisfies Partial<Call>);
}

async function applyVerdict(speaker: Speaker, call: Call, gate: NonNullable<Call["gate"]>): Promise<void> {
  const { execution } = speaker;
  const verdict = await readVerdict(execution, gate, call.name);
  if (verdict.status !== "approved") throw notRun(verdict, verdict.status);
  const decide = async (clearance: Clearance) => {
    const tool = admitTool(await toolboxFor(speaker, clearance), call.name);
    assertSameTool(tool, gate.toolIdentity);
    return tool;
  };
  await dispatch(speaker, call, await decide(await execution.clear()), async () => {
    const passed = await passGate(execution, gate, decide);
    if (!passed) throw notRun(verdict, "expired");
    return passed.approval.arguments;
  });
}

/**
 * Runs one step's calls, in the model's order. Gated ones wait until all of them have a verdict, and this returns false
 * until then.
 */
export async function useTools(speaker: Speaker, calls: Call[]): Promise<boolean> {
  for (const [index, call] of calls.entries()) {
    if (call.stage === "sent") speaker.finishCall(call, UNKNOWN_OUTCOME, true);
    if (call.stage === "new") await attempt(speaker, call, () => begin(speaker, call, index));
  }
  const waiting = calls.flatMap((call) => (call.stage === "waiting" && call.gate ? { call, gate: call.gate } : []));
  for (const { call, gate } of waiting) await readVerdict(speaker.execution, gate, call.name);
  if (waiting.some(({ gate }) => !gate.verdict)) return false;
  for (const { call, gate } of waiting) await attempt(speaker, call, () => applyVerdict(speaker, call, gate));
  return true;
}
