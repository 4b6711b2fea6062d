import { createContext, Script } from "node:vm";
import type { Ajv2020 } from "ajv/dist/2020.js";
import { z } from "zod";
import { JsonObject } from "@/lib/http/fields";
import { assertWithinBounds } from "@/lib/http/json-bounds";
import { invalid } from "@/lib/platform/api-error";
import { SECOND } from "@/lib/platform/clock";
import { onFirstUse } from "@/lib/platform/on-first-use";
import { errorMessage } from "@/lib/platform/startup-error";
import { cutTo } from "@/lib/platform/storable";

/** A caller's schema is a program: a pattern or a few references can make it run for years. */
const CHECK_TAKES_AT_MOST = SECOND;
const MAX_FAULT_LENGTH = 300;

export interface OutputSchema {
  readonly schema: Record<string, unknown>;
  /** The `content_type` of an answer that fits. */
  readonly contentType: string;
}

const loadAjv = onFirstUse(async () => {
  const { Ajv2020: Ajv } = await import("ajv/dist/2020.js");
  return { Ajv, metaValidator: new Ajv() };
});

const timed = { script: new Script("work()"), context: createContext() };

/** `vm` is here for its timeout alone, which can interrupt even a regular expression. */
function withinTime<T>(work: () => T): T {
  timed.context.work = work;
  try {
    return timed.script.runInContext(timed.context, { timeout: CHECK_TAKES_AT_MOST }) as T;
  } finally {
    timed.context.work = undefined;
  }
}

/** Each schema gets its own instance, so that no caller's `$id` is ever seen by another's. It fetches no reference. */
function compile(Ajv: typeof Ajv2020, schema: object) {
  const options = { strict: false, meta: false, validateSchema: false, validateFormats: false, logger: false } as const;
  return new Ajv({ ...options, ownProperties: true, inlineRefs: false, code: { optimize: false } }).compile(schema);
}

const Wrapped = z.object({ type: z.literal("json_schema"), json_schema: z.object({ schema: JsonObject }) });

/** Agno takes OpenAI's two response formats in place of a schema. */
function unwrap(given: Record<string, unknown>): Record<string, unknown> {
  if (given.type === "json_object") return { type: "object" };
  return Wrapped.safeParse(given).data?.json_schema.schema ?? given;
}

export async function readOutputSchema(given: Record<string, unknown>, isRaw: boolean): Promise<OutputSchema> {
  // As in Agno, every schema is read as draft 2020-12. Ajv's own `$async` would make a check that always seems to pass.
  const schema = { ...unwrap(given) };
  delete schema.$schema;
  delete schema.$async;
  if (schema.type !== "object") throw invalid("output_schema", 'must have "type": "object" at its root');
  const { Ajv, metaValidator } = await loadAjv();
  try {
    if (!metaValidator.validateSchema(schema))
      throw new Error(metaValidator.errorsText(undefined, { dataVar: "schema" }));
    withinTime(() => compile(Ajv, schema));
  } catch (error) {
    throw invalid("output_schema", `is not a usable JSON Schema: ${cutTo(errorMessage(error), MAX_FAULT_LENGTH)}`);
  }
  return { schema, contentType: !isRaw && typeof schema.title === "string" ? schema.title : "dict" };
}

/** Models put a fence around their JSON, or their thoughts before it. Any other text beside it is not passed over. */
function jsonIn(answer: string): string {
  const text = answer
    .trim()
    .replace(/^<think>.*?<\/think>/s, "")
    .trim();
  return text.startsWith("```") && text.endsWith("```") ? text.slice(3, -3).replace(/^json/i, "").trim() : text;
}

/** The answer's JSON text, or why it does not fit. */
export async function checkAnswer(
  { schema }: OutputSchema,
  answer: string,
): Promise<{ json: string } | { fault: string }> {
  const json = jsonIn(answer);
  const { Ajv } = await loadAjv();
  try {
    assertWithinBounds(json, "it");
    const value: unknown = JSON.parse(json);
    const fault = withinTime(() => {
      const validate = compile(Ajv, schema);
      if (validate(value)) return undefined;
      const { instancePath = "", message = "is not valid" } = validate.errors?.[0] ?? {};
      return `${instancePath || "it"} ${message}`;
    });
    return fault === undefined ? { json } : { fault: cutTo(fault, MAX_FAULT_LENGTH) };
  } catch (error) {
    return {
      fault: error instanceof SyntaxError ? "it is not JSON" : `it could not be checked (${errorMessage(error)})`,
    };
  }
}
