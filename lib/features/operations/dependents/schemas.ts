import { z } from "zod";

export const MAX_NAMED = 10;

export const Kind = z.enum([
  "agent",
  "team",
  "workflow",
  "schedule",
  "assignment_rule",
  "argument_rule",
  "key",
  "delegation",
  "task",
  "role",
  "capability_role",
  "budget",
  "subscription",
  "member",
  "invitation",
  "sso_group",
  "content",
]);
export type Kind = z.output<typeof Kind>;

const Item = z.object({ id: z.string(), name: z.string() });
export type Item = z.output<typeof Item>;

export const Dependents = z.object({
  refusal: z.string().nullable().describe("What the delete would answer this caller now. Null if it would succeed"),
  groups: z.array(
    z.object({
      kind: Kind,
      title: z.string().describe("How these depend on it"),
      effect: z.string().describe("What the delete does to each of them"),
      total: z.int().describe("Of those that the caller may read"),
      items: z.array(Item).describe(`The first ${MAX_NAMED}`),
    }),
  ),
  restricted: z
    .array(Kind)
    .describe("The kinds that the caller may not read in full. It follows from their scopes, whatever exists"),
});
export type Dependents = z.output<typeof Dependents>;
