import { z } from "zod";
import { agentAdminRoutes } from "@/lib/features/agents/admin-routes";
import { agentRoutes } from "@/lib/features/agents/routes";
import { AgentParams } from "@/lib/features/agents/schemas";
import { teamRoutes } from "@/lib/features/agents/teams/routes";
import { toolRuleRoutes } from "@/lib/features/agents/tool-access/rule-routes";
import { workflowRoutes } from "@/lib/features/agents/workflows/routes";
import { mcpServerRoutes } from "@/lib/features/calls/mcp-servers/routes";
import { sourceRoutes } from "@/lib/features/knowledge/sources/routes";
import { backendRoutes } from "@/lib/features/models/backends/routes";
import { issuerRoutes } from "@/lib/features/org/issuers/routes";
import { memberRoutes } from "@/lib/features/org/members/routes";
import { roleRoutes } from "@/lib/features/org/roles/routes";
import { ssoRoutes } from "@/lib/features/org/sso/routes";
import type { Org } from "@/lib/guard/org";
import { dataOf, Text } from "@/lib/http/fields";
import { route, type ChangeRoute, type Route } from "@/lib/http/route";
import { ofAgent, ofComposite } from "./of-components";
import { ofIssuer, ofMember, ofRole, ofSingleSignOn } from "./of-people";
import { ofBackend, ofCapabilityRole, ofGroup, ofKnowledgeSource, ofMcpServer } from "./of-resources";
import { Dependents } from "./schemas";
import { runSearches, type Search } from "./search";
import { whyRefused } from "./trial";

function changeIn(routes: readonly Route[], wanted: Route["id"]): ChangeRoute {
  const found = routes.find(({ id }) => id === wanted);
  if (found?.kind !== "change") throw new Error(`${wanted} is not a change among these routes`);
  return found;
}

const deletionIn = (routes: readonly Route[], path: `/${string}`) => changeIn(routes, `DELETE ${path}`);

/** What a route of dependents shares with its delete. */
function about(deletion: ChangeRoute) {
  return {
    summary: `List what depends on it, and say whether ${deletion.id} would be refused`,
    access: deletion.access,
    response: dataOf(Dependents),
  };
}

function dependentsRoute<const Plural extends string>(
  plural: Plural,
  deletion: ChangeRoute,
  searchesFor: (org: Org, id: string) => Search[] | Promise<Search[]>,
) {
  const param = deletion.id.slice(deletion.id.indexOf(":") + 1);
  return route({
    id: `GET /v1/dependents/${plural}/:id`,
    ...about(deletion),
    params: z.object({ id: Text(128) }).describe(deletion.params?.description ?? "Resource"),
    async handle(input) {
      const { org, caller, params } = input;
      const refusal = await whyRefused(input, caller, deletion, { [param]: params.id });
      return { data: { refusal, ...(await runSearches(org, await searchesFor(org, params.id))) } };
    },
  });
}

const removeSso = deletionIn(ssoRoutes, "/v1/org/sso");

const unrevoke = changeIn(agentAdminRoutes, "POST /admin/agents/:id/unrevoke");

const whyNotUnrevoked = route({
  id: "GET /v1/agents/:id/unrevoke",
  summary: "Say whether unrevoking an agent would be refused",
  access: unrevoke.access,
  params: AgentParams,
  response: dataOf(Dependents.pick({ refusal: true })),
  handle: async (input) => ({ data: { refusal: await whyRefused(input, input.caller, unrevoke, input.params) } }),
});

export const dependentRoutes = [
  whyNotUnrevoked,
  dependentsRoute("agents", deletionIn(agentRoutes, "/agents/:id"), ofAgent),
  dependentsRoute("teams", deletionIn(teamRoutes, "/teams/:id"), (org, id) => ofComposite(org, "team", id)),
  dependentsRoute("workflows", deletionIn(workflowRoutes, "/workflows/:id"), (org, id) =>
    ofComposite(org, "workflow", id),
  ),
  dependentsRoute("backends", deletionIn(backendRoutes, "/admin/llm/:name"), ofBackend),
  dependentsRoute("mcp-servers", deletionIn(mcpServerRoutes, "/admin/mcp/servers/:name"), ofMcpServer),
  dependentsRoute("capability-roles", deletionIn(toolRuleRoutes, "/admin/roles/:name"), ofCapabilityRole),
  dependentsRoute("groups", deletionIn(toolRuleRoutes, "/admin/groups/:name"), ofGroup),
  dependentsRoute("knowledge-sources", deletionIn(sourceRoutes, "/v1/knowledge-sources/:name"), ofKnowledgeSource),
  dependentsRoute("roles", deletionIn(roleRoutes, "/v1/org/roles/:name"), ofRole),
  dependentsRoute("members", deletionIn(memberRoutes, "/v1/org/members/:id"), ofMember),
  dependentsRoute("issuers", deletionIn(issuerRoutes, "/v1/org/issuers/:id"), ofIssuer),
  route({
    id: "GET /v1/dependents/sso",
    ...about(removeSso),
    async handle(input) {
      const { org, caller } = input;
      const refusal = await whyRefused(input, caller, removeSso, {});
      return { data: { refusal, ...(await runSearches(org, ofSingleSignOn(org))) } };
    },
  }),
];
