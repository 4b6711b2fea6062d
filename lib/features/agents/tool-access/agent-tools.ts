import { isDeepStrictEqual } from "node:util";
import type { OrgChange } from "@/lib/guard/org";
import { invalid, notFound } from "@/lib/platform/api-error";
import type { Agent } from "@/lib/platform/generated/client";
import { getAgent } from "../agents";
import { recordAgent } from "../definitions/history";
import { changeAgentTools } from "./change-tools";
import { boundWildcard, unionOf, withoutTools } from "./wildcards";

const ACTIONS = {
  allowedTools: "agent.tools_changed",
  approvalTools: "agent.approval_list_changed",
  toolRoles: "agent.roles_changed",
  groupName: "agent.group_changed",
};

async function set<Field extends keyof typeof ACTIONS>(
  org: OrgChange,
  agent: Agent,
  field: Field,
  after: Agent[Field],
): Promise<Agent> {
  const before = agent[field];
  if (isDeepStrictEqual(before, after)) return agent;
  const where = { id: agent.id };
  await changeAgentTools(org, where, () => org.db.agent.update({ where, data: { [field]: after } }));
  await org.audit(ACTIONS[field], agent.name, { before, after });
  return recordAgent(org, await getAgent(org.db, agent.id));
}

export async function grantTools(org: OrgChange, agent: Agent, tools: string[]): Promise<Agent> {
  return set(org, agent, "allowedTools", unionOf(agent.allowedTools, await boundWildcard(org, tools, agent.groupName)));
}

export async function revokeTools(org: OrgChange, agent: Agent, tools: string[]): Promise<Agent> {
  return set(org, agent, "allowedTools", await withoutTools(org.db, agent.allowedTools, tools));
}

/** A `*` that the agent already has is kept as it is: sending a list back unchanged changes nothing. */
export async function replaceTools(org: OrgChange, agent: Agent, tools: string[]): Promise<Agent> {
  const bounded = agent.allowedTools.includes("*") ? tools : await boundWildcard(org, tools, agent.groupName);
  return set(org, agent, "allowedTools", bounded);
}

export function requireApprovalFor(org: OrgChange, agent: Agent, tools: string[]): Promise<Agent> {
  return set(org, agent, "approvalTools", tools);
}

export async function moveToGroup(org: OrgChange, agent: Agent, name: string | null): Promise<Agent> {
  if (name !== null && !(await org.db.agentGroup.count({ where: { name } }))) {
    throw invalid("group_id", `there is no group named "${name}"`);
  }
  return set(org, agent, "groupName", name);
}

export async function assignRole(org: OrgChange, agent: Agent, name: string): Promise<Agent> {
  if (!(await org.db.capabilityRole.count({ where: { name } }))) throw notFound("Capability role");
  return set(org, agent, "toolRoles", [...new Set([...agent.toolRoles, name])]);
}

export function unassignRole(org: OrgChange, agent: Agent, name: string): Promise<Agent> {
  if (!agent.toolRoles.includes(name)) throw notFound("Role assignment");
  return set(
    org,
    agent,
    "toolRoles",
    agent.toolRoles.filter((role) => role !== name),
  );
}
