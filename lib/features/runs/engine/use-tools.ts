import { CUT_OFF, recordOutcome, type CallEnding } from "@/lib/features/approvals/outcome";
import { enforceRules, RuleRefusal } from "@/lib/features/calls/apply-rules";
import { assertSameTool, notApprovedError } from "@/lib/features/calls/await-approval";
import type { Arguments } from "@/lib/features/calls/send";
import { ToolError, toolError } from "@/lib/features/calls/tool-error";
import type { CountedEnding, Outcome } from "@/lib/guard/decision-log";
import { ApiError } from "@/lib/platform/api-error";
import { parseExact } from "@/lib/platform/exact-json";
import { withQuery } from "@/lib/scopes/access-query";
import { explain } from "@/lib/scopes/decide";
import { isToolName, toolNeed } from "@/lib/scopes/tools";
import { redeemInRun, refreshApproval, requestInRun } from "./approvals";
import { UNKNOWN_OUTCOME } from "./endings";
import { modelToolName } from "./prompt";
import type { CheckedRights } from "./rights";
import { runToolsFor, type RunTool, type RunTools } from "./run-tools";
import type { Call } from "./state";
import type { ToolOffer } from "./turn";
import type { TurnEmitter } from "./turn-emitter";

export async function offerTools(emitter: TurnEmitter, checked: CheckedRights): Promise<ToolOffer> {
  const runTools = await runToolsFor(emitter, checked);
  const tools = (await runTools.list()).map((tool) => ({ ...tool, name: modelToolName(tool.name) }));
  const system = (await runTools.recall()) ?? "";
  return { system, tools, nameOf: (modelName) => runTools.nameOf(modelName) };
}

/** The latest decision on a call is the one that its trace shows. */
function admit(
  { execution, turn }: TurnEmitter,
  runTools: RunTools,
  call: Call,
): { tool: RunTool; needsApproval: boolean } {
  const decision = runTools.decide(call.name);
  const { allowed, need } = decision;
  const reason = allowed ? `${need.text} is allowed to the agent, and denied to no caller.` : explain(decision);
  call.ruling = { at: execution.platform.clock(), who: turn.name, need: need.text, allowed, reason };
  const tool = runTools.admit(call.name);
  const ruleOutcome = runTools.applyRules(call.name, call.arguments);
  const { outcome, rule } = ruleOutcome;
  if (rule) call.ruling = { ...call.ruling, allowed: outcome !== "refuse", reason: `${reason} ${rule.reason}` };
  enforceRules(call.name, ruleOutcome);
  return { tool, needsApproval: outcome !== "allow" };
}

const COUNTED_AS = "A tool call in a run";

function count({ execution }: TurnEmitter, outcome: Outcome): void {
  execution.runtime.guard.decisions.count(execution.starter, COUNTED_AS, outcome);
}

function countEnding({ execution }: TurnEmitter, { counted }: Call, ending: CountedEnding): void {
  if (counted) execution.runtime.guard.decisions.addEnding(execution.starter, COUNTED_AS, counted, ending);
}

/** Counts a call when it is first decided, unless a rule refuses it: `attempt` counts that, whenever it comes. */
function admitAndCount(emitter: TurnEmitter, runTools: RunTools, call: Call): ReturnType<typeof admit> {
  const question = { how: "run", need: toolNeed(call.name), agent: emitter.turn.name } as const;
  const outcome = { decision: withQuery(question, runTools.decide(call.name)) };
  try {
    const admitted = admit(emitter, runTools, call);
    count(emitter, outcome);
    call.counted = emitter.execution.runtime.guard.decisions.placeOf(outcome);
    return admitted;
  } catch (error) {
    if (!(error instanceof RuleRefusal)) count(emitter, outcome);
    throw error;
  }
}

/** Whatever keeps a call from running becomes its result, for the model to read. */
async function attempt(emitter: TurnEmitter, call: Call, work: () => Promise<void>): Promise<void> {
  try {
    await work();
  } catch (error) {
    if (error instanceof RuleRefusal) count(emitter, { refusal: error, decision: error.decision });
    if (error instanceof ToolError) emitter.finishCall(call, error.message, true);
    else if (error instanceof ApiError) emitter.finishCall(call, `${call.name} did not run. ${error.message}`, true);
    else throw error;
    countEnding(emitter, call, "did_not_run");
  }
}

