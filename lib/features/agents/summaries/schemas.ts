import { z } from "zod";
import { Slug, Time, Uuid } from "@/lib/http/fields";
import { pageQuery } from "@/lib/http/paging";

export const SummaryQuery = pageQuery(/^[!-~]{1,128}$/).extend({
  agent: Slug(128).optional().describe("Only the agent with this name"),
  state: z.enum(["active", "revoked"]).optional(),
  ownerId: Uuid.optional().describe("Only the agents that this member owns. It takes agent:inspect"),
});

export const AgentSummary = z.object({
  id: z.string().describe("Its name, as scopes use it"),
  name: z.string(),
  description: z.string().nullable(),
  revoked: z.boolean(),
  isDraft: z.boolean().describe("Whether it has no published version, and so cannot be run"),
  createdAt: Time,
  tools: z
    .int()
    .nullable()
    .describe("The served tools that its layers allow. Null but for a member with agent:inspect"),
  liveKeys: z.int().nullable().describe("Null without auth:admin"),
  requests: z
    .object({ lastAt: Time.nullable(), refusedInLastDay: z.int() })
    .nullable()
    .describe("Those made with its keys and tokens. Null without admin:audit"),
  sessions: z.object({ lastAt: Time.nullable() }).nullable().describe("Null without sessions:read"),
});
