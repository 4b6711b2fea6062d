import type { z } from "zod";
import { ApiError, invalid, notFound } from "@/lib/platform/api-error";
import { parseExact } from "@/lib/platform/exact-json";
import { cutTo, isStorable } from "@/lib/platform/storable";
import type { ApiRequest, Bytes } from "./exchange";
import { isMultipart, parseForm } from "./form";
import { wordIssue } from "./issue-wording";
import { assertWithinBounds } from "./json-bounds";
import type { Route } from "./route";

const MIB = 1024 * 1024;
const MAX_REPORTED_ERRORS = 20;
const MAX_NAME_LENGTH = 64;
/** A larger body can have so many faults that listing them would hold up other requests. */
const MAX_FULLY_CHECKED_BYTES = 16 * 1024;
/** The most that is parsed for a caller who may be over their rate limit. */
const MAX_PEEKED_BYTES = 16 * 1024;

const utf8 = new TextDecoder("utf-8", { fatal: true });

export interface ParsedInput {
  readonly params: unknown;
  readonly query: unknown;
  readonly body: unknown;
}

export type BodyReader = ApiRequest["body"];

/** A request's body can be read only once. This lets `peekBody` and `parseInput` both have it. */
export function rereadableBody(request: ApiRequest): BodyReader {
  let reading: Promise<Bytes> | undefined;
  return (limit) => (reading ??= Promise.resolve(request.body(limit)));
}

/** The route's JSON body if it is small and valid, and otherwise `undefined`. Reporting a fault is left to `parseInput`. */
export async function peekBody(route: Route, request: ApiRequest, readBody: BodyReader): Promise<unknown> {
  if (Number(request.header("content-length")) > MAX_PEEKED_BYTES) return undefined;
  try {
    const bytes = await readBody(maxBodyMiB(route) * MIB);
    if (!bytes || bytes.length > MAX_PEEKED_BYTES) return undefined;
    return route.body?.parse(parseJson(bytes, route));
  } catch {
    return undefined;
  }
}

export async function parseInput(
  route: Route,
  request: ApiRequest,
  rawParams: unknown,
  readBody: BodyReader = (limit) => request.body(limit),
): Promise<ParsedInput> {
  const params = route.params?.safeParse(rawParams);
  if (params?.success === false) throw notFound(route.params?.description ?? "Resource");
  const query = route.query && parseWith(route.query, readQuery(request), "query");
  if (!route.body) return { params: params?.data, query, body: undefined };

  const type = route.takesForms && (request.header("content-type") ?? "");
  const limit = ((type && isMultipart(type) ? route.maxUploadMiB : undefined) ?? maxBodyMiB(route)) * MIB;
  const bytes = Number(request.header("content-length")) > limit ? undefined : await readBody(limit);
  if (!bytes) throw bodyTooLarge(limit);
  const body =
    type === undefined || /^application\/json\b/i.test(type) ? parseJson(bytes, route) : await readForm(bytes, type);
  return {
    params: params?.data,
    query,
    body: parseWith(route.body, body, "body", bytes.length > MAX_FULLY_CHECKED_BYTES),
  };
}

export function bodyTooLarge(limit: number): ApiError {
  return new ApiError(
    "payload_too_large",
    `The request body is over the limit of ${limit} bytes (${limit / MIB} MiB).`,
  );
}

async function readForm(bytes: Uint8Array, contentType: string): Promise<unknown> {
  const form = await parseForm(bytes, contentType);
  assertStorable(form, "body");
  return form;
}

function readQuery({ search }: ApiRequest): unknown {
  const params = new URLSearchParams(search);
  // A parameter that is repeated reads as one with commas, which is the other way that clients write a list.
  const pairs = [...new Set(params.keys())].map((name) => [name, params.getAll(name).join()] as const);
  const query = Object.fromEntries(pairs.filter(([, value]) => value !== ""));
  assertStorable(query, "query");
  return query;
}

export const maxBodyMiB = (route: Route) => route.maxBodyMiB ?? 1;

/** No body is read as `{}`, so that a route whose fields are all optional can be called with none. */
export function parseJson(bytes: Uint8Array, { keepsDigits }: Pick<Route, "keepsDigits"> = {}): unknown {
  let text: string;
  let value: unknown;
  try {
    text = utf8.decode(bytes);
    assertWithinBounds(text, "body");
    const parse = keepsDigits ? parseExact : JSON.parse;
    value = text === "" ? {} : parse(text);
  } catch (error) {
    if (error instanceof ApiError) throw error;
    // The parser's own message quotes the body, which may hold a secret.
    const cause = error instanceof SyntaxError ? `JSON${/ at position \d+/.exec(error.message)?.[0] ?? ""}` : "UTF-8";
    throw new ApiError("invalid_json", `The request body is not valid ${cause}.`);
  }
  // JSON can hold a NUL or half a surrogate pair only as an escape, so other bodies need no check.
  if (text.includes("\\u")) assertStorable(value, "body");
  return value;
}

export function assertStorable(value: unknown, field: string): void {
  if (typeof value === "string") {
    if (!isStorable(value)) throw invalid(field, "must not contain a NUL or an unpaired surrogate");
  } else if (typeof value === "object" && value !== null && !(value instanceof Uint8Array)) {
    for (const [key, member] of Object.entries(value)) {
      assertStorable(key, field);
      assertStorable(member, Array.isArray(value) ? field : cutTo(key, MAX_NAME_LENGTH));
    }
  }
}

const nameOf = (path: PropertyKey[]) => path.map((key) => cutTo(String(key), MAX_NAME_LENGTH)).join(".");

function parseWith(schema: z.ZodType, value: unknown, location: "query" | "body", abortEarly = false): unknown {
  const context: z.core.ParseContextInternal<z.core.$ZodIssue> | undefined = abortEarly ? { abortEarly } : undefined;
  const result = schema.safeParse(value, context);
  if (result.success) return result.data;
  // Parsing with an error map is slower, so it is left until there is an error to describe.
  const { issues } = schema.safeParse(value, { ...context, error: wordIssue }).error ?? result.error;
  const fieldErrors = issues
    .slice(0, MAX_REPORTED_ERRORS)
    .flatMap((issue) =>
      issue.code === "unrecognized_keys"
        ? issue.keys.slice(0, MAX_REPORTED_ERRORS).map((key) => ({
            field: nameOf([...issue.path, key]),
            reason: "is not a known field",
          }))
        : { field: nameOf(issue.path) || location, reason: issue.message },
    )
    .slice(0, MAX_REPORTED_ERRORS);
  const message = fieldErrors.map(({ field, reason }) => `${field}: ${reason}`).join("; ");
  throw new ApiError("validation_error", message, { location, fieldErrors });
}
