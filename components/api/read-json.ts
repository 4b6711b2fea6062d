const { rawJSON } = JSON as { rawJSON?: (text: string) => unknown };

/** A number that is shown, and sent back, with the digits that it came with. */
class WrittenNumber {
  readonly #text: string;

  constructor(text: string) {
    this.#text = text;
  }

  toJSON(): unknown {
    return rawJSON?.(this.#text);
  }

  toString(): string {
    return this.#text;
  }
}

const significantDigits = (number: string) => /[1-9](\d*[1-9])?/.exec(number.replace(/e.*|\./gi, ""))?.[0];

function losesDigits(source: string, value: number): boolean {
  if (Number.isSafeInteger(value) && !/[.e]/i.test(source)) return false;
  if (/^-?\d+$/.test(source)) return String(value) !== source;
  return significantDigits(String(value)) !== significantDigits(source);
}

/** Like `JSON.parse`, but a 64-bit id in a tool's arguments keeps its digits, in browsers that have `JSON.rawJSON`. */
export function readJson(json: string): unknown {
  if (!rawJSON) return JSON.parse(json);
  return JSON.parse(json, (_, value: unknown, { source = "" }: { source?: string } = {}) =>
    typeof value === "number" && losesDigits(source, value) ? new WrittenNumber(source) : value,
  );
}
