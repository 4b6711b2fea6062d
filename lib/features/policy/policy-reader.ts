// The process that reads one large policy file, for parse-in-child-process.ts.
import { ApiError } from "@/lib/platform/api-error";
import type { ParseResult } from "./parse-in-child-process";
import { readPolicyFile } from "./policy-file";

function parse(text: string): ParseResult {
  try {
    return { parsed: readPolicyFile(text) };
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    return { fault: { code: error.code, message: error.message, details: error.details } };
  }
}

process.once("message", (text: string) => process.send?.(parse(text)));
