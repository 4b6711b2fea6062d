import { z } from "zod";
import { ModelSettingsView, modelSettingsView } from "@/lib/features/agents/agentos-view";
import { onlyReadable } from "@/lib/features/agents/definitions/access";
import { configOfAgent } from "@/lib/features/agents/definitions/configs";
import { listReadable } from "@/lib/features/agents/definitions/definitions";
import { Summary, summaryOf } from "@/lib/features/agents/definitions/schemas";
import { loadTools } from "@/lib/features/agents/tool-access/toolbox";
import { listBackends } from "@/lib/features/models/backends/backends";
import { DB_ID, TABLES } from "@/lib/features/shared/database-choice";
import type { Org } from "@/lib/guard/org";
import { WITH_VERSION } from "@/lib/guard/tool-policy";
import { anyCredential, needs } from "@/lib/http/access";
import { Text } from "@/lib/http/fields";
import { numberedPageOf, numberedPageQuery, pageOfArray } from "@/lib/http/paging";
import { route } from "@/lib/http/route";
import { invalid, notFound } from "@/lib/platform/api-error";
import { VERSION } from "@/lib/platform/version";
import { RegistryEntry, registryOf } from "./registry";

/** The release of Agno whose client the interop suite runs. */
const AGNO_VERSION = "3.1.10";

const Model = z.object({ id: z.string(), provider: z.string() });
const WithModel = Summary.extend({ model: ModelSettingsView.shape.model });

/** All that the caller may read, and the models that the backends or those use. */
async function inventory(org: Org) {
  const backends = await listBackends(org.db);
  const all = await org.db.agent.findMany({ include: WITH_VERSION, orderBy: { name: "asc" } });
  const agents = onlyReadable(org, "agent", all).map((agent) => ({
    ...summaryOf(agent, agent.component?.currentVersion ?? null),
    ...modelSettingsView(configOfAgent(agent), backends),
  }));
  const teams = (await listReadable(org, "team")).map((team) => ({
    ...summaryOf(team, team.currentVersion),
    ...modelSettingsView(team.config, backends),
    mode: "coordinate",
  }));
  const workflows = (await listReadable(org, "workflow")).map((workflow) =>
    summaryOf(workflow, workflow.currentVersion),
  );
  const used = [...agents, ...teams].flatMap(({ model }) =>
    model?.id && model.provider ? { id: model.id, provider: model.provider } : [],
  );
  const models = [
    ...backends
      .filter(({ capabilities }) => capabilities.includes("chat"))
      .map(({ name, model }) => ({ id: model, provider: name })),
    ...used,
  ];
  return {
    agents,
    teams,
    workflows,
    models: [...new Map(models.map((model) => [`${model.provider} ${model.id}`, model])).values()],
  };
}

const Family = z.object({
  dbs: z.array(
    z.object({ db_id: z.string(), domain_config: z.object({ display_name: z.string() }), tables: z.array(z.string()) }),
  ),
});

function family(name: keyof typeof TABLES, display_name: string): z.input<typeof Family> {
  return { dbs: [{ db_id: DB_ID, domain_config: { display_name }, tables: [TABLES[name]] }] };
}

const config = route({
  id: "GET /config",
  errorFormat: "agentos",
  summary: "Describe the organization's AgentOS: what the caller may read of it",
  access: needs("config:read"),
  response: z.object({
    os_id: z.string(),
    name: z.string(),
    os_database: z.string(),
    databases: z.array(z.string()),
    available_models: z.array(Model),
    session: Family,
    memory: Family,
    knowledge: Family.extend({
      knowledge_instances: z.array(
        z.object({ id: z.string(), name: z.string(), db_id: z.string(), table: z.string() }),
      ),
    }),
    metrics: Family,
    evals: Family,
    traces: Family,
    agents: z.array(WithModel),
    teams: z.array(WithModel.extend({ mode: z.string() })),
    workflows: z.array(Summary),
    interfaces: z.array(z.object({ type: z.string(), version: z.string(), route: z.string() })),
  }),
  async handle({ org }) {
    const { name } = await org.db.org.findUniqueOrThrow({ where: { id: org.id } });
    const { models, ...components } = await inventory(org);
    return {
      os_id: org.id,
      name,
      os_database: DB_ID,
      databases: [DB_ID],
      available_models: models,
      session: family("session", "Sessions"),
      memory: family("memory", "Memories"),
      knowledge: {
        ...family("knowledge", "Knowledge"),
        knowledge_instances: [{ id: DB_ID, name: "Knowledge", db_id: DB_ID, table: TABLES.knowledge }],
      },
      metrics: family("metrics", "Metrics"),
      evals: family("evals", "Evals"),
      traces: family("traces", "Traces"),
      ...components,
      interfaces: [{ type: "mcp", version: VERSION, route: "/mcp" }],
    };
  },
});

