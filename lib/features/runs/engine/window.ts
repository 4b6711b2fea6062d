import type { LanguageModelV3Message as Message } from "@ai-sdk/provider";
import { BackendFailure } from "@/lib/features/models/backends/failure";
import type { Completion, ModelRequest } from "@/lib/features/models/backends/request";
import type { Turn } from "./state";

// Ambit has no model's tokenizer, so these are estimates, meant to be on the high side.
const BYTES_PER_TOKEN = 3;
const TOKENS_PER_FILE = 1600;
/** What is kept free for an answer that has no limit of its own, unless that is over a quarter of the window. */
const ANSWER_TOKENS = 4096;
/** History goes a message and its answer at a time. */
const PAIR = 2;

const isMedia = (value: unknown) =>
  typeof value === "object" && value !== null && "mediaType" in value && "data" in value;

function tokensIn(value: unknown): number {
  let files = 0;
  const json = JSON.stringify(value, (_, part: unknown) => {
    if (!isMedia(part)) return part;
    files++;
    return null;
  });
  return Math.ceil(Buffer.byteLength(json) / BYTES_PER_TOKEN) + files * TOKENS_PER_FILE;
}

export interface Question extends Omit<ModelRequest, "prompt"> {
  readonly opening: Message[];
  readonly history: Message[];
  readonly current: Message[];
}

/** How many of the oldest messages must go for the rest to fit. */
function excessOf(
  { opening, history, current, tools, responseFormat, maxOutputTokens }: Question,
  window: number,
): number {
  const answer = maxOutputTokens ?? Math.min(ANSWER_TOKENS, window / 4);
  let room = window - answer - tokensIn([opening, current, tools, responseFormat]);
  for (let end = history.length; end > 0; end -= PAIR) {
    room -= tokensIn(history.slice(end - PAIR, end));
    if (room < 0) return end;
  }
  return 0;
}

/**
 * Asks with as much history as fits. Some servers cut a long request in silence, so a window that is known is kept to
 * beforehand. After each refusal for length, half of what is left goes. The run's own messages never do.
 */
export async function askWithinWindow(
  turn: Turn,
  question: Question,
  window: number | null,
  ask: (request: ModelRequest) => Promise<Completion>,
): Promise<Completion> {
  const { opening, history, current, ...settings } = question;
  let dropped = Math.max(turn.droppedHistory ?? 0, window === null ? 0 : excessOf(question, window));
  for (;;) {
    if (dropped > 0) turn.droppedHistory = dropped;
    try {
      return await ask({ ...settings, prompt: [...opening, ...history.slice(dropped), ...current] });
    } catch (error) {
      const left = history.length - dropped;
      const hasBegun = turn.content !== "";
      if (!(error instanceof BackendFailure && error.isContextOverflow) || left <= 0 || hasBegun) throw error;
      dropped += PAIR * Math.ceil(left / PAIR / 2);
    }
  }
}
