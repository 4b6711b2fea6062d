import { z } from "zod";
import { backendsOf } from "@/lib/features/models/backends/backends";
import { ScopeList } from "@/lib/features/org/scopes/scope-list";
import { asBorrower, type OrgChange } from "@/lib/guard/org";
import { needs, needsOnOne, needsOnSome } from "@/lib/http/access";
import { changeRoute, route } from "@/lib/http/route";
import { invalid, notFound, taken } from "@/lib/platform/api-error";
import type { Agent } from "@/lib/platform/generated/client";
import { AgentView, agentView, loadAgentViews } from "./agentos-view";
import {
  createAgent,
  deleteAgent,
  findAgent,
  getAgent,
  resolveAgentName,
  updateAgent,
  type AgentFields,
} from "./agents";
import { agentScopes, setCeiling } from "./ceiling";
import { enforceOn } from "./definitions/access";
import { tuningColumns } from "./definitions/tuning";
import { AgentParams, AgentPatch, NewAgent } from "./schemas";
import { agentPolicyOf, runToolboxOf } from "./tool-access/toolbox";
import { getManagedAgent } from "./visibility";

async function view(org: OrgChange, { name }: Agent): Promise<z.input<typeof AgentView>> {
  const [only] = await loadAgentViews(asBorrower(org), [name], { justEdited: true });
  if (!only) throw notFound("Agent");
  return only;
}

function toFields(body: z.output<typeof AgentPatch>): AgentFields {
  const {
    name: displayName,
    description,
    instructions,
    backend,
    model,
    history_limit: historyLimit,
    max_steps: maxSteps,
    enable_user_memories: hasMemory,
    search_knowledge: searchesKnowledge,
  } = body;
  return {
    displayName,
    description,
    instructions,
    backend,
    model,
    historyLimit,
    maxSteps,
    ...tuningColumns(body),
    hasMemory,
    searchesKnowledge,
  };
}

const list = route({
  id: "GET /agents",
  errorFormat: "agentos",
  summary: "List the agents that the caller may read",
  access: needsOnSome("agents:read"),
  response: z.array(AgentView),
  handle: ({ org }) => loadAgentViews(org),
});

const get = route({
  id: "GET /agents/:id",
  errorFormat: "agentos",
  summary: "Get an agent",
  access: needsOnOne("agents:read", resolveAgentName),
  params: AgentParams,
  response: AgentView,
  async handle({ org, platform, params, caller: { epoch } }) {
    const name = await resolveAgentName(org.db, params.id);
    const policy = name === undefined ? undefined : await agentPolicyOf(platform, org.id, epoch, name);
    if (!policy) throw notFound("Agent");
    const toolbox = await runToolboxOf(platform, epoch, policy, org.caller.authority);
    return agentView(org, policy.agent, toolbox, await backendsOf(platform, org.id, epoch));
  },
});

const create = changeRoute({
  id: "POST /agents",
  errorFormat: "agentos",
  summary: "Create an agent",
  takesLoans: true,
  access: needs("agents:write"),
  body: NewAgent,
  status: 201,
  response: AgentView,
  idempotent: true,
  async handle({ org, body }) {
    const { id } = body;
    enforceOn(asBorrower(org), { type: "agent", name: id }, "write");
    if (await findAgent(org.db, id)) throw taken("id", `an agent with the id "${id}" already exists`);
    return view(org, await createAgent(org, id, toFields(body)));
  },
});

const update = changeRoute({
  id: "PATCH /agents/:id",
  errorFormat: "agentos",
  summary: "Edit an agent: an absent field is left alone, and null clears it",
  takesLoans: true,
  access: needsOnOne("agents:write", resolveAgentName),
  params: AgentParams,
  body: AgentPatch,
  response: AgentView,
  async handle({ org, params, body }) {
    const { id } = body;
    const agent = await getAgent(org.db, params.id);
    if (id !== undefined && id !== agent.name) throw invalid("id", "cannot be changed, because scopes refer to it");
    return view(org, await updateAgent(org, agent, toFields(body)));
  },
});

const remove = changeRoute({
  id: "DELETE /agents/:id",
  errorFormat: "agentos",
  summary: "Delete an agent and its keys",
  takesLoans: true,
  access: needsOnOne("agents:delete", resolveAgentName),
  params: AgentParams,
  handle: async ({ org, params }) => deleteAgent(org, await getAgent(org.db, params.id)),
});

const AgentScopes = z.object({ scopes: z.array(z.string()) });

const getScopes = route({
  id: "GET /v1/agents/:id/scopes",
  errorFormat: "maip",
  summary: "Get an agent's ceiling, or else what its live keys grant",
  access: needs("agent:inspect"),
  params: AgentParams,
  response: AgentScopes,
  handle: async ({ org, params }) => agentScopes(org, await getManagedAgent(org, params.id, "read")),
});

const putScopes = changeRoute({
  id: "PUT /v1/agents/:id/scopes",
  errorFormat: "maip",
  summary: "Set an agent's ceiling, or clear it with null",
  access: needs("agent:manage"),
  params: AgentParams,
  body: z.strictObject({ scopes: ScopeList.nullable() }),
  response: AgentScopes,
  handle: async ({ org, params, body }) =>
    agentScopes(org, await setCeiling(org, await getManagedAgent(org, params.id), body.scopes)),
});

const getCeiling = route({
  id: "GET /v1/agents/:id/ceiling",
  summary: "Get an agent's ceiling, or null if it has none",
  access: needs("agent:inspect"),
  params: AgentParams,
  response: z.object({ data: z.object({ scopes: z.array(z.string()).nullable() }) }),
  async handle({ org, params }) {
    const { hasCeiling, ceiling } = await getManagedAgent(org, params.id, "read");
    return { data: { scopes: hasCeiling ? ceiling : null } };
  },
});

export const agentRoutes = [list, get, create, update, remove, getScopes, putScopes, getCeiling];
