import { z } from "zod";
import { AdminAgent } from "@/lib/features/agents/admin-view";
import { Line } from "@/lib/http/fields";

export const KillRequest = z.strictObject({
  reason: Line(1000),
  cascade: z.boolean().nullish().describe("Also kills the agents that hold delegations from it, and so on down"),
});

export const KillResult = z.object({
  agent: AdminAgent,
  terminated_sessions: z.int().describe("How many runs were cancelled"),
  cascaded_to: z.array(z.string()).describe("The names of the other agents that were killed"),
});

const KillCounts = z.object({
  agents: z.array(z.string()),
  keys: z.int(),
  runs: z.int(),
  approvals: z.int(),
  grants: z.int(),
  delegations: z.int(),
});

export const KillPreview = z.object({ alone: KillCounts, cascade: KillCounts });
