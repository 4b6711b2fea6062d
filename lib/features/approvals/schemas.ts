import { z } from "zod";
import { MAX_USER_ID_LENGTH } from "@/lib/guard/credentials/end-user";
import { BoundedObject, EpochSeconds, Text } from "@/lib/http/fields";
import { numberedPageQuery } from "@/lib/http/paging";
import { Outcome } from "./outcome";
import { Status } from "./status";

const Source = z
  .enum(["agent", "team", "workflow", "gateway", "scope_request"])
  .describe("gateway is a call at /mcp by somebody who is no agent, and scope_request asks for a temporary grant");
const Filter = Text(256).optional();
const UserFilter = Text(MAX_USER_ID_LENGTH).optional();

export const ApprovalQuery = numberedPageQuery(100, 1000).extend({
  status: Status.optional(),
  source_type: Source.optional(),
  approval_type: Filter,
  pause_type: Filter,
  agent_id: Filter,
  team_id: Filter,
  workflow_id: Filter,
  user_id: UserFilter,
  schedule_id: Filter,
  run_id: Filter,
  sort_order: z.enum(["asc", "desc"]).default("desc").describe("By the time of asking"),
  decided: z.enum(["true"]).optional().describe("Leaves out those that are pending"),
  q: Filter.describe("Text to search for in the tool or scope, the caller and the approver"),
});

export const CountQuery = z.object({ user_id: UserFilter });

export const Resolution = z.object({
  status: z.enum(["approved", "rejected"], "must be approved or rejected"),
  resolved_by: Text(256).nullish().describe("Ignored: the credential says who resolved it"),
  resolution_data: BoundedObject(16_384)
    .nullish()
    .describe("Its note is passed on to the agent. Nothing in it changes the call"),
});

const Maybe = z.string().nullable();

export const ApprovalView = z.object({
  id: z.string(),
  run_id: z.string().describe("For a call at the gateway, the approval's own id"),
  session_id: z.string(),
  status: Status,
  source_type: Source,
  source_name: z.string(),
  approval_type: z.literal("required"),
  pause_type: z.literal("confirmation"),
  tool_name: z.string(),
  tool_args: z.record(z.string(), z.unknown()),
  agent_id: Maybe,
  team_id: Maybe,
  workflow_id: Maybe,
  user_id: Maybe,
  schedule_id: Maybe,
  schedule_run_id: Maybe,
  context: z.object({
    tool_names: z.array(z.string()),
    caller: z.object({ type: z.string(), id: z.string(), name: z.string() }),
    tool_args_text: Maybe.describe("tool_args as indented JSON, if it has a number that JavaScript would round"),
    spent_at: EpochSeconds.nullable().describe("When the approved call was let through"),
    outcome: Outcome.nullable().describe("What came of the call. sent has no answer yet. Null while it may still run"),
    outcome_reason: Maybe.describe("Why it did not run, or why that is unknown"),
    cannot_run: Maybe.describe("Why the call would not run now, even if it were approved"),
    cannot_approve: Maybe.describe("Why you may not approve it, even with approvals:write"),
  }),
  resolution_data: z.record(z.string(), z.unknown()).nullable(),
  resolved_by: Maybe,
  run_status: Maybe,
  expires_at: EpochSeconds,
  resolved_at: EpochSeconds.nullable(),
  created_at: EpochSeconds,
  updated_at: EpochSeconds,
});

export const StatusView = ApprovalView.pick({
  status: true,
  run_id: true,
  resolved_at: true,
  resolved_by: true,
}).extend({
  approval_id: z.string(),
});
