import type {
  LanguageModelV3FinishReason as FinishReason,
  LanguageModelV3GenerateResult,
  LanguageModelV3StreamResult,
  LanguageModelV3ToolCall,
  LanguageModelV3Usage,
  SharedV3ProviderMetadata as Metadata,
  SharedV3Warning,
} from "@ai-sdk/provider";
import type { ReplyPart } from "./reasoning";

export interface Reply {
  readonly parts: ReplyPart[];
  readonly calls: LanguageModelV3ToolCall[];
  readonly usage: LanguageModelV3Usage;
  readonly finishReason: FinishReason;
  readonly warnings: SharedV3Warning[];
}

/** The endings that servers name in words of their own, all of which the SDK calls "other". */
const ENDINGS: [RegExp, FinishReason["unified"]][] = [
  [/^(stop|eos|eos_token|end|end_turn|stop_sequence|complete)$/i, "stop"],
  [/^tool_(use|calls?)$/i, "tool-calls"],
  [/length|max_.*tokens/i, "length"],
  [/error|abort|malformed|insufficient|unexpected|missing|too_many/i, "error"],
  [/filter|refusal|safety|sensitive|recitation|prohibited|guardrail|language/i, "content-filter"],
];

function endingOf({ unified, raw }: FinishReason): FinishReason {
  const known = unified === "other" ? ENDINGS.find(([pattern]) => pattern.test(raw ?? "")) : undefined;
  return { unified: known?.[1] ?? unified, raw };
}

export function readWhole({ content, usage, finishReason, warnings }: LanguageModelV3GenerateResult): Reply {
  const parts = content.flatMap((part): ReplyPart[] => {
    const { providerMetadata: providerOptions } = part;
    if (part.type === "tool-call") return [{ type: part.type, providerOptions }];
    return part.type === "text" || part.type === "reasoning"
      ? [{ type: part.type, text: part.text, providerOptions }]
      : [];
  });
  const calls = content.filter((part) => part.type === "tool-call");
  return { parts, calls, usage, finishReason: endingOf(finishReason), warnings };
}

/** A signature may come with a part's start, with any of its pieces, or with its end. */
function addMetadata(part: ReplyPart, metadata: Metadata | undefined): void {
  for (const [provider, fields] of Object.entries(metadata ?? {})) {
    const given = Object.fromEntries(
      Object.entries(fields).filter(([, value]) => value !== null && value !== undefined),
    );
    part.providerOptions = { ...part.providerOptions, [provider]: { ...part.providerOptions?.[provider], ...given } };
  }
}

export async function readStream({ stream }: LanguageModelV3StreamResult, onText?: (text: string) => void) {
  const parts: ReplyPart[] = [];
  const calls: LanguageModelV3ToolCall[] = [];
  const open = new Map<string, ReplyPart & { text: string }>();
  let warnings: SharedV3Warning[] = [];
  let end: Pick<Reply, "usage" | "finishReason"> | undefined;
  for await (const event of stream) {
    if (event.type === "error") throw event.error;
    if (event.type === "stream-start") warnings = event.warnings;
    if (event.type === "finish") end = event;
    if (event.type === "tool-call") {
      calls.push(event);
      parts.push({ type: event.type, providerOptions: event.providerMetadata });
    }
    const type = (["text", "reasoning"] as const).find((one) => event.type.startsWith(one));
    if (!type || !("id" in event) || event.type === "response-metadata") continue;
    let part = open.get(type + event.id);
    if (!part || event.type.endsWith("-start")) {
      part = { type, text: "" };
      parts.push(part);
      open.set(type + event.id, part);
    }
    addMetadata(part, event.providerMetadata);
    if ("delta" in event) part.text += event.delta;
    if (event.type === "text-delta" && event.delta !== "") onText?.(event.delta);
  }
  if (!end || (end.finishReason.raw === undefined && ["other", "error"].includes(end.finishReason.unified)))
    throw new Error("its reply ended before it was complete");
  return { parts, calls, usage: end.usage, finishReason: endingOf(end.finishReason), warnings } satisfies Reply;
}
