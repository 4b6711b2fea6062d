import { AgentParams } from "@/lib/features/agents/schemas";
import { getManagedAgent } from "@/lib/features/agents/visibility";
import { needs } from "@/lib/http/access";
import { dataOf } from "@/lib/http/fields";
import { changeRoute, route } from "@/lib/http/route";
import { kill, previewKill } from "./kill";
import { KillResult, KillRequest, KillPreview } from "./schemas";

const preview = route({
  id: "GET /v1/agents/:id/kill",
  errorFormat: "maip",
  summary: "Count what killing an agent would end, alone and with a cascade",
  access: needs("agent:manage"),
  params: AgentParams,
  response: dataOf(KillPreview),
  handle: async ({ org, params }) => ({ data: await previewKill(org, await getManagedAgent(org, params.id)) }),
});

const killAgent = changeRoute({
  id: "POST /v1/agents/:id/kill",
  errorFormat: "maip",
  summary: "End an agent's keys, tokens, runs, approvals, temporary grants and delegations in one step",
  takesLoans: true,
  access: needs("agent:manage"),
  params: AgentParams,
  body: KillRequest,
  response: KillResult,
  isUrgent: () => true,
  handle: async ({ org, params, body }) => kill(org, await getManagedAgent(org, params.id), body),
});

export const killRoutes = [preview, killAgent];
