import { Environment, type ASTNode } from "@marcbachmann/cel-js";
import { ExactNumber } from "@/lib/platform/exact-json";
import { errorMessage } from "@/lib/platform/startup-error";
import { instrument, type Use } from "./instrument";
import { COST, Meter } from "./meter";
import { forCalculating, forComparing, forTypeOf, toCelNumber } from "./numbers";
import { Patterns } from "./patterns";

const MAX_PARSE_DEPTH = 32;
const MAX_REASON_LENGTH = 200;

interface Facts {
  /** From `toCel`. */
  readonly args: unknown;
  readonly tool: string;
  readonly agent: string;
}

/** Throws if it cannot be evaluated. */
export type Condition = (facts: Facts, meter: Meter) => boolean;

/** Objects become maps, where `constructor` is a key like any other. */
export function toCel(value: unknown): unknown {
  if (typeof value === "number") return toCelNumber(value);
  if (typeof value !== "object" || value === null || value instanceof ExactNumber) return value;
  if (Array.isArray(value)) return value.map(toCel);
  return new Map(Object.entries(value).map(([key, item]) => [key, toCel(item)]));
}

/** One line. The library's own message goes on to draw the place in the source. */
export function describeFailure(error: unknown): string {
  const { summary = errorMessage(error) } = error as { summary?: string };
  return summary
    .slice(0, MAX_REASON_LENGTH)
    .replace(/[\p{Cc}\p{Cs}]/gu, " ")
    .replace("Metered(", "(");
}

const ARITHMETIC: Record<string, (left: number, right: number) => number> = {
  "+": (left, right) => left + right,
  "-": (left, right) => left - right,
  "*": (left, right) => left * right,
  "/": (left, right) => left / right,
  "%": (left, right) => left % right,
};

/** JSON's numbers are all doubles, which plain CEL would not let `args.count * 2` mix with an integer. */
function language(args: string, maxDepth: number): Environment {
  const cel = new Environment({ homogeneousAggregateLiterals: false, limits: { maxDepth } })
    .registerVariable("args", args)
    .registerVariable("tool", "string")
    .registerVariable("agent", "string");
  for (const [operator, apply] of Object.entries(ARITHMETIC))
    for (const signature of [`double ${operator} int: double`, `int ${operator} double: double`])
      cel.registerOperator(signature, (left: unknown, right: unknown) => apply(Number(left), Number(right)));
  return cel;
}

/** Compiles the conditions of one org. Each is checked as it was written, and evaluated as `instrument` rewrites it. */
export class Compiler {
  readonly #written = language("map<string, dyn>", MAX_PARSE_DEPTH);
  readonly #metered = language("dyn", 500).registerType("ExactNumber", { ctor: ExactNumber, fields: {} });
  readonly #patterns = new Patterns();
  /** Of the evaluation under way, which is synchronous. */
  #meter = new Meter();

  constructor() {
    this.#charging("pick", () => undefined);
    this.#charging("each", (value) => this.#meter.chargeForItems(value));
    this.#charging("pass", (value) => this.#meter.chargeFor(value));
    this.#charging("read", (value) => this.#meter.chargeFor(value), forCalculating);
    this.#charging("compare", (value) => this.#meter.chargeFor(value), forComparing);
    this.#charging("classify", (value) => this.#meter.chargeFor(value), forTypeOf);
    this.#metered
      .registerFunction("string.matchesMetered(int): bool", (text: string, index: bigint) =>
        this.#patterns.test(Number(index), text, this.#meter),
      )
      .registerFunction("string.containsMetered(string): bool", (text: string, part: string) => {
        this.#meter.charge((text.length * part.length) / 64);
        return text.includes(part);
      })
      .registerFunction("string.splitMetered(string): list<string>", (text: string, separator: string) => {
        this.#meter.charge(text.length * (1 + separator.length / 64));
        return text.split(separator);
      });
  }

  /** Throws if it could never be evaluated. */
  compile(source: string): Condition {
    const written = this.#written.parse(source);
    const metered = instrument(written.ast, (pattern) => this.#patterns.add(pattern));
    const { error, type } = written.check();
    if (error) throw error;
    if (type !== "bool" && type !== "dyn")
      throw new Error(`It must be true or false, but gives a value of type ${type}`);
    const evaluate = this.#metered.parse(metered);
    const { error: unmetered } = evaluate.check();
    if (unmetered) throw unmetered;
    return (facts, meter) => {
      this.#meter = meter;
      const result: unknown = evaluate(facts);
      if (typeof result !== "boolean") throw new Error("The condition gave neither true nor false");
      return result;
    };
  }

  /** A macro that gives its operand's value and type, and charges for it. `convert` deals with its exact numbers. */
  #charging(use: Use, chargeFor: (value: unknown) => void, convert = (value: unknown) => value): void {
    this.#metered.registerFunction(`${use}(ast): dyn`, ({ args: [operand] }: { args: [ASTNode] }) => ({
      async: false,
      typeCheck: (checker: { check(node: ASTNode, scope: unknown): unknown }, _: unknown, scope: unknown) =>
        checker.check(operand, scope),
      evaluate: (evaluator: { run(node: ASTNode, scope: unknown): unknown }, _: unknown, scope: unknown) => {
        this.#meter.charge(COST.step);
        try {
          const value = evaluator.run(operand, scope);
          chargeFor(value);
          return convert(value);
        } catch (error) {
          this.#meter.charge(COST.failure);
          throw error;
        }
      },
    }));
  }
}
