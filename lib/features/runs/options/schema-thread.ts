// The thread that runs callers' JSON Schemas, for check-schema.ts.
import { createContext, Script } from "node:vm";
import { parentPort } from "node:worker_threads";
import { Ajv2020 } from "ajv/dist/2020.js";
import { SECOND } from "@/lib/platform/clock";
import { errorMessage } from "@/lib/platform/startup-error";
import type { SchemaQuestion, SchemaVerdict } from "./check-schema";

const CHECK_TAKES_AT_MOST = SECOND;

const metaValidator = new Ajv2020();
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
function compile(schema: object) {
  const options = { strict: false, meta: false, validateSchema: false, validateFormats: false, logger: false } as const;
  return new Ajv2020({ ...options, ownProperties: true, inlineRefs: false, code: { optimize: false } }).compile(schema);
}

function check({ schema, json }: SchemaQuestion): SchemaVerdict {
  if (json === undefined) {
    if (!metaValidator.validateSchema(schema))
      return { failure: metaValidator.errorsText(undefined, { dataVar: "schema" }) };
    withinTime(() => compile(schema));
    return {};
  }
  return withinTime(() => {
    const validate = compile(schema);
    if (validate(JSON.parse(json))) return {};
    const { instancePath = "", message = "is not valid" } = validate.errors?.[0] ?? {};
    return { mismatch: `${instancePath || "it"} ${message}` };
  });
}

parentPort?.on("message", (question: SchemaQuestion) => {
  try {
    parentPort?.postMessage(check(question));
  } catch (error) {
    parentPort?.postMessage({ failure: errorMessage(error) } satisfies SchemaVerdict);
  }
});
