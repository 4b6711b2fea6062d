// Reads JSON for display. `JSON.parse` would round long numbers, move names that are digits to the front, and keep
// only the last of a name that is given twice.

export type JsonNode =
  | { readonly kind: "string"; readonly text: string }
  /** A number, `true`, `false` or `null`, as it was written. */
  | { readonly kind: "literal"; readonly text: string }
  /** A value that is nested too deeply for fields, as JSON. */
  | { readonly kind: "json"; readonly text: string }
  | JsonGroup;

export interface JsonGroup {
  readonly kind: "object" | "list";
  /** A list's items are named by their place, from 1. */
  readonly fields: readonly { readonly name: string; readonly value: JsonNode }[];
}

/** More levels than this leave no room for a value on a phone. */
export const MAX_DEPTH = 6;
/** More values than this make a page slow. */
export const MAX_VALUES = 2000;

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|[^\s",:[\]{}]+|\S/g;

const opens = (token: string) => token === "{" || token === "[";
const closes = (token: string) => token === "}" || token === "]";

class Reader {
  #at = 0;

  constructor(private readonly tokens: readonly string[]) {}

  value(depth: number): JsonNode {
    const token = this.#next();
    if (token.startsWith('"')) return { kind: "string", text: JSON.parse(token) as string };
    if (!opens(token)) return { kind: "literal", text: token };
    return depth === MAX_DEPTH ? this.#asJson(token) : this.#group(token === "{" ? "object" : "list", depth);
  }

  #next(): string {
    return this.tokens[this.#at++] ?? "";
  }

  #group(kind: JsonGroup["kind"], depth: number): JsonGroup {
    const fields = [];
    while (!closes(this.tokens[this.#at] ?? "]")) {
      if (fields.length > 0) this.#next();
      const name: string = kind === "object" ? this.#name() : String(fields.length + 1);
      fields.push({ name, value: this.value(depth + 1) });
    }
    this.#next();
    return { kind, fields };
  }

  #name(): string {
    const name = JSON.parse(this.#next()) as string;
    this.#next();
    return name;
  }

  #asJson(opening: string): JsonNode {
    let text = opening;
    for (let open = 1; open > 0;) {
      const token = this.#next();
      open += Number(opens(token)) - Number(closes(token));
      text += token === "," || token === ":" ? `${token} ` : token;
    }
    return { kind: "json", text };
  }
}

/** Gives nothing for text that is not whole JSON, or that has too many values to show as fields. */
export function readJsonTree(json: string): JsonNode | undefined {
  try {
    JSON.parse(json);
  } catch {
    return undefined;
  }
  const tokens = json.match(TOKEN) ?? [];
  const values = tokens.filter((token) => token === "," || opens(token)).length;
  return values > MAX_VALUES ? undefined : new Reader(tokens).value(0);
}
