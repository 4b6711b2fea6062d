import { parse } from "@marcbachmann/cel-js";
import { isToolName, patternFor, toolLayer } from "@/lib/scopes/tools";
import { Compiler } from "./condition";
import { comparisonsIn, equals, excludes, formulaOf, implies, type Comparison, type Formula } from "./formula";
import { Meter } from "./meter";
import type { ArgumentRule } from "./schemas";

/** For all of a list's rules. Once it is spent, nothing more is concluded. */
const BUDGET = 500_000;
const COST_OF_A_CONSTANT = 2000;

/** One way for a condition to be true: all of these at once. */
type Case = readonly Comparison[];

export interface Reach {
  /** The tools and agents that the condition names. */
  readonly named: readonly { readonly variable: "tool" | "agent"; readonly name: string }[];
  /** Its condition is false for every call that it covers. */
  readonly isNeverTrue: boolean;
  /** The earlier rules that settle every call which it would match, if they do. */
  readonly shadowedBy: readonly string[];
}

class Analysis {
  #left = BUDGET;
  readonly #compiler = new Compiler();
  readonly #meter = new Meter();

  #spend(units: number): boolean {
    return (this.#left -= units) >= 0;
  }

  #constantOf(source: string): boolean | undefined {
    if (!this.#spend(COST_OF_A_CONSTANT)) return undefined;
    try {
      return this.#compiler.compile(source)({ args: new Map(), tool: "", agent: "" }, this.#meter);
    } catch {
      return undefined;
    }
  }

  /** A stored rule that does not parse is known only by its text. */
  conditionOf({ condition }: ArgumentRule): Formula {
    try {
      return formulaOf(parse(condition).ast, (source) => this.#constantOf(source));
    } catch {
      return equals(condition, true);
    }
  }

  /** Leaves out the cases that contradict themselves. One that says nothing stands in for any that are too many. */
  casesOf(formula: Formula): Case[] {
    if ("any" in formula) return formula.any.flatMap((part) => this.casesOf(part));
    if (!("all" in formula)) return [[formula]];
    return formula.all.reduce<Case[]>((cases, part) => this.#combine(cases, this.casesOf(part)), [[]]);
  }

  #combine(lefts: Case[], rights: Case[]): Case[] {
    const size = (cases: Case[]) => cases.reduce((sum, { length }) => sum + length + 1, 0);
    if (!this.#spend(size(lefts) * size(rights))) return [[]];
    const clash = (left: Case, right: Case) =>
      left.some((one) => right.some((other) => excludes(one, other) || excludes(other, one)));
    return lefts.flatMap((left) => rights.filter((right) => !clash(left, right)).map((right) => [...left, ...right]));
  }

  isSure(formula: Formula, given: Case): boolean {
    if (!this.#spend(given.length + 1)) return false;
    if ("all" in formula) return formula.all.every((part) => this.isSure(part, given));
    if ("any" in formula) return formula.any.some((part) => this.isSure(part, given));
    return given.some((known) => implies(known, formula));
  }
}

/** What can be told of each rule without a call. */
export function reachOf(rules: readonly ArgumentRule[]): Reach[] {
  const analysis = new Analysis();
  const read = rules.map((rule) => {
    const condition = analysis.conditionOf(rule);
    const callers = rule.agents.length > 0 ? [{ any: rule.agents.map((name) => equals("agent", name)) }] : [];
    const tools = toolLayer("approval list", [rule.tool]);
    return { ...rule, condition, tools, matching: { all: [...callers, condition] } };
  });

  return read.map(({ tool, condition, matching }, index) => {
    const cases = analysis.casesOf({ all: [...(isToolName(tool) ? [equals("tool", tool)] : []), matching] });
    const earlier = read.slice(0, index).filter(({ tools }) => patternFor(tools, tool) !== undefined);
    const settling = cases.map((given) => earlier.find((rule) => analysis.isSure(rule.matching, given))?.name);
    return {
      named: comparisonsIn(condition).flatMap(({ subject, operator, value }) => {
        const isName = typeof value === "string" && value !== "" && (operator === "==" || operator === "!=");
        return isName && (subject === "tool" || subject === "agent") ? { variable: subject, name: value } : [];
      }),
      isNeverTrue: cases.length === 0,
      shadowedBy: settling.every((name) => name !== undefined) ? [...new Set(settling)] : [],
    };
  });
}
