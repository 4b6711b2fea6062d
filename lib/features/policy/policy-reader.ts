// The process that reads one large policy file, for read-aside.ts.
import { ApiError } from "@/lib/platform/api-error";
import { readPolicyFile } from "./policy-file";
import type { Verdict } from "./read-aside";

function verdictOn(text: string): Verdict {
  try {
    return { parsed: readPolicyFile(text) };
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    return { fault: { code: error.code, message: error.message, details: error.details } };
  }
}

process.once("message", (text: string) => process.send?.(verdictOn(text)));
