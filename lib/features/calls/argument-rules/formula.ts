// A condition as plain logic, for finding rules that can never fire. It understands `&&`, `||`, `!`, constants, and
// comparisons with a literal. Any other part is known only by its text, so whatever is concluded here is certain.
import { serialize, type ASTNode } from "@marcbachmann/cel-js";

const OPPOSITE = { "==": "!=", "!=": "==", "<": ">=", ">=": "<", ">": "<=", "<=": ">" } as const;
const MIRRORED = { "==": "==", "!=": "!=", "<": ">", ">": "<", "<=": ">=", ">=": "<=" } as const;
type Operator = keyof typeof OPPOSITE;

/** A part that is not understood is `subject == true`. */
export interface Comparison {
  readonly subject: string;
  readonly operator: Operator;
  readonly value: string | number | boolean;
}

/** All of nothing is true, and any of nothing is false. */
export type Formula = Comparison | { readonly all: readonly Formula[] } | { readonly any: readonly Formula[] };

export const equals = (subject: string, value: Comparison["value"]): Comparison => ({ subject, operator: "==", value });

function not(formula: Formula): Formula {
  if ("all" in formula) return { any: formula.all.map(not) };
  return "any" in formula ? { all: formula.any.map(not) } : { ...formula, operator: OPPOSITE[formula.operator] };
}

/** Numbers that a double might round are left out, since rules compare their digits. */
function literalOf(node: ASTNode): Comparison["value"] | undefined {
  if (node.op === "-_") {
    const value = literalOf(node.args);
    return typeof value === "number" ? -value : undefined;
  }
  if (node.op !== "value") return undefined;
  const value = typeof node.args === "bigint" ? Number(node.args) : node.args;
  if (typeof value === "number") return Math.abs(value) <= Number.MAX_SAFE_INTEGER ? value : undefined;
  return typeof value === "string" || typeof value === "boolean" ? value : undefined;
}

function comparisonOf(operator: Operator, [left, right]: [ASTNode, ASTNode]): Comparison | undefined {
  const [onLeft, onRight] = [literalOf(left), literalOf(right)];
  if (onRight !== undefined) return { subject: serialize(left), operator, value: onRight };
  if (onLeft !== undefined) return { subject: serialize(right), operator: MIRRORED[operator], value: onLeft };
  return undefined;
}

function oneOf([item, list]: [ASTNode, ASTNode]): Formula | undefined {
  const values = list.op === "list" ? list.args.map(literalOf) : [undefined];
  if (!values.every((value) => typeof value === "string")) return undefined;
  return { any: values.map((value) => equals(serialize(item), value)) };
}

/** `constantOf` evaluates a part that uses no variable. */
export function formulaOf(node: ASTNode, constantOf: (source: string) => boolean | undefined): Formula {
  if (node.op === "&&") return { all: node.args.map((part) => formulaOf(part, constantOf)) };
  if (node.op === "||") return { any: node.args.map((part) => formulaOf(part, constantOf)) };
  if (node.op === "!_") return not(formulaOf(node.args, constantOf));
  const source = serialize(node);
  const constant = /\b(args|tool|agent)\b/.test(source) ? undefined : constantOf(source);
  if (constant !== undefined) return constant ? { all: [] } : { any: [] };
  const opaque = equals(source, true);
  switch (node.op) {
    case "in":
      return oneOf(node.args) ?? opaque;
    case "==":
    case "!=":
    case "<":
    case "<=":
    case ">":
    case ">=":
      return comparisonOf(node.op, node.args) ?? opaque;
    default:
      return opaque;
  }
}

export function comparisonsIn(formula: Formula): Comparison[] {
  if ("all" in formula) return formula.all.flatMap(comparisonsIn);
  return "any" in formula ? formula.any.flatMap(comparisonsIn) : [formula];
}

function holds(number: number, operator: Operator, bound: number): boolean {
  if (operator === "==" || operator === "!=") return (number === bound) === (operator === "==");
  return number === bound ? operator.endsWith("=") : number > bound === operator.startsWith(">");
}

/** Whether `wanted` is true for every call that `known` is true for. */
export function implies(known: Comparison, wanted: Comparison): boolean {
  const { subject, operator, value } = known;
  if (wanted.subject === `has(${subject})`) return wanted.operator === "==" && wanted.value === true;
  if (wanted.subject !== subject) return false;
  if (operator === wanted.operator && value === wanted.value) return true;
  if (operator === "==" && wanted.operator === "!=") return value !== wanted.value;
  if (typeof value !== "number" || typeof wanted.value !== "number" || operator === "!=") return false;
  if (operator === "==") return holds(value, wanted.operator, wanted.value);
  // What is known is a range with one end.
  if (wanted.operator === "!=") return !holds(wanted.value, operator, value);
  if (!wanted.operator.startsWith(operator.charAt(0))) return false;
  return value === wanted.value ? !operator.endsWith("=") : holds(value, wanted.operator, wanted.value);
}

export const excludes = (one: Comparison, other: Comparison) =>
  implies(one, { ...other, operator: OPPOSITE[other.operator] });
