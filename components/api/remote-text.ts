/** Agno's content is any JSON when an agent has an output schema. */
export function textOf(content: unknown): string {
  if (content === null || content === undefined) return "";
  return typeof content === "string" ? content : JSON.stringify(content, null, 2);
}
