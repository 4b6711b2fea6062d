import { z } from "zod";
import { agentTokenSeconds, signAgentToken } from "@/lib/guard/credentials/agent-token";
import { asBorrower } from "@/lib/guard/org";
import { forbidden } from "@/lib/guard/refusal";
import { needs, needsOnSome, personWith } from "@/lib/http/access";
import { Line, Slug } from "@/lib/http/fields";
import { changeRoute, route } from "@/lib/http/route";
import { AdminAgentPatch, createAdminAgent, NewAdminAgent, patchAdminAgent } from "./admin-edit";
import { AdminAgent, adminView } from "./admin-view";
import { deleteAgent, getAgent, getReadableAgent, listReadableAgents } from "./agents";
import { enforceOn } from "./definitions/access";
import { revokeAgent, unrevokeAgent } from "./revocation";
import { AgentParams } from "./schemas";
import { agentSummariesRoute } from "./summaries/routes";
import { enforceNoDenial, getManagedAgent } from "./visibility";

const inspect = personWith("agent:inspect");
const manage = { access: needs("agent:manage"), params: AgentParams, response: AdminAgent };

const list = route({
  id: "GET /v1/agents",
  summary: "List the agents that you may read, with their tools",
  access: inspect,
  response: z.array(AdminAgent),
  handle: async ({ org }) => (await listReadableAgents(org)).map(adminView),
});

const get = route({
  id: "GET /v1/agents/:id",
  summary: "Get an agent that you may read, with its tools",
  access: inspect,
  params: AgentParams,
  response: AdminAgent,
  handle: async ({ org, params }) => adminView(await getReadableAgent(org, params.id)),
});

const create = changeRoute({
  id: "POST /admin/agents",
  summary: "Create an agent with its tools",
  access: manage.access,
  body: NewAdminAgent,
  status: 201,
  response: AdminAgent,
  idempotent: true,
  async handle({ org, body }) {
    enforceNoDenial(org, { orgId: org.id, name: body.name }, "write");
    return adminView(await createAdminAgent(org, body));
  },
});

const update = changeRoute({
  id: "PATCH /admin/agents/:id",
  summary: "Edit an agent: an absent field is left alone, and null clears it",
  ...manage,
  body: AdminAgentPatch,
  handle: async ({ org, params, body }) =>
    adminView(await patchAdminAgent(org, await getManagedAgent(org, params.id), body)),
});

const remove = changeRoute({
  id: "DELETE /admin/agents/:id",
  summary: "Delete an agent, with its keys and tokens",
  takesLoans: true,
  ...manage,
  response: z.object({ deleted: z.string() }),
  async handle({ org, params }) {
    const agent = await getManagedAgent(org, params.id, "delete");
    await deleteAgent(org, agent);
    return { deleted: agent.name };
  },
});

const revoke = changeRoute({
  id: "POST /admin/agents/:id/revoke",
  summary: "Stop all of an agent's keys and tokens at once",
  takesLoans: true,
  ...manage,
  isUrgent: () => true,
  handle: async ({ org, params }) => adminView(await revokeAgent(org, await getManagedAgent(org, params.id))),
});

const unrevoke = changeRoute({
  id: "POST /admin/agents/:id/unrevoke",
  summary: "Let a revoked agent's keys work again",
  ...manage,
  handle: async ({ org, params }) => adminView(await unrevokeAgent(org, await getManagedAgent(org, params.id))),
});

const mint = changeRoute({
  id: "POST /v1/agent-token",
  summary: "Mint a one-hour token that acts as an agent, within your own roles",
  takesLoans: true,
  access: { ...personWith("agents:run", needsOnSome("agents:run")), description: "a member who may run the agent" },
  body: z.strictObject({ agent: Slug(128), session_id: Line(256).nullish() }),
  response: z.object({ token: z.string(), expires_in: z.int() }),
  idempotent: true,
  async handle({ org, platform, body: { agent: id, session_id: sessionId = null } }) {
    const agent = await getAgent(org.db, id);
    enforceOn(asBorrower(org), { type: "agent", name: agent.name }, "run");
    if (agent.revoked) throw forbidden(`The agent ${agent.name} was revoked.`);
    await org.audit("agent.token_minted", agent.name, { permissionsVersion: agent.permissionsVersion, sessionId });
    const seconds = agentTokenSeconds(org.caller, org.now);
    const token = await signAgentToken(platform, agent, org.caller.member.id, sessionId, seconds);
    return { token, expires_in: seconds };
  },
});

export const agentAdminRoutes = [list, agentSummariesRoute, get, create, update, remove, revoke, unrevoke, mint];
