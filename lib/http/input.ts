import type { z } from "zod";
import { ApiError, invalid, notFound } from "@/lib/platform/api-error";
import { isStorable } from "@/lib/platform/storable";
import type { ApiRequest } from "./exchange";
import { isMultipart, parseForm } from "./form";
import type { Route } from "./route";

const MIB = 1024 * 1024;
const MAX_JSON_DEPTH = 32;
const MAX_REPORTED_ERRORS = 20;

const utf8 = new TextDecoder("utf-8", { fatal: true });

export interface ParsedInput {
  readonly params: unknown;
  readonly query: unknown;
  readonly body: unknown;
}

export async function parseInput(route: Route, request: ApiRequest, rawParams: unknown): Promise<ParsedInput> {
  const params = route.params?.safeParse(rawParams);
  if (params?.success === false) throw notFound(route.params?.description ?? "Resource");
  const query = route.query && parseWith(route.query, readQuery(request), "query");
  if (!route.body) return { params: params?.data, query, body: undefined };

  const type = route.takesForms && (request.header("content-type") ?? "");
  const limit = ((type && isMultipart(type) ? route.maxUploadMiB : undefined) ?? maxBodyMiB(route)) * MIB;
  const bytes = Number(request.header("content-length")) > limit ? undefined : await request.body(limit);
  if (!bytes) throw bodyTooLarge(limit);
  const body =
    type === undefined || /^application\/json\b/i.test(type) ? parseJson(bytes) : await readForm(bytes, type);
  return { params: params?.data, query, body: parseWith(route.body, body, "body") };
}

export function bodyTooLarge(limit: number): ApiError {
  return new ApiError(
    "payload_too_large",
    `The request body is over the limit of ${limit} bytes (${limit / MIB} MiB).`,
  );
}

async function readForm(bytes: Uint8Array, contentType: string): Promise<unknown> {
  const form = await parseForm(bytes, contentType);
  assertStorable(form, "body", 0);
  return form;
}

function readQuery({ search }: ApiRequest): unknown {
  const params = new URLSearchParams(search);
  // A parameter that is repeated reads as one with commas, which is the other way that clients write a list.
  const pairs = [...new Set(params.keys())].map((name) => [name, params.getAll(name).join()] as const);
  const query = Object.fromEntries(pairs.filter(([, value]) => value !== ""));
  assertStorable(query, "query", 0);
  return query;
}

export const maxBodyMiB = (route: Route) => route.maxBodyMiB ?? 1;

/** No body is read as `{}`, so that a route whose fields are all optional can be called with none. */
export function parseJson(bytes: Uint8Array): unknown {
  let text: string;
  let value: unknown;
  try {
    text = utf8.decode(bytes);
    value = text === "" ? {} : JSON.parse(text);
  } catch (error) {
    // The parser's own message quotes the body, which may hold a secret.
    const cause = error instanceof SyntaxError ? `JSON${/ at position \d+/.exec(error.message)?.[0] ?? ""}` : "UTF-8";
    throw new ApiError("invalid_json", `The request body is not valid ${cause}.`);
  }
  // A short body cannot nest too deep, and only an escape can spell what Postgres refuses.
  if (text.length > 2 * MAX_JSON_DEPTH || text.includes("\\u")) assertStorable(value, "body", 0);
  return value;
}

export function assertStorable(value: unknown, field: string, depth: number): void {
  if (typeof value === "string") {
    if (!isStorable(value)) throw invalid(field, "must not contain a NUL or an unpaired surrogate");
  } else if (typeof value === "object" && value !== null && !(value instanceof Uint8Array)) {
    if (depth === MAX_JSON_DEPTH) throw invalid(field, `is nested more than ${MAX_JSON_DEPTH} levels deep`);
    for (const [key, member] of Object.entries(value)) {
      assertStorable(key, field, depth);
      assertStorable(member, Array.isArray(value) ? field : key, depth + 1);
    }
  }
}

const requiredMessage: z.core.$ZodErrorMap = (issue) => (issue.input === undefined ? "is required" : undefined);

function parseWith(schema: z.ZodType, value: unknown, location: "query" | "body"): unknown {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  // Parsing with an error map is slower, so it is left until there is an error to describe.
  const { issues } = schema.safeParse(value, { error: requiredMessage }).error ?? result.error;
  const fieldErrors = issues
    .flatMap((issue) =>
      issue.code === "unrecognized_keys"
        ? issue.keys.map((key) => ({
            field: [...issue.path, key.slice(0, 64)].join("."),
            reason: "is not a known field",
          }))
        : { field: issue.path.join(".") || location, reason: issue.message },
    )
    .slice(0, MAX_REPORTED_ERRORS);
  const message = fieldErrors.map(({ field, reason }) => `${field}: ${reason}`).join("; ");
  throw new ApiError("validation_error", message, { location, fieldErrors });
}
