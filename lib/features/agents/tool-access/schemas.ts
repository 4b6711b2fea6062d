import { z } from "zod";
import { isToolPattern, MAX_TOOL_NAME_LENGTH } from "@/lib/scopes/tools";

export const MAX_LISTED_TOOLS = 5000;

const ToolPattern = z
  .string()
  .trim()
  .refine(isToolPattern, {
    error: ({ input }) =>
      `"${String(input).slice(0, MAX_TOOL_NAME_LENGTH)}" is not a tool name: use up to ${MAX_TOOL_NAME_LENGTH} letters, digits, _ and -, with single dots between them, or end with .* for all under a prefix`,
  });

export const ToolList = z
  .array(ToolPattern)
  .max(MAX_LISTED_TOOLS, `must have at most ${MAX_LISTED_TOOLS} tools`)
  .transform((tools) => [...new Set(tools)]);

export const ToolsBody = z.strictObject({ tools: ToolList });

export const CeilingBody = z.strictObject({
  tools: ToolList.nullable().describe("null means no limit, and [] no tools"),
});
