import { z } from "zod";
import { ArgumentRules } from "@/lib/features/calls/argument-rules/schemas";
import { ScopeList } from "@/lib/features/org/scopes/scope-list";

export const MAX_WARNINGS = 100;

const Warning = z.object({
  path: z.string().describe("Of the field, such as agents.support.backend"),
  line: z.int().nullable().describe("In the policy file. Null for what is only on the server"),
  message: z.string(),
  suggestion: z.string().nullable().describe("A close name that does exist. The message has it too"),
});
export type Warning = z.infer<typeof Warning>;

export const Warnings = z
  .array(Warning)
  .describe(`Names that match nothing, and rules that can never fire. They block nothing. At most ${MAX_WARNINGS}`);

export const Draft = z.strictObject({ scopes: ScopeList.optional(), rules: ArgumentRules.optional() });