const models = route({
  id: "GET /models",
  errorFormat: "agentos",
  summary: "List the models that are configured or in use. The provider is the backend's name",
  access: needs("config:read"),
  response: z.array(Model),
  handle: async ({ org }) => (await inventory(org)).models,
});

const SERVER = {
  os_version: VERSION,
  agno_version: AGNO_VERSION,
  mcp: { enabled: true, path: "/mcp" },
  auth_mode: "jwt",
};

const info = route({
  id: "GET /info",
  errorFormat: "agentos",
  summary: "Describe the server. With a credential, also count what the caller may read",
  access: { ...anyCredential, description: "no credential, or any but an agent token" },
  response: z.object({
    os_id: z.string(),
    name: z.string(),
    os_version: z.string(),
    agno_version: z.string(),
    agent_count: z.int().optional(),
    team_count: z.int().optional(),
    workflow_count: z.int().optional(),
    mcp: z.object({ enabled: z.boolean(), path: z.string() }),
    auth_mode: z.string(),
  }),
  anonymous: () => ({ ...SERVER, os_id: DB_ID, name: "Ambit" }),
  async handle({ org }) {
    const { agents, teams, workflows } = await inventory(org);
    return {
      ...SERVER,
      os_id: org.id,
      name: "Ambit",
      agent_count: agents.length,
      team_count: teams.length,
      workflow_count: workflows.length,
    };
  },
});

const registry = route({
  id: "GET /registry",
  errorFormat: "agentos",
  summary: "List the tools, models, agents, teams and workflows that can be built on",
  access: needs("registry:read"),
  query: numberedPageQuery(20, 100).extend({
    resource_type: Text(64).optional(),
    name: Text(200).optional().describe("Text that the name contains"),
  }),
  response: numberedPageOf(RegistryEntry),
  async handle({ org, query }) {
    const all = await registryOf(org, (await loadTools(org.db)).values());
    const entries = all.filter(
      ({ type, name }) =>
        (query.resource_type ?? type) === type && name.toLowerCase().includes(query.name?.toLowerCase() ?? ""),
    );
    return pageOfArray(query, entries);
  },
});

const Target = z.object({
  target_version: Text(200).nullish().describe("Only the latest can be asked for: migrations do not run backward"),
});

const migrate = route({
  id: "POST /databases/:id/migrate",
  errorFormat: "agentos",
  summary: "Apply the migrations that the database lacks. The id is ambit or all",
  access: needs("config:write"),
  params: z.object({ id: z.string() }).describe("Database"),
  query: Target,
  body: Target,
  response: z.object({ message: z.string(), applied: z.array(z.string()), version: z.string() }),
  async handle({ migrate, params, query, body }) {
    if (![DB_ID, "all"].includes(params.id)) throw notFound("Database");
    const { applied, known } = await migrate();
    const version = known.at(-1) ?? "";
    const target = query.target_version ?? body.target_version ?? "latest";
    if (!["latest", version].includes(target))
      throw invalid("target_version", `must be latest or ${version}, which the database is at`);
    const done = applied.length > 0 ? `Applied ${applied.join(", ")}.` : "No migration was pending.";
    return { message: `${done} The database is at ${version}.`, applied, version };
  },
});

export const agentOsConfigRoutes = [config, models, info, registry, migrate];
