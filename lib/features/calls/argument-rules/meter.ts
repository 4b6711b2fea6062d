import { ExactNumber } from "@/lib/platform/exact-json";

/** For all the rules of one call. A unit is about the work of looking at one item of a list. */
const BUDGET = 1_000_000;
const CHARACTERS_PER_UNIT = 8;
/** The library keeps a type for each shape of value that it is given, so the number of shapes has to be finite. */
const MAX_OPERAND_DEPTH = 8;

export const COST = { step: 10, failure: 500 };

const OVER_BUDGET = new Error("The arguments are too large for the rules to be evaluated within their budget");

/** Counts work and not time, so that a call gets the same answer on a busy server as in the tester. */
export class Meter {
  #left = BUDGET;

  /** Throws once the budget is spent, and on every later call too, since CEL's `||` and `exists` swallow errors. */
  charge(units: number): void {
    if ((this.#left -= units) < 0) throw OVER_BUDGET;
  }

  /** For going through a list or an object, without looking inside its items. */
  chargeForItems(value: unknown): void {
    if (Array.isArray(value)) this.charge(value.length * COST.step);
    else if (value instanceof Map) this.charge(value.size * COST.step);
  }

  /** For reading all of a value. */
  chargeFor(value: unknown, depth = 0): void {
    this.charge(1);
    if (value instanceof ExactNumber) {
      this.charge(value.text.length / CHARACTERS_PER_UNIT);
      return;
    }
    if (typeof value === "string" || value instanceof Uint8Array) this.charge(value.length / CHARACTERS_PER_UNIT);
    if (typeof value !== "object" || value === null || value instanceof Uint8Array) return;
    if (depth === MAX_OPERAND_DEPTH)
      throw new Error(`A value that is used whole may be nested at most ${MAX_OPERAND_DEPTH} levels deep`);
    if (Array.isArray(value)) for (const item of value) this.chargeFor(item, depth + 1);
    else
      for (const [key, item] of value instanceof Map ? value : Object.entries(value)) {
        this.chargeFor(key);
        this.chargeFor(item, depth + 1);
      }
  }
}
