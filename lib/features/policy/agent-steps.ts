import { createAdminAgent, patchAdminAgent } from "@/lib/features/agents/admin-edit";
import { deleteAgent, getAgent, updateAgent } from "@/lib/features/agents/agents";
import { setCeiling } from "@/lib/features/agents/ceiling";
import {
  assignRole,
  moveToGroup,
  replaceTools,
  requireApprovalFor,
  unassignRole,
} from "@/lib/features/agents/tool-access/agent-tools";
import { enforceNoDenial } from "@/lib/features/agents/visibility";
import { loadMappings } from "@/lib/guard/mappings";
import { enforce, enforceNeed } from "@/lib/guard/refusal";
import { decideMapped } from "@/lib/http/mapped-access";
import type { Agent } from "@/lib/platform/generated/client";
import { need } from "@/lib/scopes/need";
import type { AgentEntry } from "./policy-file";
import { differs, pruned, type ApplyContext, type Step } from "./steps";

export type AgentPhase = "deletedAgents" | "agents" | "moves" | "assignments" | "tools" | "unassignments";

/** What an agent has before the steps that follow its creation. */
const NEW_AGENT: AgentEntry = {
  display_name: null,
  enable_user_memories: false,
  search_knowledge: false,
  group: null,
  tools: [],
  approval_required_tools: [],
  scope_ceiling: null,
};

const ADMIN_FIELDS = [
  "description",
  "label",
  "visibility",
  "mcp_enabled",
  "on_permission_change",
  "backend",
  "model",
  "history_limit",
  "max_steps",
  "temperature",
  "max_tokens",
  "reasoning_effort",
  "instructions",
] as const;

/** Only `PATCH /agents/:id` sets these. */
const AGENTOS_FIELDS = [
  ["display_name", "displayName"],
  ["enable_user_memories", "hasMemory"],
  ["search_knowledge", "searchesKnowledge"],
] as const;

function adminFields(entry: AgentEntry) {
  const { description, visibility, mcp_enabled, on_permission_change, backend, model, history_limit, max_steps } =
    entry;
  const { temperature, max_tokens, reasoning_effort } = entry;
  const renamed = { system_prompt: entry.instructions, capability_role: entry.label };
  return {
    description,
    visibility,
    mcp_enabled,
    on_permission_change,
    backend,
    model,
    history_limit,
    max_steps,
    temperature,
    max_tokens,
    reasoning_effort,
    ...renamed,
  };
}

function managing(
  { org }: ApplyContext,
  name: string,
  scope: "agent:manage" | "guardrails:write",
  action: "write" | "delete",
) {
  return () => {
    enforceNeed(org, need(scope));
    enforceNoDenial(org, { orgId: org.id, name }, action);
  };
}

/** That route is AgentOS's, so the org's scope mappings have a say. */
async function enforceAgentOsEdit({ org, router }: ApplyContext, id: string): Promise<void> {
  const { target } = router.match("PATCH", `/agents/${id}`);
  if (target.kind === "public") throw new Error("Editing an agent is a guarded route");
  const decision = await decideMapped(org, await loadMappings(org.db), target, { id });
  if (decision) enforce(org, decision);
}

function* stepsOf(context: ApplyContext, name: string, entry: AgentEntry): Generator<[AgentPhase, Step]> {
  const { org, current } = context;
  const path = ["agents", name];
  const manage = managing(context, name, "agent:manage", "write");
  const edit = (field: string[], change: (agent: Agent) => Promise<unknown>, needs: Step["needs"] = manage): Step => ({
    path: [...path, ...field],
    needs,
    run: async () => change(await getAgent(org.db, name)),
  });

  const existing = current.agents.get(name);
  const before = existing ?? NEW_AGENT;
  const changed = ADMIN_FIELDS.filter((field) => differs(entry[field], before[field]));
  // An empty list has no step of its own, yet it differs from the one that a new agent gets from a deleted one.
  const emptyList = entry.approval_required_tools?.length === 0 ? { approval_required_tools: [] } : {};
  const create = () => createAdminAgent(org, { name, ...adminFields(entry), ...emptyList });
  if (!existing) yield ["agents", { path, needs: manage, run: create }];
  else if (changed.length > 0)
    yield [
      "agents",
      edit(changed.length === 1 ? changed : [], (agent) => patchAdminAgent(org, agent, adminFields(entry))),
    ];
  for (const [field, column] of AGENTOS_FIELDS.filter(([field]) => differs(entry[field], before[field]))) {
    const change = (agent: Agent) => updateAgent(org, agent, { [column]: entry[field] });
    yield ["agents", edit([field], change, () => enforceAgentOsEdit(context, name))];
  }

  const { group, tools, approval_required_tools: gated, scope_ceiling: ceiling } = entry;
  if (differs(gated, before.approval_required_tools)) {
    const needs = managing(context, name, "guardrails:write", "write");
    yield ["agents", edit(["approval_required_tools"], (agent) => requireApprovalFor(org, agent, gated), needs)];
  }
  if (differs(ceiling, before.scope_ceiling))
    yield ["agents", edit(["scope_ceiling"], (agent) => setCeiling(org, agent, ceiling))];
  if (differs(group, before.group)) yield ["moves", edit(["group"], (agent) => moveToGroup(org, agent, group))];
  if (differs(tools, before.tools)) yield ["tools", edit(["tools"], (agent) => replaceTools(org, agent, tools))];

  const held = new Set(before.capability_roles);
  const wanted = new Set(entry.capability_roles ?? held);
  for (const role of [...wanted].filter((role) => !held.has(role)))
    yield ["assignments", edit(["capability_roles"], (agent) => assignRole(org, agent, role))];
  for (const role of [...held].filter((role) => !wanted.has(role)))
    yield ["unassignments", edit(["capability_roles"], (agent) => unassignRole(org, agent, role))];
}

export function* agentSteps(context: ApplyContext): Generator<[AgentPhase, Step]> {
  const { org, file } = context;
  for (const name of pruned(context, "agents")) {
    const run = async () => deleteAgent(org, await getAgent(org.db, name));
    yield ["deletedAgents", { path: ["agents", name], needs: managing(context, name, "agent:manage", "delete"), run }];
  }
  for (const [name, entry] of file.agents ?? []) yield* stepsOf(context, name, entry);
}
