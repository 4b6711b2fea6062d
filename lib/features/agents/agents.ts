import { cancelApprovals } from "@/lib/features/approvals/cancel";
import { sponsorOf } from "@/lib/guard/credentials/principal";
import { enforceOwn, enforceOwnEntry } from "@/lib/guard/granting";
import type { Org, OrgChange } from "@/lib/guard/org";
import { assertRoomFor, notFound } from "@/lib/platform/api-error";
import { given } from "@/lib/platform/database";
import type { Agent, Prisma } from "@/lib/platform/generated/client";
import type { OrgReader } from "@/lib/platform/org-data";
import { isUuid } from "@/lib/scopes/grammar";
import { need } from "@/lib/scopes/need";
import { cancelRuns } from "./cancel-runs";
import { enforceOn, onlyReadable } from "./definitions/access";
import { recordAgent, startHistory } from "./definitions/history";
import { approvalListOf, rememberedListOf } from "./guardrails/approval-lists";
import { keepGuardrails } from "./guardrails/keep";
import { agentTools } from "./guardrails/tools";
import { isName } from "./schemas";

/** AgentOS lists agents as one array, so their number is bounded. */
const MAX_AGENTS = 10_000;

export type AgentFields = Partial<
  Pick<
    Agent,
    | "displayName"
    | "description"
    | "instructions"
    | "backend"
    | "model"
    | "role"
    | "capabilityRole"
    | "historyLimit"
    | "maxSteps"
    | "temperature"
    | "maxTokens"
    | "reasoningEffort"
    | "hasMemory"
    | "searchesKnowledge"
    | "onPermissionChange"
  > & {
    externalIdentities: Prisma.InputJsonArray;
  }
>;

/** The name that scopes know an agent by, given its name or UUID. A name need not belong to an agent yet. */
export function resolveAgentName(db: OrgReader, id: string): Promise<string | undefined> | string | undefined {
  if (isUuid(id)) return findAgent(db, id).then((agent) => agent?.name);
  return isName(id) ? id : undefined;
}

export function findAgent(db: OrgReader, id: string): Promise<Agent | null> {
  return db.agent.findFirst({ where: isUuid(id) ? { id } : { name: id } });
}

export async function getAgent(db: OrgReader, id: string): Promise<Agent> {
  const agent = await findAgent(db, id);
  if (!agent) throw notFound("Agent");
  return agent;
}

export async function getReadableAgent(org: Org, id: string): Promise<Agent> {
  const agent = await getAgent(org.db, id);
  enforceOn(org, { type: "agent", name: agent.name }, "read");
  return agent;
}

export async function listReadableAgents(org: Org): Promise<Agent[]> {
  const agents = await org.db.agent.findMany({ orderBy: { name: "asc" } });
  return onlyReadable(org, "agent", agents);
}

/**
 * Turning on an agent's memory or knowledge search is a grant, since whoever runs the agent reaches that data through
 * it.
 */
function assertMayEquip(org: OrgChange, fields: AgentFields, before?: Agent): void {
  const scopes = [
    ...(fields.hasMemory && !before?.hasMemory ? (["memories:read", "memories:write"] as const) : []),
    ...(fields.searchesKnowledge && !before?.searchesKnowledge ? (["knowledge:read"] as const) : []),
  ];
  for (const scope of scopes) enforceOwn(org, need(scope));
}

export async function createAgent(
  org: OrgChange,
  name: string,
  fields: AgentFields,
  options?: { isDraft: boolean },
): Promise<Agent> {
  assertMayEquip(org, fields);
  assertRoomFor("agents", await org.db.agent.count(), MAX_AGENTS);
  // Owning an agent would outlast the loan that it was created with.
  const ownerId = org.caller.borrowedEntry ? null : sponsorOf(org.caller);
  const approvalTools = await rememberedListOf(org.db, name);
  const data = { ...given(fields), orgId: org.id, name, ownerId, approvalTools };
  const agent = await keepGuardrails(org, approvalListOf(name), () => org.db.agent.create({ data }));
  await startHistory(org, agent, options);
  await org.audit("agent.created", name, {
    uuid: agent.id,
    approvalList: approvalTools.length > 0 ? approvalTools : undefined,
  });
  return agent;
}

/** An absent field is left alone, and `null` clears it. */
export async function updateAgent(org: OrgChange, agent: Agent, fields: AgentFields): Promise<Agent> {
  const changed = Object.entries(given(fields))
    .filter(([field, value]) => JSON.stringify(value) !== JSON.stringify(agent[field as keyof AgentFields]))
    .map(([field]) => field);
  if (changed.length === 0) return agent;
  assertMayEquip(org, fields, agent);
  await org.audit("agent.updated", agent.name, { changed });
  return recordAgent(org, await org.db.agent.update({ where: { id: agent.id }, data: given(fields) }));
}

/** Its keys go with it, so that they cannot come back to life under a new agent of the same name. */
export async function deleteAgent(org: OrgChange, agent: Agent): Promise<void> {
  const { id, name, mcpEnabled } = agent;
  // A new agent of this name would have neither its ceiling nor its group's, and that would outlast a loan.
  if (agent.hasCeiling || agent.groupName !== null) enforceOwnEntry(org);
  const keys = await org.db.agentKey.count({ where: { agentId: id } });
  const remove = () => keepGuardrails(org, approvalListOf(name), () => org.db.agent.delete({ where: { id } }));
  await (mcpEnabled ? keepGuardrails(org, agentTools(name), remove) : remove());
  await cancelRuns(org, { type: "agent", componentName: name }, `The agent ${name} was deleted.`);
  await cancelApprovals(org, { agentId: id });
  await org.audit("agent.deleted", name, { uuid: id, keys });
}
