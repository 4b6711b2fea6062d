import { z } from "zod";
import { Line, Slug, Time, Uuid } from "@/lib/http/fields";
import { UuidPageQuery } from "@/lib/http/paging";
import { MAX_SCOPE_LENGTH } from "@/lib/scopes/grammar";

const MAX_SECONDS = 7 * 24 * 60 * 60;

export const ScopeRequest = z.strictObject({
  scope: Line(MAX_SCOPE_LENGTH).refine((scope) => !scope.startsWith("!"), "must be a grant, not a denial"),
  reason: Line(1000).describe("Shown to the approver"),
  durationSeconds: z
    .int("must be a whole number of seconds")
    .min(1)
    .max(MAX_SECONDS, `must be at most ${MAX_SECONDS}, which is 7 days`)
    .describe("Counted from the approval"),
});

export const GrantQuery = UuidPageQuery.extend({ status: z.enum(["pending", "active"]).optional() });

export const OrgGrantQuery = GrantQuery.extend({
  agent: Slug(128).optional().describe("Only those of the keys of the agent with this name"),
  memberId: Uuid.optional().describe("Only this member's"),
});

export const GrantView = z.object({
  id: z.string(),
  status: z
    .enum(["pending", "active", "ended", "withdrawn", "rejected", "unanswered"])
    .describe("It has ended when its time is up, or its key no longer works"),
  holder: z.object({ type: z.enum(["member", "agent_key"]), id: z.string(), name: z.string() }),
  scope: z.string(),
  reason: z.string(),
  durationSeconds: z.int(),
  approvalId: z.string().nullable(),
  decidedBy: z.string().nullable(),
  note: z.string().nullable().describe("The approver's"),
  createdAt: Time,
  endsAt: Time.nullable().describe("Null until it is granted"),
  withdrawnAt: Time.nullable(),
});
