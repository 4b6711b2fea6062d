import { z } from "zod";
import { chooseBackend, listBackends } from "@/lib/features/models/backends/backends";
import type { Org } from "@/lib/guard/org";
import { noteFilter } from "@/lib/guard/reply-filters";
import { loadToolRules, policyOf, WITH_VERSION, type AgentWithVersion } from "@/lib/guard/tool-policy";
import { JsonObject } from "@/lib/http/fields";
import type { Backend } from "@/lib/platform/generated/client";
import { denialsOf, type Authority } from "@/lib/scopes/layer";
import { toolNeed } from "@/lib/scopes/tools";
import { may, onlyReadable } from "./definitions/access";
import { configOfAgent, type ModelSettings } from "./definitions/configs";
import { Summary, summaryOf } from "./definitions/schemas";
import { TuningView, tuningView } from "./definitions/tuning";
import { loadTools, Toolbox } from "./tool-access/toolbox";

/** What the AgentOS views of an agent and of a team share. */
export const ModelSettingsView = Summary.extend({
  model: z
    .object({
      id: z.string().nullable(),
      name: z.string().nullable(),
      model: z.string().nullable(),
      provider: z.string().nullable(),
    })
    .nullable(),
  system_message: z.object({ instructions: z.string() }).nullable(),
  settings: z
    .object({
      backend: z.string().nullable(),
      model: z.string().nullable(),
      history_limit: z.int().nullable(),
      max_steps: z.int().nullable(),
      ...TuningView.shape,
    })
    .describe("As they were set, where model shows what the defaults make of them"),
});

const ToolView = z.object({
  name: z.string(),
  description: z.string().optional(),
  parameters: JsonObject.optional().describe("Left out of lists, as the description is"),
  requires_confirmation: z.boolean(),
});

export const AgentView = ModelSettingsView.extend({
  revoked: z.boolean(),
  memory: z.object({ enable_user_memories: z.boolean() }),
  knowledge: z.object({ search_knowledge: z.boolean() }),
  tools: z.object({ tools: z.array(ToolView) }).describe("Those that a run by this caller would have"),
});

export function modelSettingsView(
  { instructions, backend, model, history_limit, max_steps, ...tuning }: ModelSettings,
  backends: readonly Backend[],
) {
  const chosen = chooseBackend(backends, backend);
  const [provider, id] = typeof chosen === "string" ? [backend, model] : [chosen.name, model ?? chosen.model];
  return {
    model: provider === null && id === null ? null : { id, name: provider, model: id, provider },
    system_message: instructions === null ? null : { instructions },
    settings: { backend, model, history_limit, max_steps, ...tuningView(tuning) },
  };
}

export function agentView(
  { caller }: Org,
  agent: AgentWithVersion,
  toolbox: Toolbox,
  backends: readonly Backend[],
  { brief = false } = {},
): z.input<typeof AgentView> {
  const tools = toolbox
    .allowed()
    .filter(({ isReady }) => isReady)
    .map(({ name, definition }) => ({
      name,
      ...(!brief && { description: definition.description, parameters: definition.inputSchema }),
      requires_confirmation: toolbox.needsApproval(name),
    }));
  for (const { name } of tools) noteFilter(caller, "unhidden", toolNeed(name));
  return {
    ...summaryOf(agent, agent.component?.currentVersion ?? null),
    ...modelSettingsView(configOfAgent(agent), backends),
    revoked: agent.revoked,
    memory: { enable_user_memories: agent.hasMemory },
    knowledge: { search_knowledge: agent.searchesKnowledge },
    tools: { tools },
  };
}

/**
 * Loads the views of all agents, or of those named, without the cache. It leaves out those that the caller may not
 * read, unless they have just edited them.
 */
export async function loadAgentViews(
  org: Org,
  names?: string[],
  { justEdited = false } = {},
): Promise<z.input<typeof AgentView>[]> {
  const agents = await org.db.agent.findMany({
    where: names ? { name: { in: names } } : {},
    include: WITH_VERSION,
    orderBy: { name: "asc" },
  });
  const [rules, tools, backends] = [await loadToolRules(org.db), await loadTools(org.db), await listBackends(org.db)];
  const denials: Authority = [denialsOf("caller's denials", org.caller.authority)];
  const shown = names
    ? agents.filter(({ name }) => justEdited || may(org, { type: "agent", name }, "read"))
    : onlyReadable(org, "agent", agents);
  return shown.map((agent) =>
    agentView(org, agent, new Toolbox(denials, policyOf(agent, rules), tools), backends, { brief: !justEdited }),
  );
}
