import { z } from "zod";
import { needs, personWith } from "@/lib/http/access";
import { Slug } from "@/lib/http/fields";
import { changeRoute, route } from "@/lib/http/route";
import { AdminAgent, adminView } from "../admin-view";
import { getReadableAgent } from "../agents";
import { AgentParams } from "../schemas";
import { getManagedAgent } from "../visibility";
import { assignRole, grantTools, requireApprovalFor, revokeTools, unassignRole } from "./agent-tools";
import { listRegisteredTools, RegisteredTool } from "./effective";
import { CapabilityRoleView } from "./rule-routes";
import { ToolsBody } from "./schemas";

const inspect = personWith("agent:inspect");
const manage = { access: needs("agent:manage"), params: AgentParams, response: AdminAgent };

const registered = route({
  id: "GET /v1/tools",
  summary: "List the tools of all MCP servers",
  access: inspect,
  response: z.array(RegisteredTool),
  handle: ({ org }) => listRegisteredTools(org.db),
});

const grant = changeRoute({
  id: "POST /admin/agents/:id/tools",
  summary: "Grant tools to an agent: * is all that you and the ceilings allow",
  ...manage,
  body: ToolsBody,
  handle: async ({ org, params, body }) =>
    adminView(await grantTools(org, await getManagedAgent(org, params.id), body.tools)),
});

const revoke = changeRoute({
  id: "DELETE /admin/agents/:id/tools",
  summary: "Take tools out of an agent's allowed_tools",
  takesLoans: true,
  ...manage,
  body: ToolsBody,
  handle: async ({ org, params, body }) =>
    adminView(await revokeTools(org, await getManagedAgent(org, params.id), body.tools)),
});

const gate = changeRoute({
  id: "PUT /admin/agents/:id/approval-required-tools",
  summary: "Set which of an agent's tools wait for a person on every call",
  ...manage,
  access: needs("guardrails:write"),
  body: ToolsBody,
  handle: async ({ org, params, body }) =>
    adminView(await requireApprovalFor(org, await getManagedAgent(org, params.id), body.tools)),
});

const roles = route({
  id: "GET /v1/agents/:id/roles",
  summary: "List an agent's capability roles",
  access: inspect,
  params: AgentParams,
  response: z.array(CapabilityRoleView),
  async handle({ org, params }) {
    const { toolRoles } = await getReadableAgent(org, params.id);
    return org.db.capabilityRole.findMany({ where: { name: { in: toolRoles } }, orderBy: { name: "asc" } });
  },
});

const assign = changeRoute({
  id: "POST /admin/agents/:id/roles",
  summary: "Give an agent a capability role",
  ...manage,
  body: z.strictObject({ role: Slug(128) }),
  handle: async ({ org, params, body }) =>
    adminView(await assignRole(org, await getManagedAgent(org, params.id), body.role)),
});

const unassign = changeRoute({
  id: "DELETE /admin/agents/:id/roles/:role",
  summary: "Take a capability role from an agent",
  takesLoans: true,
  access: manage.access,
  params: AgentParams.extend({ role: Slug(128) }).describe("Agent"),
  async handle({ org, params }) {
    await unassignRole(org, await getManagedAgent(org, params.id), params.role);
  },
});

export const agentToolRoutes = [registered, grant, revoke, gate, roles, assign, unassign];
