import { withEditables } from "@/lib/http/entity-tags";
import { agentAdminRoutes } from "./agents/admin-routes";
import { beeOsAgentRoutes } from "./agents/beeos-routes";
import { definitionRoutes } from "./agents/definitions/routes";
import { delegationRoutes } from "./agents/delegations/routes";
import { guardrailRoutes } from "./agents/guardrails/routes";
import { keyRoutes } from "./agents/keys/routes";
import { receiptRoutes } from "./agents/receipts/routes";
import { agentRoutes } from "./agents/routes";
import { teamRoutes } from "./agents/teams/routes";
import { agentToolRoutes } from "./agents/tool-access/agent-routes";
import { toolRuleRoutes } from "./agents/tool-access/rule-routes";
import { workflowAdminRoutes } from "./agents/workflows/admin-routes";
import { workflowRoutes } from "./agents/workflows/routes";
import { approvalRoutes } from "./approvals/routes";
import { temporaryAccessRoutes } from "./approvals/temporary-access/routes";
import { argumentRuleRoutes } from "./calls/argument-rules/routes";
import { mcpServerRoutes } from "./calls/mcp-servers/routes";
import { EDITABLES } from "./editables";
import { eventRoutes } from "./events/stream";
import { subscriptionRoutes } from "./events/subscriptions/routes";
import { JOBS } from "./jobs";
import { memoryRoutes } from "./knowledge/memories/routes";
import { knowledgeRoutes } from "./knowledge/routes";
import { sourceRoutes } from "./knowledge/sources/routes";
import { gatewayRoutes } from "./mcp/routes";
import { backendRoutes } from "./models/backends/routes";
import { billingRoutes } from "./models/billing/routes";
import { billingSettingRoutes } from "./models/billing/setting-routes";
import { usageRoutes } from "./models/usage/routes";
import { agentOsConfigRoutes } from "./operations/agentos-config/routes";
import { dependentRoutes } from "./operations/dependents/routes";
import { overviewRoutes } from "./operations/overview/routes";
import { prometheusRoutes } from "./operations/prometheus/routes";
import { proxyRoutes } from "./operations/remote-instances/proxy";
import { remoteInstanceRoutes } from "./operations/remote-instances/routes";
import { retentionRoutes } from "./operations/retention/routes";
import { systemRoutes } from "./operations/system/routes";
import { accountRoutes } from "./org/accounts/routes";
import { auditRoutes } from "./org/audit/routes";
import { identityRoutes } from "./org/identity/routes";
import { invitationRoutes } from "./org/invitations/routes";
import { issuerRoutes } from "./org/issuers/routes";
import { mappingRoutes } from "./org/mappings/routes";
import { memberRoutes } from "./org/members/routes";
import { orgRoutes } from "./org/organizations/routes";
import { roleRoutes } from "./org/roles/routes";
import { scopeRoutes } from "./org/scopes/routes";
import { setupRoutes } from "./org/setup/routes";
import { ssoRoutes } from "./org/sso/routes";
import { userKeyRoutes } from "./org/user-keys/routes";
import { authorizeRoute } from "./policy/access-analysis/authorize";
import { accessAnalysisRoutes } from "./policy/access-analysis/routes";
import { policyRoutes } from "./policy/routes";
import { evalRoutes } from "./runs/evals/routes";
import { invokeRoutes } from "./runs/invoke-routes";
import { killRoutes } from "./runs/kill/routes";
import { runRoutes } from "./runs/routes";
import { scheduleRoutes } from "./runs/schedules/routes";
import { sessionRoutes } from "./runs/sessions/routes";
import { traceExportRoutes } from "./runs/traces/export-routes";
import { traceRoutes } from "./runs/traces/routes";
import { taskBoardRoutes } from "./tasks/board-routes";
import { integrationRoutes } from "./tasks/integrations/routes";
import { linearRoutes } from "./tasks/linear/routes";
import { taskRoutes } from "./tasks/routes";

const GROUPS = {
  Identity: [...identityRoutes, authorizeRoute],
  Agents: agentRoutes,
  Teams: teamRoutes,
  Workflows: [...workflowRoutes, ...workflowAdminRoutes],
  Runs: runRoutes,
  Sessions: sessionRoutes,
  Memories: memoryRoutes,
  Knowledge: [...knowledgeRoutes, ...sourceRoutes],
  Traces: [...traceRoutes, ...traceExportRoutes],
  Metrics: usageRoutes,
  Evals: evalRoutes,
  Schedules: scheduleRoutes,
  "Components and versions": definitionRoutes,
  Backends: backendRoutes,
  Instance: agentOsConfigRoutes,
  "Agent administration": [...agentAdminRoutes, ...agentToolRoutes],
  "Agents, by owner": [...beeOsAgentRoutes, ...invokeRoutes],
  "Capability roles, groups and ceilings": toolRuleRoutes,
  MCP: [...gatewayRoutes, ...mcpServerRoutes],
  Approvals: approvalRoutes,
  "Rules on arguments": argumentRuleRoutes,
  "Remembered guardrails": guardrailRoutes,
  "Explain, preview and right-size": accessAnalysisRoutes,
  "Temporary grants": temporaryAccessRoutes,
  "Delegation and kill": [...delegationRoutes, ...killRoutes],
  Receipts: receiptRoutes,
  "Policy as code": policyRoutes,
  Tasks: [...taskRoutes, ...taskBoardRoutes, ...linearRoutes],
  "Events and subscriptions": [...eventRoutes, ...subscriptionRoutes],
  Integrations: integrationRoutes,
  "Agent keys": keyRoutes,
  Scopes: scopeRoutes,
  Roles: roleRoutes,
  Members: memberRoutes,
  Invitations: invitationRoutes,
  Issuers: issuerRoutes,
  "Single sign-on": ssoRoutes,
  "Scope mappings and forward auth": mappingRoutes,
  "Remote instances": [...remoteInstanceRoutes, ...proxyRoutes],
  Billing: [...billingRoutes, ...billingSettingRoutes],
  Audit: auditRoutes,
  "Before deleting": dependentRoutes,
  Organization: [...orgRoutes, ...overviewRoutes, ...retentionRoutes],
  Accounts: [...setupRoutes, ...accountRoutes],
  "User keys": userKeyRoutes,
  Server: [...systemRoutes, ...prometheusRoutes(JOBS)],
};

/** Every route. The router, OpenAPI, the scope reference, the console's client and the access tests all read this. */
export const ROUTES = withEditables(GROUPS, EDITABLES);

type RouteTypes = NonNullable<(typeof ROUTES)[keyof typeof ROUTES][number]["types"]>;

/** What each route takes and returns, by its id. */
export type Api = { [T in RouteTypes as T["id"]]: T };
