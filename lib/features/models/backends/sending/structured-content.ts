import { parseExact, stringifyExact } from "@/lib/platform/exact-json";

/** Text that is not JSON has no other form. */
function compacted(text: string): string | undefined {
  try {
    return stringifyExact(parseExact(text));
  } catch {
    return undefined;
  }
}

/**
 * A result's texts, followed by its `structuredContent` unless one of them says the same. Many servers repeat the data
 * as text, and FastMCP wraps a plain value as `{result}`. Others put only a summary in the text.
 */
export function withStructuredContent(texts: string[], structured: unknown): string[] {
  if (structured === undefined) return texts;
  const data = stringifyExact(structured);
  const isRepeated = texts
    .flatMap((text) => [JSON.stringify(text), compacted(text) ?? []].flat())
    .some((json) => data === json || data === `{"result":${json}}`);
  return isRepeated ? texts : [...texts, data];
}
