// Everything that can be edited, with the part of it that its ETag stands for. A test requires a line here for the path
// of each PUT and PATCH.
import { visibleTo } from "@/lib/guard/hidden-data";
import type { Org } from "@/lib/guard/org";
import { loadToolRules } from "@/lib/guard/tool-policy";
import type { Editable } from "@/lib/http/entity-tags";
import type { Agent, ComponentType, Provider } from "@/lib/platform/generated/client";
import { BUILT_IN_ROLES } from "@/lib/scopes/built-in-roles";
import { isUuid } from "@/lib/scopes/grammar";
import { findAgent, resolveAgentName } from "./agents/agents";
import { agentPolicyOf } from "./agents/tool-access/toolbox";
import { loadSettings as loadApprovalSettings } from "./approvals/settings";
import { loadSettings as loadBillingSettings } from "./models/billing/settings";
import { visibleSchedules } from "./runs/schedules/visibility";
import { undeniedTasks } from "./shared/task-visibility";
import { loadTaskSettings } from "./tasks/settings";

type Params = Partial<Record<string, string>>;

/** A row. `null` from `find` means that there is none, which the route answers for itself. */
function row(noun: string, paths: string[], find: (org: Org, params: Params) => Promise<unknown>): Editable {
  return { noun, paths, read: async (org, params) => (await find(org, params)) ?? undefined };
}

/** Something that every org has. If it is not set, that has a tag too. */
function setting(noun: string, paths: string[], read: (org: Org, params: Params) => Promise<unknown>): Editable {
  return { noun, paths, read };
}

const only = <const Field extends string>(...fields: Field[]) => ({
  select: Object.fromEntries(fields.map((field) => [field, true])) as Record<Field, true>,
});
const under = (base: string, ...ends: string[]) => ["", ...ends].map((end) => base + end);
const byNameOrUuid = (id = "") => (isUuid(id) ? { id } : { name: id });

/** A change to a ceiling or a capability role raises `permissionsVersion`, and is no edit of the agent. */
function agentState(agent: Agent | null | undefined) {
  return agent ? { ...agent, component: null, updatedAt: null, permissionsVersion: null } : undefined;
}

const AGENT: Editable = {
  noun: "this agent",
  paths: [
    "/agents/:id",
    "/api/v1/agents/:id",
    ...under("/v1/agents/:id", "/scopes", "/ceiling", "/tools", "/roles"),
    ...under("/admin/agents/:id", "/tools", "/approval-required-tools", "/roles", "/roles/:role"),
  ],
  read: async ({ db }, { id = "" }) => agentState(await findAgent(db, id)),
  async readCached(platform, { epoch }, org, { id = "" }) {
    const name = await resolveAgentName(org.db, id);
    return name === undefined ? undefined : agentState((await agentPolicyOf(platform, org.id, epoch, name))?.agent);
  },
};

const DEFINITION = only("id", "displayName", "description", "metadata", "config", "currentVersion");

function composite(type: ComponentType, paths: string[]): Editable {
  return row(`this ${type}`, paths, ({ db }, { id, name }) =>
    db.component.findFirst({ where: { type, ...byNameOrUuid(id ?? name) }, ...DEFINITION }),
  );
}

const AGENTS = [
  AGENT,
  composite("team", ["/teams/:id"]),
  composite("workflow", [
    "/workflows/:id",
    "/admin/workflows/:name",
    ...under("/admin/workflows/:name/graph", "/nodes", "/nodes/:part", "/edges", "/edges/:part"),
  ]),
  row("this component", under("/components/:id", "/configs/:n/set-current"), async ({ db }, { id: name = "" }) => {
    const select = { ...DEFINITION.select, agent: only("displayName", "description") };
    const found = await db.component.findMany({ where: { name }, select, orderBy: { id: "asc" } });
    return found.length > 0 ? found : null;
  }),
  row("this version", ["/components/:id/configs/:n"], async ({ db }, { id: name = "", n }) => {
    const where = { component: { name }, version: Number(n) };
    const found = await db.componentVersion.findMany({ where, orderBy: { componentId: "asc" } });
    return found.length > 0 ? found : null;
  }),
  row("this capability role", ["/admin/roles/:name"], ({ db }, { name = "" }) =>
    db.capabilityRole.findFirst({ where: { name } }),
  ),
  row("this group", under("/admin/groups/:name", "/ceiling"), ({ db }, { name = "" }) =>
    db.agentGroup.findFirst({ where: { name } }),
  ),
  setting("a tool ceiling", ["/v1/ceilings", "/admin/org/ceiling", "/admin/server/ceiling"], async ({ db }) => {
    const { orgCeiling, serverCeiling } = await loadToolRules(db, { allowedTools: [], toolRoles: [], groupName: null });
    return [orgCeiling, serverCeiling];
  }),
];

