import { assertSameTool, notRun } from "@/lib/features/calls/approval-gate";
import { enforceRules, RuleRefusal } from "@/lib/features/calls/judge-call";
import type { Arguments } from "@/lib/features/calls/send";
import { ToolError, toolError } from "@/lib/features/calls/tool-error";
import type { Outcome } from "@/lib/guard/decision-log";
import { ApiError } from "@/lib/platform/api-error";
import { explain } from "@/lib/scopes/decide";
import { answering } from "@/lib/scopes/questions";
import { isToolName, toolNeed } from "@/lib/scopes/tools";
import { openGate, passGate, readVerdict } from "./approvals";
import { UNKNOWN_OUTCOME } from "./endings";
import { spokenName } from "./prompt";
import type { Clearance } from "./rights";
import { kitFor, type Kit, type RunTool } from "./run-tools";
import type { Call } from "./state";
import type { Offer } from "./turn";
import type { Speaker } from "./turn-emitter";

export async function offerTools(speaker: Speaker, clearance: Clearance): Promise<Offer> {
  const kit = await kitFor(speaker, clearance);
  const tools = (await kit.list()).map((tool) => ({ ...tool, name: spokenName(tool.name) }));
  const system = [speaker.turn.voice.instructions, await kit.recall()].filter(Boolean).join("\n\n");
  return { system, tools, nameOf: (spoken) => kit.nameOf(spoken) };
}

/** The latest decision on a call is the one that its trace shows. */
function admit({ execution, turn }: Speaker, kit: Kit, call: Call): { tool: RunTool; needsApproval: boolean } {
  const decision = kit.decide(call.name);
  const { allowed, need } = decision;
  const reason = allowed ? `${need.text} is allowed to the agent, and denied to no caller.` : explain(decision);
  call.ruling = { at: execution.platform.clock(), who: turn.name, need: need.text, allowed, reason };
  const tool = kit.admit(call.name);
  const judgement = kit.judge(call.name, call.arguments);
  const { outcome, rule } = judgement;
  if (rule) call.ruling = { ...call.ruling, allowed: outcome !== "refuse", reason: `${reason} ${rule.reason}` };
  enforceRules(call.name, judgement);
  return { tool, needsApproval: outcome !== "allow" };
}

function count({ execution }: Speaker, outcome: Outcome): void {
  execution.runtime.guard.decisions.count(execution.starter, "A tool call in a run", outcome);
}

/** Counts a call when it is first decided, unless a rule refuses it: `attempt` counts that, whenever it comes. */
function admitAndCount(speaker: Speaker, kit: Kit, call: Call): ReturnType<typeof admit> {
  const question = { how: "run", need: toolNeed(call.name), agent: speaker.turn.name } as const;
  const outcome = { decision: answering(question, kit.decide(call.name)) };
  try {
    const admitted = admit(speaker, kit, call);
    count(speaker, outcome);
    return admitted;
  } catch (error) {
    if (!(error instanceof RuleRefusal)) count(speaker, outcome);
    throw error;
  }
}

/** Whatever keeps a call from running becomes its result, for the model to read. */
async function attempt(speaker: Speaker, call: Call, work: () => Promise<void>): Promise<void> {
  try {
    await work();
  } catch (error) {
    if (error instanceof RuleRefusal) count(speaker, { refusal: error, decision: error.decision });
    if (error instanceof ToolError) speaker.finishCall(call, error.message, true);
    else if (error instanceof ApiError) speaker.finishCall(call, `${call.name} did not run. ${error.message}`, true);
    else throw error;
  }
}

/** `decide` is the last thing before the call goes out, and comes after the checkpoint that says it may have. */
async function dispatch(speaker: Speaker, call: Call, tool: RunTool, decide: () => Promise<string>): Promise<void> {
  const { execution, turn } = speaker;
  const { stage } = call;
  let isOut = false;
  try {
    await tool.assertUnchanged(call.gate && 0);
    call.stage = "sent";
    speaker.callStarted(call);
    await execution.checkpoint();
    const args = JSON.parse(await decide()) as Arguments;
    isOut = true;
    const { text, isError } = await tool.call(args);
    execution.meter("tool", turn, { tool: call.name });
    execution.signal.throwIfAborted();
    speaker.finishCall(call, text, isError);
  } catch (error) {
    if (!isOut) call.stage = stage;
    throw error;
  }
  await execution.checkpoint();
}

async function begin(speaker: Speaker, call: Call, index: number): Promise<void> {
  const { execution, turn } = speaker;
  const kit = await kitFor(speaker, await execution.clear());
  if (!isToolName(call.name)) throw toolError("unknown_tool", "There is no tool of this name.");
  const { tool, needsApproval } = admitAndCount(speaker, kit, call);
  if (!needsApproval) {
    return dispatch(speaker, call, tool, async () => {
      const current = await kitFor(speaker, await execution.clear());
      if (!admit(speaker, current, call).needsApproval) return call.arguments;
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
  Object.assign(call, { stage: "waiting", gate: { ...gate, toolIdentity: tool.identity } } satisfies Partial<Call>);
}

async function applyVerdict(speaker: Speaker, call: Call, gate: NonNullable<Call["gate"]>): Promise<void> {
  const { execution } = speaker;
  const verdict = await readVerdict(execution, gate, call.name);
  if (verdict.status !== "approved") throw notRun(verdict, verdict.status);
  const decide = async (clearance: Clearance) => {
    const { tool } = admit(speaker, await kitFor(speaker, clearance), call);
    assertSameTool(call.name, tool.identity, gate.toolIdentity);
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
