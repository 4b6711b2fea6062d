import { Unreadable } from "./formats";

const MAX_DEPTH = 100;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?/g;

/** Numbers are kept as they are written, since a double would round a long id. */
function parse(text: string): unknown {
  JSON.parse(text);
  return JSON.parse(text.replace(STRING_OR_NUMBER, (token) => (token.startsWith('"') ? token : `"${token}"`)));
}

function parseDocumentOrLines(text: string): unknown {
  try {
    return parse(text);
  } catch (error) {
    try {
      return text
        .split("\n")
        .filter((line) => line.trim())
        .map(parse);
    } catch {
      const position = /at position (\d+)/.exec(String(error))?.[1];
      const where = position ? ` at line ${text.slice(0, Number(position)).split("\n").length}` : "";
      throw new Unreadable(`The file is not valid JSON${where}. To index it as it is, use the reader text.`);
    }
  }
}

/** One line for each value, after the keys that lead to it, and an empty line after each object in a list. */
export function readJson(text: string): string {
  const lines: string[] = [];
  function walk(value: unknown, path: string, depth: number): void {
    if (depth > MAX_DEPTH) throw new Unreadable(`The file is nested more than ${MAX_DEPTH} levels deep.`);
    if (typeof value === "string" || typeof value === "boolean") lines.push(`${path && `${path}: `}${String(value)}`);
    else if (path && Object.keys(value ?? {}).length === 0) lines.push(`${path}: ${JSON.stringify(value)}`);
    else if (Array.isArray(value)) {
      for (const item of value) {
        walk(item, path, depth + 1);
        if (typeof item === "object") lines.push("");
      }
    } else
      for (const [key, member] of Object.entries(value ?? {}))
        walk(member, path ? `${path}.${key}`.slice(-200) : key, depth + 1);
  }
  walk(parseDocumentOrLines(text), "", 0);
  return lines.join("\n");
}
