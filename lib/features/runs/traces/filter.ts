import { meantUserId } from "@/lib/guard/credentials/end-user";
import type { Principal } from "@/lib/guard/credentials/principal";
import { escapeLike } from "@/lib/http/paging";
import { invalid } from "@/lib/platform/api-error";
import { Prisma } from "@/lib/platform/generated/client";

const MAX_CONDITIONS = 100;
const MAX_DEPTH = 10;
const MAX_VALUES = 1000;

const ORDER = ["GT", "GTE", "LT", "LTE"];
const OPERATORS = {
  string: ["EQ", "NEQ", "CONTAINS", "STARTSWITH", "IN"],
  enum: ["EQ", "NEQ", "IN"],
  number: ["EQ", "NEQ", ...ORDER, "IN"],
  datetime: ["EQ", "NEQ", ...ORDER],
};
const COMPARISONS: Record<string, string> = {
  EQ: "=",
  NEQ: "IS DISTINCT FROM",
  GT: ">",
  GTE: ">=",
  LT: "<",
  LTE: "<=",
};

interface Field {
  readonly key: string;
  readonly label: string;
  readonly type: keyof typeof OPERATORS;
  readonly column?: string;
  /** For the two spellings of the run's UUID. */
  readonly asText?: string;
  readonly values?: string[];
}

const FIELDS: readonly Field[] = [
  { key: "status", label: "Status", type: "enum", values: ["OK", "ERROR"] },
  { key: "name", label: "Name", type: "string" },
  { key: "agent_id", label: "Agent", type: "string" },
  { key: "team_id", label: "Team", type: "string" },
  { key: "workflow_id", label: "Workflow", type: "string" },
  { key: "user_id", label: "User", type: "string" },
  { key: "session_id", label: "Session", type: "string" },
  { key: "run_id", label: "Run", type: "string", asText: "run_id::text" },
  { key: "trace_id", label: "Trace", type: "string", column: "run_id", asText: "replace(run_id::text, '-', '')" },
  { key: "duration_ms", label: "Duration (ms)", type: "number" },
  { key: "start_time", label: "Start time", type: "datetime" },
  { key: "end_time", label: "End time", type: "datetime" },
  { key: "created_at", label: "Created at", type: "datetime", column: "start_time" },
];

export const FILTER_SCHEMA = {
  fields: FIELDS.map(({ key, label, type, values }) => ({
    key,
    label,
    type,
    operators: OPERATORS[type],
    values: values ?? null,
  })),
  logical_operators: ["AND", "OR", "NOT"],
};

/** A trace's id is its run's UUID with no hyphens. Either spelling is taken for either. */
export function runIdOf(text: string): string | undefined {
  const parts = /^([\da-f]{8})-?([\da-f]{4})-?([\da-f]{4})-?([\da-f]{4})-?([\da-f]{12})$/.exec(text.toLowerCase());
  return parts?.slice(1).join("-");
}

/** A time with no zone is in UTC, as it is for AgentOS. */
function readTime(value: unknown): Date | undefined {
  const [, day, time = "00:00", zone = "Z"] =
    /^([1-9]\d{3}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d{1,9})?)?)(Z|[+ -]\d\d:\d\d)?)?$/.exec(
      typeof value === "string" ? value : "",
    ) ?? [];
  // In a query, a plus that was not escaped arrives as a space.
  const date = new Date(`${day ?? ""}T${time}${zone.replace(" ", "+")}`);
  return date.getUTCFullYear() <= 9999 && new Date(day ?? "").toISOString().startsWith(day ?? "") ? date : undefined;
}

function readValue({ type, values }: Field, value: unknown, place: string): string | number | Date {
  const fail = (expected: string): never => {
    throw invalid(place, `must be ${expected}`);
  };
  if (type === "datetime") return readTime(value) ?? fail("an ISO 8601 time, such as 2030-01-31T12:00:00Z");
  if (type === "number") return typeof value === "number" && Number.isFinite(value) ? value : fail("a number");
  if (typeof value !== "string" || value.length > 1000) return fail("text of at most 1000 characters");
  return values ? (values.find((one) => one === value.toUpperCase()) ?? fail(values.join(" or "))) : value;
}

