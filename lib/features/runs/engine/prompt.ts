import type { LanguageModelV3Message as Message, LanguageModelV3ToolResultOutput } from "@ai-sdk/provider";
import { reasoningOptions } from "@/lib/features/models/backends/reasoning";
import { parseExact } from "@/lib/platform/exact-json";
import { orgData } from "@/lib/platform/org-access";
import { sha256 } from "@/lib/platform/secrets";
import type { Attachment } from "../attachments";
import type { Context } from "../options/variables";
import type { Execution } from "./execution";
import type { Call, Step, Turn } from "./state";

const DEFAULT_HISTORY_LIMIT = 40;

/**
 * The name that a model sees for a tool. Providers allow 64 letters, digits, `_` and `-`, and a hash keeps two
 * shortened names apart.
 */
export function modelToolName(name: string): string {
  if (/^[\w-]{1,64}$/.test(name)) return name;
  return `${name.replace(/[^\w-]/g, "_").slice(0, 57)}_${sha256(name).slice(0, 6)}`;
}

const said = (role: "user" | "assistant", text: string): Message => ({ role, content: [{ type: "text", text }] });

/** The session's earlier messages and answers, in whole pairs. Members and workflow steps get only their task. */
export async function historyOf({ platform, run, state }: Execution, turn: Turn): Promise<Message[]> {
  const pairs = Math.floor((turn.voice.history_limit ?? DEFAULT_HISTORY_LIMIT) / 2);
  if (turn !== state.root || !state.withHistory || pairs === 0) return [];
  const earlier = await orgData(platform, run.orgId).run.findMany({
    where: {
      orgId: run.orgId,
      sessionId: run.sessionId,
      status: "COMPLETED",
      id: { not: run.id },
      content: { not: "" },
    },
    select: { input: true, content: true },
    orderBy: { id: "desc" },
    take: pairs,
  });
  return earlier.reverse().flatMap(({ input, content }) => [said("user", input), said("assistant", content)]);
}

function partOf(attachment: Attachment) {
  const { name: filename } = attachment;
  if ("text" in attachment)
    return { type: "text" as const, text: `The file ${JSON.stringify(filename)}:\n\n${attachment.text}` };
  return { type: "file" as const, filename, mediaType: attachment.mediaType, data: attachment.base64 };
}

function outputOf({ result: text = "", isError, images }: Call): LanguageModelV3ToolResultOutput {
  if (!images) return { type: isError ? "error-text" : "text", value: text };
  const pictures = images.map(({ mediaType, base64: data }) => ({ type: "image-data" as const, mediaType, data }));
  return { type: "content", value: [{ type: "text", text }, ...pictures] };
}

function stepMessages({ text, calls, reasoning }: Step): Message[] {
  const named = calls.map((call) => ({ call, toolCallId: call.id, toolName: modelToolName(call.name) }));
  const asked = named.map(({ call, ...ids }) => ({
    type: "tool-call" as const,
    ...ids,
    input: parseExact(call.arguments),
  }));
  const answered = named.map(({ call, ...ids }) => ({
    type: "tool-result" as const,
    ...ids,
    output: outputOf(call),
  }));
  return [
    {
      role: "assistant",
      content: text ? [{ type: "text", text }, ...asked] : asked,
      providerOptions: reasoningOptions(reasoning),
    },
    { role: "tool", content: answered },
  ];
}

const paragraphs = (...texts: (string | undefined)[]) => texts.filter(Boolean).join("\n\n");

/** All of a request but its history, which goes between the two. `note` is what Ambit adds to the instructions. */
export function promptOf(
  execution: Execution,
  turn: Turn,
  note: string,
  context: Context,
): { opening: Message[]; current: Message[] } {
  const attached = turn.seesAttachments ? execution.attachments.map(partOf) : [];
  const system = paragraphs(context.fill(turn.voice.instructions ?? ""), note, context.stateNote);
  // A member's task and a step's input can be a model's words, which must not be able to ask for a value by its name.
  const message = turn === execution.state.root ? context.fill(turn.input) : turn.input;
  return {
    opening: system ? [{ role: "system", content: system }] : [],
    current: [
      { role: "user", content: [{ type: "text", text: paragraphs(message, context.dependenciesNote) }, ...attached] },
      ...turn.steps.flatMap(stepMessages),
    ],
  };
}
