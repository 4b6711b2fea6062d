import { z } from "zod";
import { JsonObject, Line, Slug, Text } from "@/lib/http/fields";
import { isToolName, isToolPattern } from "@/lib/scopes/tools";

const MAX_RULES = 100;
const MAX_AGENTS = 100;
const MAX_CONDITION_LENGTH = 1000;

const Effect = z.enum(["allow", "refuse", "require_approval"], "must be allow, refuse or require_approval");

const ArgumentRule = z.strictObject({
  name: Line(100),
  tool: z
    .string()
    .trim()
    .refine(isToolPattern, "must be a tool's name, a prefix that ends with .*, or * for every tool"),
  agents: z
    .array(Slug(128))
    .max(MAX_AGENTS, `must have at most ${MAX_AGENTS} agents`)
    .default([])
    .describe("Names. Empty means every caller, agent or not"),
  condition: Text(MAX_CONDITION_LENGTH).trim().min(1, "must not be empty").describe("CEL, over args, tool and agent"),
  effect: Effect,
  message: Line(500).optional().describe("Told to a caller whom the rule stops"),
});

export const ArgumentRules = z
  .array(ArgumentRule)
  .max(MAX_RULES, `must have at most ${MAX_RULES} rules`)
  .describe("In the order in which they are tried");

export type ArgumentRule = z.output<typeof ArgumentRule>;
export type Effect = z.output<typeof Effect>;

export const Trial = z.strictObject({
  rules: ArgumentRules.optional().describe("The saved ones, if left out"),
  tool: z.string().trim().refine(isToolName, "must be a tool's name"),
  agent: Slug(128).optional().describe("Leave it out for a caller who is no agent"),
  arguments: JsonObject,
});

const RuleResult = z.enum(["matched", "not_matched", "failed", "other_tool", "other_caller", "not_reached"]);
export type RuleResult = z.output<typeof RuleResult>;

export const TrialView = z.object({
  outcome: Effect,
  rule: z.string().nullable().describe("The one that settled it"),
  reason: z.string(),
  rules: z.array(z.object({ name: z.string(), result: RuleResult, error: z.string().nullable() })),
});
