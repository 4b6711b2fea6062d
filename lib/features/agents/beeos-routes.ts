import { z } from "zod";
import { forbidden } from "@/lib/guard/refusal";
import { personWith } from "@/lib/http/access";
import { successOf, Time } from "@/lib/http/fields";
import { changeRoute, route } from "@/lib/http/route";
import { given } from "@/lib/platform/database";
import type { Agent } from "@/lib/platform/generated/client";
import { ownerOrVisitor } from "./ownership";
import { AgentParams, Visibility } from "./schemas";
import { enforceNoDenial, expose, getVisibleAgent, listVisibleAgents, widens } from "./visibility";

/** BeeOS clients require each of these. They describe a hosted machine, which an Ambit agent is not. */
const LACKED = `loadConversation createConversation canvas terminal webSsh fileSystem image audio
  cron pushNotifications a2a extendedAgentCard modelsList modelsSet skillsList skillsInstall skillsUninstall
  skillsUpdate`.split(/\s+/);

const Status = z.enum(["online", "offline"], "must be online or offline");

const BeeOsAgent = z.object({
  id: z.string(),
  instanceId: z.string().describe("The organization's id"),
  name: z.string(),
  slug: z.string(),
  displayName: z.string(),
  description: z.string(),
  status: Status.describe("A revoked agent is offline"),
  visibility: Visibility,
  mcpEnabled: z.boolean(),
  capabilities: z.record(z.string(), z.boolean()),
  conversationTransport: z.literal("message-service"),
  createdAt: Time,
  updatedAt: Time,
});

function view(agent: Agent): z.input<typeof BeeOsAgent> {
  const { id, name, visibility, mcpEnabled, createdAt, updatedAt } = agent;
  return {
    id,
    name,
    visibility,
    mcpEnabled,
    createdAt,
    updatedAt,
    instanceId: agent.orgId,
    slug: name,
    displayName: agent.displayName ?? name,
    description: agent.description ?? "",
    status: agent.revoked ? "offline" : "online",
    capabilities: {
      ...Object.fromEntries(LACKED.map((capability) => [capability, false])),
      multipleConversations: true,
      streaming: true,
      mcp: mcpEnabled,
    },
    conversationTransport: "message-service",
  };
}

const list = route({
  id: "GET /api/v1/agents",
  errorFormat: "beeos",
  summary: "List the agents that you own, or with visibility=public everybody's public ones",
  access: personWith("org:read"),
  query: z.object({
    limit: z.coerce.number<number>().int().min(1).max(1000).default(50),
    offset: z.coerce.number<number>().int().min(0).max(1_000_000).default(0),
    status: Status.optional(),
    visibility: Visibility.optional(),
  }),
  response: successOf(z.array(BeeOsAgent)).extend({ total: z.int() }),
  async handle({ org, platform, query: { limit, offset, status, visibility } }) {
    const ownerId = visibility === "public" ? undefined : org.caller.member.id;
    const where = given({ ownerId, visibility, revoked: status && status === "offline" });
    const { agents, total } = await listVisibleAgents(platform, org, where, { skip: offset, take: limit });
    return { data: agents.map(view), total };
  },
});

const get = route({
  id: "GET /api/v1/agents/:id",
  errorFormat: "beeos",
  summary: "Get an agent that you own, or that is public or unlisted",
  access: ownerOrVisitor("read"),
  params: AgentParams,
  response: successOf(BeeOsAgent),
  async handle({ org, platform, params }) {
    const agent = await getVisibleAgent(platform, org, params.id);
    enforceNoDenial(org, agent, "read");
    return { data: view(agent) };
  },
});

const Patch = z
  .strictObject({ visibility: Visibility, mcp_enabled: z.boolean(), mcpEnabled: z.boolean() })
  .partial()
  .refine((patch) => Object.keys(patch).length > 0, "must set visibility or mcp_enabled")
  .refine(
    ({ mcp_enabled: one, mcpEnabled: other }) => one === undefined || other !== !one,
    "has different values for mcp_enabled and mcpEnabled",
  );

const update = changeRoute({
  id: "PATCH /api/v1/agents/:id",
  errorFormat: "beeos",
  summary: "Set the visibility of an agent that you own, or whether it is an MCP tool",
  access: ownerOrVisitor("write"),
  params: AgentParams,
  body: Patch,
  response: successOf(BeeOsAgent),
  async handle({ org, platform, params, body }) {
    const agent = await getVisibleAgent(platform, org, params.id);
    if (agent.ownerId !== org.caller.member.id) throw forbidden("Only the agent's owner may change it.");
    const exposure = { visibility: body.visibility, mcpEnabled: body.mcp_enabled ?? body.mcpEnabled };
    enforceNoDenial(org, agent, "write");
    if (widens(agent, exposure)) enforceNoDenial(org, agent, "run");
    return { data: view(await expose(org, agent, exposure)) };
  },
});

export const beeOsAgentRoutes = [list, get, update];
