import { accountRoutes } from "./accounts/routes";
import { agentAdminRoutes } from "./agents/admin-routes";
import { beeOsAgentRoutes } from "./agents/beeos-routes";
import { agentRoutes } from "./agents/routes";
import { approvalRoutes } from "./approvals/routes";
import { argumentRuleRoutes } from "./argument-rules/routes";
import { auditRoutes } from "./audit/routes";
import { backendRoutes } from "./backends/routes";
import { billingRoutes } from "./billing/routes";
import { billingSettingRoutes } from "./billing/setting-routes";
import { catalogueRoutes } from "./catalogue/routes";
import { componentRoutes } from "./components/routes";
import { delegationRoutes } from "./delegations/routes";
import { evalRoutes } from "./evals/routes";
import { eventRoutes } from "./events/stream";
import { gatewayRoutes } from "./gateway/routes";
import { grantRoutes } from "./grants/routes";
import { identityRoutes } from "./identity/routes";
import { insightRoutes } from "./insight/routes";
import { instanceRoutes } from "./instance/routes";
import { integrationRoutes } from "./integrations/routes";
import { invitationRoutes } from "./invitations/routes";
import { issuerRoutes } from "./issuers/routes";
import { keyRoutes } from "./keys/routes";
import { knowledgeRoutes } from "./knowledge/routes";
import { sourceRoutes } from "./knowledge/sources/routes";
import { linearRoutes } from "./linear/routes";
import { mappingRoutes } from "./mappings/routes";
import { mcpServerRoutes } from "./mcp-servers/routes";
import { memberRoutes } from "./members/routes";
import { memoryRoutes } from "./memories/routes";
import { metricRoutes } from "./metrics/routes";
import { monitoringRoutes } from "./monitoring/routes";
import { orgRoutes } from "./orgs/routes";
import { policyRoutes } from "./policy/routes";
import { receiptRoutes } from "./receipts/routes";
import { proxyRoutes } from "./remotes/proxy";
import { remoteRoutes } from "./remotes/routes";
import { retentionRoutes } from "./retention/routes";
import { roleRoutes } from "./roles/routes";
import { invokeRoutes } from "./runs/invoke-routes";
import { runRoutes } from "./runs/routes";
import { scheduleRoutes } from "./schedules/routes";
import { sessionRoutes } from "./sessions/routes";
import { setupRoutes } from "./setup/routes";
import { ssoRoutes } from "./sso/routes";
import { subscriptionRoutes } from "./subscriptions/routes";
import { systemRoutes } from "./system/routes";
import { taskBoardRoutes } from "./tasks/board-routes";
import { taskRoutes } from "./tasks/routes";
import { teamRoutes } from "./teams/routes";
import { agentToolRoutes } from "./tools/agent-routes";
import { toolRuleRoutes } from "./tools/rule-routes";
import { traceExportRoutes } from "./traces/export-routes";
import { traceRoutes } from "./traces/routes";
import { userKeyRoutes } from "./user-keys/routes";
import { workflowAdminRoutes } from "./workflows/admin-routes";
import { workflowRoutes } from "./workflows/routes";

/** Every route. The router, OpenAPI, the scope reference, the console's client and the access tests all read this. */
export const ROUTES = {
  Identity: identityRoutes,
  Agents: agentRoutes,
  Teams: teamRoutes,
  Workflows: [...workflowRoutes, ...workflowAdminRoutes],
  Runs: runRoutes,
  Sessions: sessionRoutes,
  Memories: memoryRoutes,
  Knowledge: [...knowledgeRoutes, ...sourceRoutes],
  Traces: [...traceRoutes, ...traceExportRoutes],
  Metrics: metricRoutes,
  Evals: evalRoutes,
  Schedules: scheduleRoutes,
  "Components and versions": componentRoutes,
  Backends: backendRoutes,
  Instance: instanceRoutes,
  "Agent administration": [...agentAdminRoutes, ...agentToolRoutes],
  "Agents, by owner": [...beeOsAgentRoutes, ...invokeRoutes],
  "Capability roles, groups and ceilings": toolRuleRoutes,
  MCP: [...gatewayRoutes, ...mcpServerRoutes],
  Approvals: approvalRoutes,
  "Rules on arguments": argumentRuleRoutes,
  "Explain, preview and right-size": insightRoutes,
  "Temporary grants": grantRoutes,
  "Delegation and kill": delegationRoutes,
  Receipts: receiptRoutes,
  "Policy as code": policyRoutes,
  Tasks: [...taskRoutes, ...taskBoardRoutes, ...linearRoutes],
  "Events and subscriptions": [...eventRoutes, ...subscriptionRoutes],
  Integrations: integrationRoutes,
  "Agent keys": keyRoutes,
  Scopes: catalogueRoutes,
  Roles: roleRoutes,
  Members: memberRoutes,
  Invitations: invitationRoutes,
  Issuers: issuerRoutes,
  "Single sign-on": ssoRoutes,
  "Scope mappings and forward auth": mappingRoutes,
  "Remote instances": [...remoteRoutes, ...proxyRoutes],
  Billing: [...billingRoutes, ...billingSettingRoutes],
  Audit: auditRoutes,
  Organization: [...orgRoutes, ...retentionRoutes],
  Accounts: [...setupRoutes, ...accountRoutes],
  "User keys": userKeyRoutes,
  Server: [...systemRoutes, ...monitoringRoutes],
};

type RouteTypes = NonNullable<(typeof ROUTES)[keyof typeof ROUTES][number]["types"]>;

/** What each route takes and returns, by its id. */
export type Api = { [T in RouteTypes as T["id"]]: T };
