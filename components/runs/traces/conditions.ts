import type { Reply } from "@/components/api/client";

export type FilterField = Reply<"GET /traces/filter-schema">["fields"][number];

/** As it was typed, and as it stands in the URL. */
export type Condition = readonly [key: string, op: string, text: string];

export const OPERATORS: Partial<Record<string, string>> = {
  EQ: "is",
  NEQ: "is not",
  CONTAINS: "contains",
  STARTSWITH: "starts with",
  IN: "is one of",
  GT: ">",
  GTE: "≥",
  LT: "<",
  LTE: "≤",
};

const isCondition = (value: unknown): value is Condition =>
  Array.isArray(value) && value.length === 3 && value.every((part) => typeof part === "string");

export function readConditions(text: string): Condition[] {
  try {
    const value: unknown = JSON.parse(text);
    return Array.isArray(value) ? value.filter(isCondition) : [];
  } catch {
    return [];
  }
}

export const writeConditions = (conditions: Condition[]) => (conditions.length > 0 ? JSON.stringify(conditions) : "");

/** In the API's filter language. */
export function compile([key, op, text]: Condition, fields: FilterField[]) {
  const type = fields.find((field) => field.key === key)?.type;
  const read = (one: string) => {
    if (type === "number") return Number(one);
    return type === "datetime" ? new Date(one).toJSON() : one.trim();
  };
  return op === "IN" ? { op, key, values: text.split(",").map(read) } : { op, key, value: read(text) };
}

export const joined = (op: "AND" | "OR", conditions: Record<string, unknown>[]) =>
  conditions.length > 1 ? [{ op, conditions }] : conditions;