const DATA = [
  row("this session", under("/sessions/:id", "/rename"), ({ db, caller }, { id = "" }) =>
    db.session.findFirst({ where: { id, ...visibleTo(caller) }, ...only("name", "state", "metadata", "summary") }),
  ),
  row("this memory", ["/memories/:id"], async ({ db, caller }, { id = "" }) =>
    isUuid(id) ? db.memory.findFirst({ where: { id, ...visibleTo(caller) }, ...only("memory", "topics") }) : null,
  ),
  row("this eval run", ["/eval-runs/:id"], ({ db, caller }, { id = "" }) =>
    db.evalRun.findFirst({ where: { id, ...visibleTo(caller) }, ...only("name") }),
  ),
  row("this content", ["/knowledge/content/:id"], ({ db }, { id = "" }) =>
    db.content.findFirst({ where: { id }, ...only("name", "description", "metadata", "recipe") }),
  ),
  row("this schedule", under("/schedules/:id", "/enable", "/disable"), async (org, { id = "" }) =>
    org.db.schedule.findFirst({
      where: { id, ...(await visibleSchedules(org)) },
      omit: { nextRunAt: true, updatedAt: true },
    }),
  ),
  row("this task", ["/tasks/:id"], ({ db, caller }, { id = "" }) =>
    db.task.findFirst({
      where: { id, ...undeniedTasks(caller) },
      ...only(
        "title",
        "description",
        "status",
        "priority",
        "dueAt",
        "acceptanceCriteria",
        "labels",
        "repository",
        "agentId",
      ),
    }),
  ),
];

const ACCESS = [
  row(
    "this role",
    ["/v1/org/roles/:name"],
    async ({ db }, { name = "" }) =>
      BUILT_IN_ROLES.find((role) => role.name === name) ?? db.role.findFirst({ where: { name } }),
  ),
  row("this member", ["/v1/org/members/:id"], ({ db }, { id = "" }) =>
    db.member.findFirst({ where: { id }, ...only("roles") }),
  ),
  row("this issuer", ["/v1/org/issuers/:id"], ({ db }, { id = "" }) => db.issuer.findFirst({ where: { id } })),
  setting("single sign-on", ["/v1/org/sso"], ({ db }) => db.ssoConnection.findFirst()),
  setting("the scope mappings", ["/v1/org/scope-mappings"], ({ db }) => db.org.findFirst(only("scopeMappings"))),
  setting("the rules on arguments", ["/v1/org/argument-rules"], ({ db }) => db.org.findFirst(only("argumentRules"))),
  setting("the approval settings", ["/v1/org/approval-settings"], async ({ db }) => ({
    ...(await loadApprovalSettings(db)),
    orgId: null,
  })),
  setting("the ship rules", ["/v1/org/ship-rules"], async ({ db }) => (await loadTaskSettings(db)).shipRules),
];

const CONNECTIONS = [
  row("this backend", ["/admin/llm/:name"], ({ db }, { name = "" }) => db.backend.findFirst({ where: { name } })),
  row("this MCP server", ["/admin/mcp/servers/:name"], ({ db }, { name = "" }) =>
    db.mcpServer.findFirst({ where: { name }, ...only("id", "url", "sealedHeaders", "toolPrefix", "timeoutSeconds") }),
  ),
  row("this source", ["/v1/knowledge-sources/:name"], ({ db }, { name = "" }) =>
    db.knowledgeSource.findFirst({ where: { name } }),
  ),
  row("this instance", ["/v1/os/:id"], ({ db }, { id = "" }) =>
    db.remote.findFirst({ where: { id }, ...only("name", "url", "tags", "isolatesUsers") }),
  ),
  setting("this integration", ["/v1/integrations/:provider"], ({ db }, { provider }) =>
    db.integration.findFirst({ where: { provider: provider as Provider }, omit: { lastWebhookAt: true } }),
  ),
  setting("the export of traces", ["/v1/org/trace-export"], ({ db }) =>
    db.traceExport.findFirst(only("url", "sealedHeaders", "includeContent")),
  ),
];

const SETTINGS = [
  setting("the organization's name", ["/v1/org"], ({ db }) => db.org.findFirst(only("name"))),
  setting("retention", ["/v1/org/retention"], ({ db }) =>
    db.org.findFirst(only("traceDays", "decisionDays", "eventDays")),
  ),
  setting(
    "the assignment rules",
    ["/v1/org/task-rules"],
    async ({ db }) => (await loadTaskSettings(db)).assignmentRules,
  ),
  setting("the billing details", ["/v1/billing"], async ({ db }) => (await loadBillingSettings(db)).details),
  setting("the prices", ["/v1/billing/prices"], async ({ db }) => (await loadBillingSettings(db)).prices),
  setting("the budgets", ["/v1/billing/budgets"], ({ db }) =>
    db.budget.findMany({ omit: { announced: true }, orderBy: { agentName: "asc" } }),
  ),
  row("this payment method", ["/v1/billing/payment-methods/:id"], ({ db }, { id = "" }) =>
    db.paymentMethod.findFirst({ where: { id } }),
  ),
];

export const EDITABLES: readonly Editable[] = [...AGENTS, ...DATA, ...ACCESS, ...CONNECTIONS, ...SETTINGS];