function operand(caller: Principal, field: Field, value: unknown, place: string): Prisma.Sql {
  const read = readValue(field, value, place);
  // No run has the nil UUID, so text that is none equals nothing.
  if (field.asText) return Prisma.sql`${runIdOf(String(read)) ?? "0".repeat(32)}::uuid`;
  if (field.key === "user_id") return Prisma.sql`${meantUserId(caller, String(read))}`;
  return field.type === "number" ? Prisma.sql`${read}::float8` : Prisma.sql`${read}`;
}

type Node = Partial<Record<"op" | "key" | "value" | "values" | "condition" | "conditions", unknown>>;

/** Only the names in `FIELDS` and `COMPARISONS` become SQL. Whatever the caller wrote is a parameter. */
export function comparison(
  caller: Principal,
  { op, key, value, values }: Node,
  place: string,
  valuePlace = `${place}.value`,
): Prisma.Sql {
  const field = FIELDS.find((one) => one.key === key);
  if (!field) throw invalid(`${place}.key`, `must be one of ${FIELDS.map((one) => one.key).join(", ")}`);
  const operator = OPERATORS[field.type].find((one) => one === op);
  if (!operator)
    throw invalid(
      `${place}.op`,
      `must be AND, OR, NOT or, for ${field.key}, one of ${OPERATORS[field.type].join(", ")}`,
    );
  const column = Prisma.raw(field.column ?? field.key);
  const sign = COMPARISONS[operator];
  if (sign) return Prisma.sql`${column} ${Prisma.raw(sign)} ${operand(caller, field, value, valuePlace)}`;
  if (operator !== "IN") {
    const pattern = `${operator === "CONTAINS" ? "%" : ""}${escapeLike(String(readValue(field, value, valuePlace)))}%`;
    return Prisma.sql`${field.asText ? Prisma.raw(field.asText) : column} ILIKE ${pattern}`;
  }
  if (!Array.isArray(values) || values.length > MAX_VALUES)
    throw invalid(`${place}.values`, `must be a list of at most ${MAX_VALUES}`);
  const operands = values.map((one, n) => operand(caller, field, one, `${place}.values.${n}`));
  return operands.length === 0 ? Prisma.sql`false` : Prisma.sql`${column} IN (${Prisma.join(operands)})`;
}

/** AgentOS's filter language as SQL. A trace that lacks a field fails every test of it but NEQ, so NOT matches it. */
export function compileFilter(caller: Principal, filter: object): Prisma.Sql {
  let conditions = 0;
  function compile(node: unknown, place: string, depth: number): Prisma.Sql {
    if (typeof node !== "object" || node === null) throw invalid(place, "must be an object with an op");
    if (++conditions > MAX_CONDITIONS) throw invalid("filter", `must have at most ${MAX_CONDITIONS} conditions`);
    if (depth > MAX_DEPTH) throw invalid("filter", `must be nested at most ${MAX_DEPTH} levels deep`);
    const { op, condition, conditions: list } = node as Node;
    if (op === "NOT") return Prisma.sql`(${compile(condition, `${place}.condition`, depth + 1)}) IS NOT TRUE`;
    if (op !== "AND" && op !== "OR") return comparison(caller, node, place);
    if (!Array.isArray(list) || list.length === 0)
      throw invalid(`${place}.conditions`, "must be a list of at least one");
    const parts = list.map((one, n) => Prisma.sql`(${compile(one, `${place}.conditions.${n}`, depth + 1)})`);
    return Prisma.join(parts, ` ${op} `);
  }
  const sql = compile(filter, "filter", 1);
  if (sql.values.length > MAX_VALUES) throw invalid("filter", `must have at most ${MAX_VALUES} values`);
  return sql;
}
