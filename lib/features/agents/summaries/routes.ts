import { isPerson } from "@/lib/guard/credentials/principal";
import { enforceNeed } from "@/lib/guard/refusal";
import { forbidden } from "@/lib/guard/refusal";
import { needsOnSome } from "@/lib/http/access";
import { pageOf } from "@/lib/http/paging";
import { route } from "@/lib/http/route";
import { need } from "@/lib/scopes/need";
import { toolsOf } from "../tool-access/toolbox";
import { AgentSummary, SummaryQuery } from "./schemas";
import { listSummaries } from "./summaries";

export const agentSummariesRoute = route({
  id: "GET /v1/agent-summaries",
  summary: "List the agents that you may read, by name, with their tools, keys and recent activity",
  access: needsOnSome("agents:read"),
  query: SummaryQuery,
  response: pageOf(AgentSummary),
  async handle(input) {
    const { org, platform, caller, query } = input;
    if (query.ownerId) {
      if (!isPerson(org.caller)) throw forbidden("Only a member may list agents by their owner.");
      enforceNeed(org, need("agent:inspect"));
    }
    return listSummaries(input, org, await toolsOf(platform, org.id, caller.epoch), query);
  },
});
