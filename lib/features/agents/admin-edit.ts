import { z } from "zod";
import { enforceOwn } from "@/lib/guard/granting";
import type { OrgChange } from "@/lib/guard/org";
import { Line, Slug } from "@/lib/http/fields";
import { invalid, taken } from "@/lib/platform/api-error";
import type { Agent } from "@/lib/platform/generated/client";
import { need } from "@/lib/scopes/need";
import { OnPermissionChange } from "./admin-view";
import { createAgent, findAgent, updateAgent, type AgentFields } from "./agents";
import { enforceOn } from "./definitions/access";
import { tuningColumns, TuningFields } from "./definitions/tuning";
import { approvalListOf } from "./guardrails/approval-lists";
import { keepGuardrails } from "./guardrails/keep";
import { AgentName, NewAgent, Visibility } from "./schemas";
import { moveToGroup, replaceTools, requireApprovalFor } from "./tool-access/agent-tools";
import { ToolList } from "./tool-access/schemas";
import { expose, widens } from "./visibility";

const { description, instructions, backend, model, history_limit, max_steps } = NewAgent.shape;

export const NewAdminAgent = z.strictObject({
  name: AgentName,
  description,
  backend,
  system_prompt: instructions,
  model,
  history_limit,
  max_steps,
  ...TuningFields.shape,
  capability_role: Line(200).nullish().describe("A label"),
  on_permission_change: OnPermissionChange.nullish(),
  group_id: Slug(128).nullish().describe("A group's name"),
  allowed_tools: ToolList.nullish(),
  approval_required_tools: ToolList.optional().describe("Needs guardrails:write"),
  visibility: Visibility.optional(),
  mcp_enabled: z.boolean().optional(),
});

export const AdminAgentPatch = NewAdminAgent.partial();
type Patch = z.output<typeof AdminAgentPatch>;

const GUARDRAILS = need("guardrails:write");

function plainFields(patch: Patch): AgentFields {
  return {
    description: patch.description,
    backend: patch.backend,
    instructions: patch.system_prompt,
    model: patch.model,
    historyLimit: patch.history_limit,
    maxSteps: patch.max_steps,
    ...tuningColumns(patch),
    capabilityRole: patch.capability_role,
    onPermissionChange: patch.on_permission_change === null ? "notify" : patch.on_permission_change,
  };
}

/** Applies the fields that affect access. Each goes through the same check as the route that sets it alone. */
async function applyAccess(org: OrgChange, original: Agent, patch: Patch): Promise<Agent> {
  const { group_id: group, allowed_tools: tools, approval_required_tools: gated } = patch;
  let agent = original;
  if (group !== undefined) agent = await moveToGroup(org, agent, group);
  if (tools !== undefined) agent = await replaceTools(org, agent, tools ?? []);
  if (gated && gated.toSorted().join() !== agent.approvalTools.toSorted().join()) {
    enforceOwn(org, GUARDRAILS);
    agent = await requireApprovalFor(org, agent, gated);
  }
  const exposure = { visibility: patch.visibility, mcpEnabled: patch.mcp_enabled };
  if (widens(agent, exposure)) enforceOn(org, { type: "agent", name: agent.name }, "run");
  return expose(org, agent, exposure);
}

/** A new agent has the list of a deleted one of its name. Giving it a list without those tools lifts a guardrail. */
async function withListAsGiven(
  org: OrgChange,
  agent: Agent,
  { approval_required_tools: gated }: Patch,
): Promise<Agent> {
  if (!gated || agent.approvalTools.every((tool) => gated.includes(tool))) return agent;
  return keepGuardrails(org, approvalListOf(agent.name), () => requireApprovalFor(org, agent, gated));
}

export async function createAdminAgent(org: OrgChange, body: z.output<typeof NewAdminAgent>): Promise<Agent> {
  if (await findAgent(org.db, body.name)) throw taken("name", `an agent named "${body.name}" already exists`);
  const created = await withListAsGiven(org, await createAgent(org, body.name, plainFields(body)), body);
  const { id } = await applyAccess(org, created, body);
  // Setting up a new agent may have raised its permissions version several times. It has no tokens yet, so the version
  // goes back to 1.
  return org.db.agent.update({ where: { id }, data: { permissionsVersion: 1 } });
}

export async function patchAdminAgent(org: OrgChange, agent: Agent, patch: Patch): Promise<Agent> {
  if (patch.name !== undefined && patch.name !== agent.name)
    throw invalid("name", "cannot be changed, because scopes refer to it");
  return applyAccess(org, await updateAgent(org, agent, plainFields(patch)), patch);
}
