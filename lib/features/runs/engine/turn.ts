import type { LanguageModelV3FunctionTool, LanguageModelV3Message, LanguageModelV3ToolCall } from "@ai-sdk/provider";
import { canonical, type Arguments } from "@/lib/features/calls/send";
import { backendsOf, chooseBackend } from "@/lib/features/models/backends/backends";
import { BackendFailure, complete } from "@/lib/features/models/backends/complete";
import { tokensOf } from "@/lib/features/models/backends/tokens";
import { findSpentBudget } from "@/lib/features/models/billing/budgets";
import { parseExact } from "@/lib/platform/exact-json";
import { Context } from "../options/variables";
import { acceptAnswer, cutOffBy, outputSchemaOf } from "./answer";
import { delegate, offerMembers } from "./delegate";
import { endEvents } from "./endings";
import { RunFailure } from "./halt";
import { historyOf, promptOf } from "./prompt";
import { isUnfinished, type Call } from "./state";
import type { TurnEmitter } from "./turn-emitter";
import { offerTools, useTools } from "./use-tools";
import { askWithinWindow } from "./window";

const DEFAULT_MAX_STEPS = 25;
const MAX_CALLS_PER_STEP = 128;
const SETTING_NAMES = { temperature: "temperature", reasoningEffort: "reasoning_effort" };

/** What a model is told that it can do, for one request. */
export interface ToolOffer {
  /** It follows the instructions. */
  readonly system: string;
  readonly tools: LanguageModelV3FunctionTool[];
  /** The tool that the model means by a name. */
  readonly nameOf: (modelName: string) => string;
}

/** Continues a turn from its stored state, until it pauses or ends. It throws only a `RunHalt`. */
export async function runTurn(emitter: TurnEmitter): Promise<void> {
  const { execution, turn, place } = emitter;
  if (!isUnfinished(turn)) return;
  const started = performance.now();
  turn.status = "RUNNING";
  try {
    await emitStart(emitter);
    turn.status = await runSteps(emitter);
  } catch (error) {
    execution.signal.throwIfAborted();
    if (!(error instanceof RunFailure || error instanceof BackendFailure)) throw error;
    turn.status = "ERROR";
    turn.content = error.message;
  } finally {
    turn.seconds += (performance.now() - started) / 1000;
    if (!isUnfinished(turn)) {
      turn.endedAt = execution.platform.clock();
      for (const step of turn.steps) delete step.reasoning;
    }
  }
  // The root's last events are emitted only once they have been stored, by `drive`.
  if (!emitter.isRoot && execution.hasEvents)
    for (const event of endEvents(turn)) execution.emit({ ...event, ...place });
}

async function backendOf({ execution, turn }: TurnEmitter, epoch: string) {
  const backend = chooseBackend(await backendsOf(execution.platform, execution.run.orgId, epoch), turn.voice.backend);
  if (typeof backend === "string") throw new RunFailure(backend);
  const model = turn.voice.model ?? backend.model;
  Object.assign(turn, { model, provider: backend.name });
  return { backend, model, fields: { model, model_provider: backend.name } };
}

async function emitStart(emitter: TurnEmitter): Promise<void> {
  const { execution, turn } = emitter;
  const isNew = !turn.hasStarted;
  turn.hasStarted = true;
  if (isNew && !emitter.isRoot) {
    const spent = await findSpentBudget(
      execution.platform,
      execution.run.orgId,
      (await execution.checkRights()).epoch,
      turn,
      "own",
    );
    if (spent) throw new RunFailure(spent);
  }
  if (!isNew) emitter.emit("RunContinued");
  else if (execution.hasEvents)
    emitter.emit("RunStarted", {
      ...(await backendOf(emitter, (await execution.checkRights()).epoch)).fields,
      ignored_fields: emitter.isRoot ? execution.state.ignoredFields : undefined,
    });
}

