import type { LanguageModelV3FunctionTool, LanguageModelV3Message } from "@ai-sdk/provider";
import type { z } from "zod";
import { MINUTE } from "@/lib/platform/clock";
import type { Backend } from "@/lib/platform/generated/client";
import type { Platform } from "@/lib/platform/platform";
import { complete } from "./complete";
import { baseUrlOf } from "./connection";
import { BackendFailure } from "./failure";
import { embeddingModelOf } from "./providers";
import { reasoningOptions } from "./reasoning";
import type { Completion } from "./request";
import type { TestResult, TestStep } from "./schemas";
import { isUnmetered, tokensOf } from "./tokens";

type Step = z.output<typeof TestStep>;

const TIME_LIMIT_MINUTES = 2;
/** Enough for a model to reason first, and it stops one that rambles. */
const MAX_TOKENS = 2000;
const ARGUMENTS = { word: "ambit" };
const TOOL: LanguageModelV3FunctionTool = {
  type: "function",
  name: "echo",
  description: "Returns the word that it is given.",
  inputSchema: { type: "object", properties: { word: { type: "string" } }, required: ["word"] },
};

const FAILURES: Record<Step, string> = {
  answer: "",
  tool_call: "It answers, but not when it is offered a tool. ",
  tool_result: "It calls a tool, but does not take the tool's result. ",
  embed: "It does not embed. ",
};

const userSays = (text: string): LanguageModelV3Message => ({ role: "user", content: [{ type: "text", text }] });

function withResults({ calls, reasoning }: Completion): LanguageModelV3Message[] {
  const ids = calls.map(({ toolCallId, toolName }) => ({ toolCallId, toolName }));
  const output = { type: "text" as const, value: ARGUMENTS.word };
  return [
    {
      role: "assistant",
      content: ids.map((id) => ({ type: "tool-call", ...id, input: ARGUMENTS })),
      providerOptions: reasoningOptions(reasoning),
    },
    { role: "tool", content: ids.map((id) => ({ type: "tool-result", ...id, output })) },
  ];
}

/** Does what a run does, in small: listing the server's models would check neither the key, nor the model, nor tools. */
class Trial {
  readonly passed: Step[] = [];
  readonly warnings: string[] = [];
  step: Step = "answer";
  readonly abortSignal = AbortSignal.timeout(TIME_LIMIT_MINUTES * MINUTE);

  constructor(
    private readonly platform: Platform,
    private readonly backend: Backend,
  ) {}

  async chat(): Promise<void> {
    const answer = await this.#ask("answer", [userSays("Reply with OK.")]);
    this.passed.push("answer");
    const prompt = [userSays(`Test your tool, and repeat its result:\ncall echo ${JSON.stringify(ARGUMENTS)}`)];
    const asked = await this.#ask("tool_call", prompt, [TOOL]);
    if ([answer, asked].some(({ usage }) => isUnmetered(tokensOf(usage))))
      this.warnings.push("It reports no token counts, so its use is not billed and counts toward no budget.");
    if (!asked.calls.some(({ toolName }) => toolName === TOOL.name)) {
      this.warnings.push(
        "It did not call the tool that it was told to call. Agents with tools need a model that can, on a server that has tool calling turned on.",
      );
      return;
    }
    this.passed.push("tool_call");
    await this.#ask("tool_result", [...prompt, ...withResults(asked)], [TOOL]);
    this.passed.push("tool_result");
  }

  async embed(): Promise<void> {
    this.step = "embed";
    const model = await embeddingModelOf(this.platform, this.backend);
    const { embeddings } = await model.doEmbed({ values: ["A test"], abortSignal: this.abortSignal });
    if (!embeddings[0]?.length) throw new Error("it gave no vector");
    this.passed.push("embed");
  }

  /** The steps with a tool are streamed, so that both ways of answering are tried. */
  async #ask(step: Step, prompt: LanguageModelV3Message[], tools?: LanguageModelV3FunctionTool[]) {
    this.step = step;
    const { platform, backend, abortSignal } = this;
    const onText = tools && (() => undefined);
    const answer = await complete(
      platform,
      backend,
      backend.model,
      { prompt, tools, maxOutputTokens: MAX_TOKENS, abortSignal },
      onText,
    );
    const { unified, raw } = answer.finishReason;
    if (unified === "error") throw new Error(`its answer ended with "${raw ?? unified}"`);
    return answer;
  }
}

export async function tryOut(platform: Platform, backend: Backend): Promise<z.input<typeof TestResult>> {
  const started = performance.now();
  const trial = new Trial(platform, backend);
  let error: string | null = null;
  try {
    if (backend.capabilities.includes("chat")) await trial.chat();
    if (backend.capabilities.includes("embed")) await trial.embed();
  } catch (thrown) {
    const cause = trial.abortSignal.aborted ? `the test took over ${TIME_LIMIT_MINUTES} minutes` : thrown;
    const failure = cause instanceof BackendFailure ? cause : new BackendFailure(platform, backend, cause);
    const advice =
      failure.status === 404 ? ` (Check the model's name, the kind, and that the API is at ${baseUrlOf(backend)})` : "";
    error = FAILURES[trial.step] + failure.message + advice;
  }
  return {
    ok: error === null,
    error,
    failed_step: error === null ? null : trial.step,
    passed_steps: trial.passed,
    warnings: trial.warnings,
    latency_ms: Math.round(performance.now() - started),
  };
}
