import type { z } from "zod";

const MAX_LISTED_VALUES = 12;

const TYPES: Partial<Record<string, string>> = {
  string: "text",
  number: "a number",
  int: "a whole number",
  boolean: "true or false",
  array: "a list",
  object: "an object",
  record: "an object",
};

const FORMATS: Partial<Record<string, string>> = {
  email: "an email address",
  url: "a URL",
  uuid: "a UUID",
  date: "a date, such as 2030-01-31",
  datetime: "a time, such as 2030-01-31T09:00:00Z",
};

const counted = (count: number | bigint, one: string, many: string) => `${count} ${Number(count) === 1 ? one : many}`;

function sizeOf(origin: string, count: number | bigint): string | undefined {
  if (origin === "string") return counted(count, "character", "characters");
  return origin === "array" ? counted(count, "entry", "entries") : undefined;
}

function tooSmall({ origin, minimum, inclusive }: z.core.$ZodRawIssue<z.core.$ZodIssueTooSmall>): string {
  if (origin === "string" && Number(minimum) === 1) return "must not be empty";
  const size = sizeOf(origin, minimum);
  if (size) return `must have at least ${size}`;
  return `must be ${inclusive ? "at least" : "more than"} ${minimum}`;
}

function tooBig({ origin, maximum, inclusive }: z.core.$ZodRawIssue<z.core.$ZodIssueTooBig>): string {
  const size = sizeOf(origin, maximum);
  if (size) return `must have at most ${size}`;
  return `must be ${inclusive ? "at most" : "less than"} ${maximum}`;
}

function oneOf(values: readonly unknown[]): string {
  if (values.length > MAX_LISTED_VALUES) return "is not one of the values that it takes";
  return `must be ${new Intl.ListFormat("en-GB", { type: "disjunction" }).format(values.map(String))}`;
}

/** Words for a fault that its schema has none for. Each follows the name of the field, as in `roles: must …`. */
export const wordIssue: z.core.$ZodErrorMap = (issue) => {
  if (issue.input === undefined) return "is required";
  switch (issue.code) {
    case "invalid_type":
      return `must be ${TYPES[issue.expected] ?? issue.expected}`;
    case "too_small":
      return tooSmall(issue);
    case "too_big":
      return tooBig(issue);
    case "invalid_value":
      return oneOf(issue.values);
    case "invalid_format":
      return `must be ${FORMATS[issue.format] ?? "in the form that it takes"}`;
    case "not_multiple_of":
      return `must be a multiple of ${issue.divisor}`;
    case "invalid_key":
      return "is not a name that it takes";
    default:
      return "is not valid";
  }
};
