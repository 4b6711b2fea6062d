import { z } from "zod";
import { JsonObject } from "@/lib/http/fields";
import { assertWithinBounds } from "@/lib/http/json-bounds";
import { invalid } from "@/lib/platform/api-error";
import type { Platform } from "@/lib/platform/platform";
import { errorMessage } from "@/lib/platform/startup-error";
import { cutTo } from "@/lib/platform/storable";
import { checkSchema } from "./check-schema";

const MAX_FAULT_LENGTH = 300;

export interface OutputSchema {
  readonly schema: Record<string, unknown>;
  /** The `content_type` of an answer that fits. */
  readonly contentType: string;
}

const Wrapped = z.object({ type: z.literal("json_schema"), json_schema: z.object({ schema: JsonObject }) });

/** Agno takes OpenAI's two response formats in place of a schema. */
function unwrap(given: Record<string, unknown>): Record<string, unknown> {
  if (given.type === "json_object") return { type: "object" };
  return Wrapped.safeParse(given).data?.json_schema.schema ?? given;
}

export async function readOutputSchema(
  platform: Platform,
  orgId: string,
  given: Record<string, unknown>,
  isRaw: boolean,
): Promise<OutputSchema> {
  // As in Agno, every schema is read as draft 2020-12. Ajv's own `$async` would make a check that always seems to pass.
  const schema = { ...unwrap(given) };
  delete schema.$schema;
  delete schema.$async;
  if (schema.type !== "object") throw invalid("output_schema", 'must have "type": "object" at its root');
  const { failure } = await checkSchema(platform, orgId, { schema });
  if (failure !== undefined)
    throw invalid("output_schema", `is not a usable JSON Schema: ${cutTo(failure, MAX_FAULT_LENGTH)}`);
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
  platform: Platform,
  orgId: string,
  { schema }: OutputSchema,
  answer: string,
): Promise<{ json: string } | { fault: string }> {
  const json = jsonIn(answer);
  try {
    assertWithinBounds(json, "it");
    JSON.parse(json);
  } catch (error) {
    return {
      fault: error instanceof SyntaxError ? "it is not JSON" : `it could not be checked (${errorMessage(error)})`,
    };
  }
  const { mismatch, failure } = await checkSchema(platform, orgId, { schema, json });
  const fault = failure === undefined ? mismatch : `it could not be checked (${failure})`;
  return fault === undefined ? { json } : { fault: cutTo(fault, MAX_FAULT_LENGTH) };
}
