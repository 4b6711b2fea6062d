import { z } from "zod";
import type { SearchQuery } from "@/lib/features/knowledge/search";
import { invalid } from "@/lib/platform/api-error";

const MAX_DEPTH = 10;

/** What every search of a run is confined to. The model has no way to change it. */
export type KnowledgeFilter = Pick<SearchQuery, "filters" | "predicate">;

const COMPARISONS = { EQ: "==", NEQ: "!=", GT: ">", GTE: ">=", LT: "<", LTE: "<=" };
const Scalar = z.union([z.string(), z.number(), z.boolean(), z.null()]);
const key = z.string();

/** One level of what `FilterExpr.to_dict()` gives in Agno. */
const Expression = z.discriminatedUnion("op", [
  z.object({ op: z.enum(["EQ", "NEQ", "GT", "GTE", "LT", "LTE"]), key, value: Scalar }),
  z.object({ op: z.enum(["CONTAINS", "STARTSWITH"]), key, value: z.string() }),
  z.object({ op: z.literal("IN"), key, values: z.array(Scalar) }),
  z.object({ op: z.enum(["AND", "OR"]), conditions: z.array(z.unknown()).min(1) }),
  z.object({ op: z.literal("NOT"), condition: z.unknown() }),
]);

/** JSON's strings and numbers are also jsonpath's, so nothing in a key or a value can become syntax. */
const literal = (value: z.output<typeof Scalar>) => JSON.stringify(value);
const compare = (name: string, operator: string, value: z.output<typeof Scalar>) =>
  `($.${literal(name)} ${operator} ${literal(value)})`;
const joined = (predicates: string[], operator: "&&" | "||") => `(${predicates.join(` ${operator} `)})`;

/** Agno drops a filter that it cannot read, and then searches everything. Here it is refused. */
function predicateOf(value: unknown, depth: number): string {
  if (depth > MAX_DEPTH) throw invalid("knowledge_filters", `must be nested at most ${MAX_DEPTH} deep`);
  const { data: expression } = Expression.safeParse(value);
  if (!expression)
    throw invalid(
      "knowledge_filters",
      'has a condition that is not one of Agno\'s, such as {"op": "EQ", "key": "team", "value": "sales"}',
    );
  switch (expression.op) {
    case "AND":
    case "OR":
      return joined(
        expression.conditions.map((one) => predicateOf(one, depth + 1)),
        expression.op === "AND" ? "&&" : "||",
      );
    case "NOT":
      return `(!${predicateOf(expression.condition, depth + 1)})`;
    case "IN":
      return joined(["(1 == 0)", ...expression.values.map((one) => compare(expression.key, "==", one))], "||");
    case "CONTAINS":
      return `($.${literal(expression.key)} like_regex ${literal(expression.value)} flag "iq")`;
    case "STARTSWITH":
      return compare(expression.key, "starts with", expression.value);
    default:
      return compare(expression.key, COMPARISONS[expression.op], expression.value);
  }
}

/** An object that the metadata must contain, one of Agno's expressions, or a list of those that must all hold. */
export function readKnowledgeFilter(filter: Record<string, unknown> | unknown[]): KnowledgeFilter {
  if (Array.isArray(filter))
    return filter.length === 0 ? {} : { predicate: predicateOf({ op: "AND", conditions: filter }, 0) };
  return "op" in filter ? { predicate: predicateOf(filter, 1) } : { filters: filter };
}