async function noteEnding(emitter: TurnEmitter, call: Call, ending: CallEnding): Promise<void> {
  const { platform, run } = emitter.execution;
  if (ending.outcome === "did_not_run") call.mayHaveEffect = false;
  if (ending.outcome === "may_have_run") countEnding(emitter, call, ending.outcome);
  if (call.gate) await recordOutcome(platform, run.orgId, call.gate.approvalId, ending);
}

/**
 * Sends a call. It first stores the call as `sent`, and then `decide` makes the last check and returns the arguments.
 */
async function dispatch(emitter: TurnEmitter, call: Call, tool: RunTool, decide: () => Promise<string>): Promise<void> {
  const { execution, turn } = emitter;
  const { stage } = call;
  let isOut = false;
  try {
    await tool.prepare(call.gate && 0);
    call.stage = "sent";
    call.mayHaveEffect = !tool.isReadOnly;
    emitter.callStarted(call);
    await execution.checkpoint();
    const args = parseExact(await decide()) as Arguments;
    isOut = true;
    const { text, isError, images } = await tool.call(args, (ending) => noteEnding(emitter, call, ending));
    execution.meter("tool", turn, { tool: call.name });
    execution.signal.throwIfAborted();
    call.images = images;
    emitter.finishCall(call, text, isError);
  } catch (error) {
    if (!isOut) Object.assign(call, { stage, mayHaveEffect: false } satisfies Partial<Call>);
    throw error;
  }
  await execution.checkpoint();
}

async function begin(emitter: TurnEmitter, call: Call, index: number): Promise<void> {
  const { execution, turn } = emitter;
  const runTools = await runToolsFor(emitter, await execution.checkRights());
  if (!isToolName(call.name)) throw toolError("unknown_tool", "There is no tool of this name.");
  const { tool, needsApproval } = admitAndCount(emitter, runTools, call);
  if (!needsApproval) {
    return dispatch(emitter, call, tool, async () => {
      const current = await runToolsFor(emitter, await execution.checkRights());
      if (!admit(emitter, current, call).needsApproval) return call.arguments;
      throw toolError(
        "approval_needed",
        `${call.name} has just come to need approval, and did not run. Call it again to ask for one.`,
      );
    });
  }
  const agent = { id: turn.componentId, name: turn.name };
  const gate = await requestInRun(execution, `${turn.id}/${turn.steps.length}/${index}`, {
    agent,
    toolName: call.name,
    arguments: call.arguments,
  });
  Object.assign(call, { stage: "waiting", gate: { ...gate, toolIdentity: tool.identity } } satisfies Partial<Call>);
}

async function applyVerdict(emitter: TurnEmitter, call: Call, gate: NonNullable<Call["gate"]>): Promise<void> {
  const { execution } = emitter;
  const state = await refreshApproval(execution, gate);
  if (state.status !== "approved") throw notApprovedError(call.name, state.status, state);
  const decide = async (checked: CheckedRights) => {
    const { tool } = admit(emitter, await runToolsFor(emitter, checked), call);
    assertSameTool(call.name, tool.identity, gate.toolIdentity);
    return tool;
  };
  await dispatch(emitter, call, await decide(await execution.checkRights()), async () => {
    const redemption = await redeemInRun(execution, gate, "sent", decide);
    if (!redemption.isRedeemed) throw notApprovedError(call.name, redemption.reason, redemption.state);
    return redemption.arguments;
  });
}

/**
 * Runs one step's calls, in the model's order. Gated ones wait until all of them have a verdict, and this returns false
 * until then.
 */
export async function useTools(emitter: TurnEmitter, calls: Call[]): Promise<boolean> {
  for (const [index, call] of calls.entries()) {
    if (call.stage === "sent") {
      await noteEnding(emitter, call, CUT_OFF);
      emitter.finishCall(call, UNKNOWN_OUTCOME, true);
    }
    if (call.stage === "new") await attempt(emitter, call, () => begin(emitter, call, index));
  }
  const waiting = calls.flatMap((call) => (call.stage === "waiting" && call.gate ? { call, gate: call.gate } : []));
  for (const { gate } of waiting) await refreshApproval(emitter.execution, gate);
  if (waiting.some(({ gate }) => !gate.verdict)) return false;
  for (const { call, gate } of waiting) await attempt(emitter, call, () => applyVerdict(emitter, call, gate));
  return true;
}
