import type {
  JSONSchema7,
  LanguageModelV3FilePart as FilePart,
  LanguageModelV3Message as Message,
  LanguageModelV3TextPart as TextPart,
  LanguageModelV3ToolResultPart as ResultPart,
} from "@ai-sdk/provider";
import { stringifyExact } from "@/lib/platform/exact-json";

/** Where a model takes the images that a tool returned, and of which media types. */
export interface ImagePlace {
  readonly where: "result" | "next message";
  readonly types: readonly string[];
}

const isBlank = (text: string) => text.trim() === "";
const textPart = (text: string): TextPart => ({ type: "text", text });

export function hasToolImages(prompt: Message[]): boolean {
  return prompt
    .flatMap((message) => (message.role === "tool" ? message.content : []))
    .flatMap((part) => (part.type === "tool-result" && part.output.type === "content" ? part.output.value : []))
    .some(({ type }) => type === "image-data");
}

/** `moved` gets the images that have to follow in a message of the user's. */
function adaptResult(result: ResultPart, place: ImagePlace, moved: (TextPart | FilePart)[]): ResultPart {
  const { output } = result;
  if (output.type === "error-text" && isBlank(output.value))
    return { ...result, output: { type: "error-text", value: "[The tool failed, and gave no reason]" } };
  if (output.type === "text" && isBlank(output.value))
    return { ...result, output: { type: "text", value: "[The tool returned nothing]" } };
  if (output.type !== "content") return result;

  const lines = output.value.flatMap((part) => (part.type === "text" && !isBlank(part.text) ? part.text : []));
  const kept = [];
  for (const image of output.value.filter((part) => part.type === "image-data")) {
    const { mediaType, data } = image;
    if (!place.types.includes(mediaType)) lines.push(`[An image (${mediaType}), which this model cannot be shown]`);
    else if (place.where === "result") kept.push(image);
    else {
      lines.push("[An image, which is in the next message]");
      const label = `[An image that the tool ${result.toolName} returned. It is not from the user]`;
      moved.push(textPart(label), { type: "file", mediaType, data });
    }
  }
  const text = lines.join("\n");
  if (kept.length === 0) return adaptResult({ ...result, output: { type: "text", value: text } }, place, moved);
  return { ...result, output: { type: "content", value: [textPart(text || "[An image]"), ...kept] } };
}

function withoutBlanks<Part extends { type: string; text?: string }>(parts: Part[]): (Part | TextPart)[] {
  const kept = parts.filter(({ type, text = "" }) => type !== "text" || !isBlank(text));
  return kept.length > 0 ? kept : [textPart("[An empty message]")];
}

/** Leaves no blank text, which Claude and Gemini refuse, and puts a tool's images where the model takes them. */
export function adaptPrompt(prompt: Message[], place: ImagePlace): Message[] {
  return prompt.flatMap((message): Message[] => {
    switch (message.role) {
      case "system":
        return isBlank(message.content) ? [] : [message];
      case "user":
        return [{ ...message, content: withoutBlanks(message.content) }];
      case "assistant":
        return [{ ...message, content: withoutBlanks(message.content) }];
      case "tool": {
        const moved: (TextPart | FilePart)[] = [];
        const content = message.content.map((part) =>
          part.type === "tool-result" ? adaptResult(part, place, moved) : part,
        );
        return [{ ...message, content }, ...(moved.length > 0 ? [{ role: "user" as const, content: moved }] : [])];
      }
    }
  });
}

/** A server that enforces a schema with a grammar does not show it to the model, and others cannot enforce it at all. */
export function withFormatInstruction(prompt: Message[], schema: JSONSchema7 | undefined): Message[] {
  if (!schema) return prompt;
  const instruction = `Give your final answer as JSON that fits this JSON Schema, with no other text:\n${stringifyExact(schema)}`;
  const [first, ...rest] = prompt;
  // Many chat templates take only one system message.
  if (first?.role === "system") return [{ ...first, content: `${first.content}\n\n${instruction}` }, ...rest];
  return [{ role: "system", content: instruction }, ...prompt];
}
