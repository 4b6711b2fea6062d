import { z } from "zod";
import { needs, needsOnOne, needsOnSome } from "@/lib/http/access";
import { changeRoute, route } from "@/lib/http/route";
import { invalid, taken } from "@/lib/platform/api-error";
import type { Agent } from "@/lib/platform/generated/client";
import { ScopeList } from "../catalogue/scope-list";
import {
  createAgent,
  deleteAgent,
  enforceOnAgent,
  findAgent,
  getAgent,
  listReadableAgents,
  resolveAgentName,
  updateAgent,
} from "./agents";
import { agentScopes, setCeiling } from "./ceiling";
import { AgentParams, AgentPatch, AgentView, NewAgent } from "./schemas";

function view(agent: Agent): z.input<typeof AgentView> {
  const { name, backend, model, instructions } = agent;
  return {
    id: name,
    name: agent.displayName ?? name,
    description: agent.description,
    db_id: "ambit",
    model: backend === null && model === null ? null : { name: backend, model, provider: backend },
    system_message: instructions === null ? null : { instructions },
    metadata: { uuid: agent.id, created_at: agent.createdAt.toISOString() },
  };
}

const list = route({
  id: "GET /agents",
  summary: "List the agents that the caller may read",
  access: needsOnSome("agents:read"),
  response: z.array(AgentView),
  handle: async ({ org }) => (await listReadableAgents(org)).map(view),
});

const get = route({
  id: "GET /agents/:id",
  summary: "Get an agent",
  access: needsOnOne("agents:read", resolveAgentName),
  params: AgentParams,
  response: AgentView,
  handle: async ({ org, params }) => view(await getAgent(org.db, params.id)),
});

const create = changeRoute({
  id: "POST /agents",
  summary: "Create an agent",
  access: needs("agents:write"),
  body: NewAgent,
  status: 201,
  response: AgentView,
  async handle({ org, body: { id, name, ...fields } }) {
    enforceOnAgent(org, id, "write");
    if (await findAgent(org.db, id)) throw taken("id", `an agent with the id "${id}" already exists`);
    return view(await createAgent(org, id, { ...fields, displayName: name }));
  },
});

const update = changeRoute({
  id: "PATCH /agents/:id",
  summary: "Edit an agent: an absent field is left alone, and null clears it",
  access: needsOnOne("agents:write", resolveAgentName),
  params: AgentParams,
  body: AgentPatch,
  response: AgentView,
  async handle({ org, params, body: { id, name, ...fields } }) {
    const agent = await getAgent(org.db, params.id);
    if (id !== undefined && id !== agent.name) throw invalid("id", "cannot be changed, because scopes refer to it");
    return view(await updateAgent(org, agent, { ...fields, displayName: name }));
  },
});

const remove = changeRoute({
  id: "DELETE /agents/:id",
  summary: "Delete an agent and its keys",
  access: needsOnOne("agents:delete", resolveAgentName),
  params: AgentParams,
  handle: async ({ org, params }) => deleteAgent(org, await getAgent(org.db, params.id)),
});

const AgentScopes = z.object({ scopes: z.array(z.string()) });

const getScopes = route({
  id: "GET /v1/agents/:id/scopes",
  summary: "Get an agent's ceiling, or else what its live keys grant",
  access: needs("agent:inspect"),
  params: AgentParams,
  response: AgentScopes,
  handle: async ({ org, params }) => agentScopes(org, await getAgent(org.db, params.id)),
});

const putScopes = changeRoute({
  id: "PUT /v1/agents/:id/scopes",
  summary: "Set an agent's ceiling, or clear it with null",
  access: needs("agent:manage"),
  params: AgentParams,
  body: z.strictObject({ scopes: ScopeList.nullable() }),
  response: AgentScopes,
  handle: async ({ org, params, body }) =>
    agentScopes(org, await setCeiling(org, await getAgent(org.db, params.id), body.scopes)),
});

const getCeiling = route({
  id: "GET /v1/agents/:id/ceiling",
  summary: "Get an agent's ceiling, or null if it has none",
  access: needs("agent:inspect"),
  params: AgentParams,
  response: z.object({ data: z.object({ scopes: z.array(z.string()).nullable() }) }),
  async handle({ org, params }) {
    const { hasCeiling, ceiling } = await getAgent(org.db, params.id);
    return { data: { scopes: hasCeiling ? ceiling : null } };
  },
});

export const agentRoutes = [list, get, create, update, remove, getScopes, putScopes, getCeiling];
