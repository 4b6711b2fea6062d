// JSON whose numbers keep their digits. Node 20 has neither `JSON.rawJSON` nor the source text in a reviver, so a number
// that a double would change passes through the built-in parser and writer as a string. Other text takes no extra pass.
import { randomBytes } from "node:crypto";

const NUMBER = String.raw`-?\d[\d.eE+-]*`;
/** A double keeps any number of up to 15 digits whose exponent has up to two. */
const MAY_CHANGE = /(?:^|[:,[])\s*-?\d(?:[\d.]{15}|[\d.]*[eE][+-]?\d{3})/;

/** Set only during a synchronous write. */
let writing: Placeholders | undefined;

/** A JSON number that a double would change. Only code can make one, so nothing that a client sends passes for it. */
export class ExactNumber {
  constructor(readonly text: string) {}

  get isInteger(): boolean {
    return /^-?\d+$/.test(this.text);
  }

  /** Plain `JSON.stringify` gets the nearest double, and so never shows a placeholder. */
  toJSON(): string | number {
    return writing ? writing.for(this.text) : Number(this.text);
  }
}

/** The same text for every way to write one decimal value, apart from its sign. */
function decimalValueOf(number: string): string {
  const [mantissa = "", exponent = "0"] = number.replace(/^-/, "").split(/e/i);
  const [whole = "", fraction = ""] = mantissa.split(".");
  const digits = whole + fraction;
  const first = digits.search(/[1-9]/);
  if (first === -1) return "0";
  let end = digits.length;
  while (digits[end - 1] === "0") end--;
  return `${digits.slice(first, end)}e${Number(exponent) + whole.length - first}`;
}

/** `1.0`, `1e2` and `-0` survive, as `1`, `100` and `0`. A long integer that would be written as `1e+21` does not. */
function survivesAsDouble(number: string): boolean {
  const double = Number(number);
  const written = String(double);
  if (written === number) return true;
  if (!Number.isFinite(double)) return false;
  if (/^-?\d+$/.test(number)) return double === 0;
  return decimalValueOf(written) === decimalValueOf(number);
}

/** The index of the quote that closes the string which opens at `start`. */
export function endOfString(json: string, start: number): number {
  for (let end = json.indexOf('"', start + 1); end !== -1; end = json.indexOf('"', end + 1)) {
    let backslashes = 0;
    while (json[end - 1 - backslashes] === "\\") backslashes++;
    if (backslashes % 2 === 0) return end;
  }
  return json.length;
}

export function hasExactNumber(value: unknown): boolean {
  if (typeof value !== "object" || value === null) return false;
  return value instanceof ExactNumber || Object.values(value).some(hasExactNumber);
}

/**
 * Takes exact numbers through code that knows only plain JSON, as strings that begin with a random mark. Use one for a
 * single exchange: nobody outside can then know the mark in time to send such a string.
 */
export class Placeholders {
  #mark: string | undefined;

  get isUsed(): boolean {
    return this.#mark !== undefined;
  }

  for(number: string): string {
    this.#mark ??= randomBytes(12).toString("base64url");
    return this.#mark + number;
  }

  /** Like `JSON.stringify`, with a placeholder for each exact number. */
  stringify(value: unknown, indent?: number): string {
    // eslint-disable-next-line @typescript-eslint/no-this-alias -- `toJSON` takes no argument that could carry it
    writing = this;
    try {
      return JSON.stringify(value, null, indent);
    } finally {
      writing = undefined;
    }
  }

  /** Like `JSON.parse`, with an exact number for each placeholder. */
  parse(json: string): unknown {
    return this.#restore(JSON.parse(json));
  }

  /** A reviver would take several times as long. */
  #restore(value: unknown): unknown {
    const mark = this.#mark;
    if (mark === undefined) return value;
    if (typeof value === "string") return value.startsWith(mark) ? new ExactNumber(value.slice(mark.length)) : value;
    if (Array.isArray(value)) return value.map((item) => this.#restore(item));
    if (typeof value !== "object" || value === null) return value;
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, this.#restore(item)]));
  }

  /** Plain data, with a placeholder for each exact number. */
  hide<T>(value: T): T {
    return hasExactNumber(value) ? (JSON.parse(this.stringify(value)) as T) : value;
  }

  /** JSON text, or whole lines of it, with a placeholder for each number that a double would change. */
  hideIn(json: string): string {
    if (!MAY_CHANGE.test(json)) return json;
    const tokens = new RegExp(`"|${NUMBER}`, "g");
    let [hidden, copied] = ["", 0];
    for (let token = tokens.exec(json); token; token = tokens.exec(json)) {
      if (token[0] === '"') {
        tokens.lastIndex = endOfString(json, token.index) + 1;
      } else if (!survivesAsDouble(token[0])) {
        hidden += `${json.slice(copied, token.index)}"${this.for(token[0])}"`;
        copied = tokens.lastIndex;
      }
    }
    return hidden + json.slice(copied);
  }

  /** Turns placeholders back into numbers, also in JSON that is itself inside a string. */
  revealIn(json: string): string {
    if (this.#mark === undefined) return json;
    return json.replace(new RegExp(String.raw`(\\?")${this.#mark}(${NUMBER})\1`, "g"), "$2");
  }
}

/** Like `JSON.parse`, with an `ExactNumber` for each number that a double would change. */
export function parseExact(json: string): unknown {
  // This also refuses text that only placeholders would make valid, such as a number for a key.
  const rounded: unknown = JSON.parse(json);
  const placeholders = new Placeholders();
  const hidden = placeholders.hideIn(json);
  return placeholders.isUsed ? placeholders.parse(hidden) : rounded;
}

/** Like `JSON.stringify`, with the digits of each `ExactNumber`. */
export function stringifyExact(value: unknown, indent?: number): string {
  const placeholders = new Placeholders();
  return placeholders.revealIn(placeholders.stringify(value, indent));
}

/** Plain data, as `JSON.parse` would have read it. A number that is too large for a double becomes null. */
export function roundNumbers<T>(value: T): T {
  return hasExactNumber(value) ? (JSON.parse(JSON.stringify(value)) as T) : value;
}
