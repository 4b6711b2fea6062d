import { RE2JS } from "re2js";
import type { Meter } from "./meter";

const MAX_LENGTH = 256;
const MAX_STATES = 500;
const MAX_PATTERNS = 100;

const IGNORES_CASE = /\(\?[a-zA-Z]*i/;
const BEYOND_ASCII = /\P{ASCII}|\\[pP]|\\x\{/u;

/** The regular expressions of one org's rules. They are RE2's, which takes time in proportion to the text. */
export class Patterns {
  readonly #compiled: RE2JS[] = [];

  /** Returns the number by which `test` knows it. */
  add(source: string): number {
    if (this.#compiled.length === MAX_PATTERNS) throw new Error(`All rules together may have ${MAX_PATTERNS} patterns`);
    if (source.length > MAX_LENGTH) throw new Error(`A pattern may have at most ${MAX_LENGTH} characters`);
    // Folding a range goes through every character in it.
    if (IGNORES_CASE.test(source) && BEYOND_ASCII.test(source))
      throw new Error("A pattern that ignores case must be plain ASCII. Use lowerAscii() on the text instead");
    const pattern = RE2JS.compile(source);
    if (pattern.programSize() > MAX_STATES)
      throw new Error("The pattern repeats too much. Use size() to limit a length");
    return this.#compiled.push(pattern) - 1;
  }

  test(index: number, text: string, meter: Meter): boolean {
    const pattern = this.#compiled[index];
    if (!pattern) throw new Error("Unknown pattern");
    meter.charge((text.length + 50) * pattern.programSize());
    // Unlike the pattern's own `test`, this keeps no table of states that grows with what callers send.
    return pattern.matcher(text).find();
  }
}