async function runSteps(emitter: TurnEmitter): Promise<"COMPLETED" | "PAUSED"> {
  const { execution, turn } = emitter;
  const history = await historyOf(execution, turn);
  const maxSteps = turn.voice.max_steps ?? DEFAULT_MAX_STEPS;
  for (;;) {
    const step = turn.steps.at(-1);
    if (step?.calls.length === 0) {
      await acceptAnswer(emitter, step);
      return "COMPLETED";
    }
    const calls = step?.calls;
    if (calls && !(await (turn.type === "team" ? delegate(emitter, calls, runTurn) : useTools(emitter, calls))))
      return "PAUSED";
    if (turn.steps.length >= maxSteps)
      throw new RunFailure(
        `The run reached its limit of ${maxSteps} steps with no answer. Raise max_steps to allow more.`,
      );
    await askModel(emitter, history);
  }
}

/** One request to the model. After a crash it is made again, which has no effect on the world. */
async function askModel(emitter: TurnEmitter, history: LanguageModelV3Message[]): Promise<void> {
  const { execution, turn } = emitter;
  const { platform, signal } = execution;
  const checked = await execution.checkRights();
  const offer = await (turn.type === "team" ? offerMembers : offerTools)(emitter, checked);
  const { backend, model, fields } = await backendOf(emitter, checked.epoch);

  emitter.emit("ModelRequestStarted", fields);
  turn.content = "";
  const onText = (content: string) => {
    turn.content += content;
    emitter.emit("RunContent", { content, content_type: "str" });
  };
  const { temperature, max_tokens: maxTokens, reasoning_effort: effort } = turn.voice;
  const schema = outputSchemaOf(emitter)?.schema;
  const question = {
    ...promptOf(execution, turn, offer.system, new Context(execution.state.options ?? {}, checked.layers)),
    history,
    tools: offer.tools,
    temperature: temperature ?? undefined,
    maxOutputTokens: maxTokens ?? undefined,
    reasoningEffort: effort ?? undefined,
    responseFormat: schema,
    abortSignal: signal,
  };
  // As in Agno, an answer that has a schema is not streamed: it is sent whole, once it is known to fit.
  const isStreamed = execution.hasEvents && !schema;
  const startedAt = (turn.askedAt = platform.clock());
  const completion = await askWithinWindow(turn, question, backend.contextWindow, (request) =>
    complete(platform, backend, model, request, isStreamed ? onText : undefined),
  );
  const { text, usage, reasoning, ignored } = completion;
  const cutOff = cutOffBy(completion.finishReason);
  // The calls of an answer that was cut off may lack arguments, or the calls that were to go with them.
  const calls = cutOff ? [] : completion.calls;
  if (ignored.length > 0) turn.ignoredSettings = ignored.map((name) => SETTING_NAMES[name]);
  const tokens = tokensOf(usage);
  const { input, output } = tokens;
  execution.meter("model", turn, { backend: backend.name, model, tokens });
  emitter.emit("ModelRequestCompleted", {
    ...fields,
    input_tokens: input,
    output_tokens: output,
    total_tokens: input + output,
  });

  if (calls.length > MAX_CALLS_PER_STEP)
    throw new RunFailure(`The model made more than ${MAX_CALLS_PER_STEP} tool calls at once.`);
  turn.content = text;
  turn.askedAt = undefined;
  turn.steps.push({
    text,
    tokens,
    cutOff,
    reasoning,
    startedAt,
    endedAt: platform.clock(),
    calls: calls.map((call) => toCall(emitter, offer, call)),
  });
  // An approval is identified by its call's position, so the calls must be stored before one is requested.
  if (calls.length > 0) await execution.checkpoint();
}

function readArguments(json: string): string | undefined {
  try {
    const args = canonical(parseExact(json.trim() || "{}") as Arguments);
    return args.startsWith("{") ? args : undefined;
  } catch {
    return undefined;
  }
}

function toCall(
  emitter: TurnEmitter,
  { nameOf }: ToolOffer,
  { toolCallId: id, toolName, input }: LanguageModelV3ToolCall,
): Call {
  const args = readArguments(input);
  const call: Call = {
    id,
    name: nameOf(toolName),
    arguments: args ?? "{}",
    createdAt: emitter.execution.platform.clock(),
    stage: "new",
  };
  if (args === undefined)
    emitter.finishCall(call, "The arguments were not a JSON object, so the tool did not run.", true);
  return call;
}
