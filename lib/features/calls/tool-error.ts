import type { CallToolResult } from "@modelcontextprotocol/server";

/** Ends a call with a result that the model can read. Programs read the code in its `_meta`. */
export class ToolError extends Error {
  constructor(
    message: string,
    readonly meta: Record<`ambit/${string}`, string> & { "ambit/error": string },
  ) {
    super(message);
  }

  get result(): CallToolResult {
    return { isError: true, content: [{ type: "text", text: this.message }], _meta: this.meta };
  }
}

export function toolError(code: string, message: string): ToolError {
  return new ToolError(message, { "ambit/error": code });
}
