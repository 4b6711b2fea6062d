// Servers imitate OpenAI's replies loosely, and the SDK refuses a whole reply over one field of an unexpected type.
import type { JSONObject } from "@ai-sdk/provider";
import { parseExact, stringifyExact } from "@/lib/platform/exact-json";
import { mapLines } from "../lines";
import { isSchema as isObject } from "../sending/tool-schemas";

type Fields = Record<string, unknown>;

const objectOf = (value: unknown): Fields => (isObject(value) ? value : {});
const objectsIn = (value: unknown): Fields[] => (Array.isArray(value) ? value.filter(isObject) : []);
const textOf = (value: unknown) => (typeof value === "string" && value !== "" ? value : undefined);

function countOf(value: unknown): number | undefined {
  const count = typeof value === "string" ? Number(value) : value;
  return typeof count === "number" && Number.isFinite(count) ? count : undefined;
}

function mendUsage(usage: Fields): Fields {
  const cached = objectOf(usage.prompt_tokens_details).cached_tokens ?? usage.prompt_cache_hit_tokens;
  return {
    prompt_tokens: countOf(usage.prompt_tokens ?? usage.input_tokens),
    completion_tokens: countOf(usage.completion_tokens ?? usage.output_tokens),
    total_tokens: countOf(usage.total_tokens),
    prompt_tokens_details: { cached_tokens: countOf(cached) },
    completion_tokens_details: {
      reasoning_tokens: countOf(objectOf(usage.completion_tokens_details).reasoning_tokens),
    },
  };
}

function mendCall({ id, index, function: called, extra_content }: Fields): Fields {
  const { name, arguments: args } = objectOf(called);
  return {
    id: typeof id === "number" ? String(id) : textOf(id),
    index: countOf(index),
    function: { name: textOf(name), arguments: isObject(args) ? stringifyExact(args) : (textOf(args) ?? "") },
    extra_content,
  };
}

const eventOf = (data: unknown) => `data: ${JSON.stringify(data)}\n\n`;

/** Rewrites one reply in the form that OpenAI documents, and keeps its reasoning aside. */
export class CompatibleReply {
  /** Under the names that the server used, since each server takes back only its own. */
  reasoningFields: JSONObject | undefined;
  #hasEnded = false;

  async mend(response: Response, isStreamed: boolean): Promise<Response> {
    if (isStreamed && !response.headers.get("content-type")?.includes("json"))
      return mapLines(response, (line) => this.#mendLine(line));
    const text = await response.text();
    const whole = this.#read(text);
    // OpenRouter has sent its status by the time that a provider fails.
    if (whole?.error) return new Response(text, { status: 400 });
    if (!whole) return new Response(isStreamed ? `data: ${text}\n\n` : text);
    const mended = this.#mendChunk(whole, isStreamed ? "delta" : "message", "stop");
    // A server may answer in one piece although it was asked to stream.
    return new Response(isStreamed ? eventOf(mended) : JSON.stringify(mended));
  }

  #read(json: string): Fields | undefined {
    try {
      const value = parseExact(json);
      return isObject(value) ? value : undefined;
    } catch {
      return undefined;
    }
  }

  #mendLine(line: string): string {
    // llama.cpp has sent failures in a field that event streams do not have.
    if (line.startsWith("error:")) return this.#mendLine(`data: {"error":${line.slice("error:".length)}}`);
    if (!line.startsWith("data:")) return line;
    const data = line.slice("data:".length).trim();
    if (data === "") return "";
    // The closing mark shows that the reply is whole, even if no reason for its end was given.
    if (data === "[DONE]") return this.#hasEnded ? "" : eventOf({ choices: [{ finish_reason: "stop" }] });
    const chunk = this.#read(data);
    if (!chunk) return line;
    const error = chunk.error ?? (chunk.object === "error" ? chunk : undefined);
    if (!error) return eventOf(this.#mendChunk(chunk, "delta"));
    return eventOf({ error: { message: textOf(error) ?? textOf(objectOf(error).message) ?? "it gave no reason" } });
  }

  #mendChunk(chunk: Fields, key: "message" | "delta", defaultEnding?: string): Fields {
    const choices = objectsIn(chunk.choices).map((choice) => {
      const message = objectOf(choice.delta ?? choice.message);
      const { content, refusal, tool_calls: calls } = message;
      const ending = textOf(choice.finish_reason) ?? defaultEnding;
      this.#hasEnded ||= ending !== undefined;
      this.#keepReasoning(message);
      const text = Array.isArray(content) ? objectsIn(content).filter(({ type }) => type === "text") : content;
      return { [key]: { content: text, refusal, tool_calls: objectsIn(calls).map(mendCall) }, finish_reason: ending };
    });
    // A whole reply with no choice is left for the SDK to refuse.
    if (defaultEnding && choices.length === 0) return chunk;
    return { choices, usage: isObject(chunk.usage) ? mendUsage(chunk.usage) : undefined };
  }

  #keepReasoning(message: Fields): void {
    for (const name of ["reasoning_content", "reasoning"]) {
      const piece = textOf(message[name]);
      if (piece) (this.reasoningFields ??= {})[name] = (textOf(this.reasoningFields[name]) ?? "") + piece;
    }
    for (const detail of objectsIn(message.reasoning_details)) this.#keepDetail(detail);
  }

  /** OpenRouter streams each block of reasoning in pieces, and wants the whole blocks back. */
  #keepDetail(detail: Fields): void {
    const details = ((this.reasoningFields ??= {}).reasoning_details ??= []) as Fields[];
    const last = details.at(-1);
    const field = detail.type === "reasoning.summary" ? "summary" : "text";
    const isSameBlock = last && last.type === detail.type && last.index === detail.index && !last.signature;
    if (!isSameBlock || detail.type === "reasoning.encrypted") details.push(detail);
    else Object.assign(last, detail, { [field]: (textOf(last[field]) ?? "") + (textOf(detail[field]) ?? "") });
  }
}
