import { z } from "zod";
import { Line, Slug, Text } from "@/lib/http/fields";
import { isToolPattern } from "@/lib/scopes/tools";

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
  message: Line(500).optional().describe("Told to a caller whom the rule refuses"),
});

export const ArgumentRules = z
  .array(ArgumentRule)
  .max(MAX_RULES, `must have at most ${MAX_RULES} rules`)
  .describe("In the order in which they are tried");

export type ArgumentRule = z.output<typeof ArgumentRule>;
