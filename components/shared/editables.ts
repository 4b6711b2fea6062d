// Everything that the console edits, with the words that a conflict uses for its fields.
import type { PlainId } from "@/components/api/client";
import type { Editable, Saved } from "@/components/api/editable";

const editable = <Id extends PlainId>(
  route: Id,
  noun: string,
  rest: Omit<Editable<Id>, "route" | "noun">,
): Editable<Id> => ({
  route,
  noun,
  ...rest,
});

const NAMING = { name: "Display name", description: "Description" };
export const MODEL_LABELS = {
  instructions: "Instructions",
  backend: "Backend",
  model: "Model",
  history_limit: "History limit",
  max_steps: "Step limit",
  temperature: "Temperature",
  max_tokens: "Token limit",
  reasoning_effort: "Reasoning effort",
};
const EXPOSURE = { visibility: "Who can reach it", mcp_enabled: "Offered over MCP" };

const namingIn = ({ id, name, description }: { id: string; name: string; description: string | null }) => ({
  name: name === id ? null : name,
  description,
});

const modelIn = ({ settings, system_message: system }: Saved<"GET /agents/:id" | "GET /teams/:id">) => ({
  ...settings,
  instructions: system?.instructions ?? null,
});

export const AGENT = editable("GET /agents/:id", "This agent", {
  labels: {
    ...NAMING,
    ...MODEL_LABELS,
    enable_user_memories: "Remembers users",
    search_knowledge: "Searches knowledge",
    tools: "Tools",
    revoked: "Revoked",
  },
  fieldsOf: (agent) => ({
    ...namingIn(agent),
    ...modelIn(agent),
    ...agent.memory,
    ...agent.knowledge,
    tools: agent.tools.tools.map(({ name }) => name),
    revoked: agent.revoked,
  }),
});

export const AGENT_ACCESS = editable("GET /v1/agents/:id", "This agent", {
  labels: {
    allowed_tools: "Granted tools",
    tools: "Approval required",
    roles: "Capability roles",
    group_id: "Group",
    ...EXPOSURE,
    description: "Description",
    ...MODEL_LABELS,
    revoked: "Revoked",
  },
  fieldsOf: (agent) => ({ ...agent, tools: agent.approval_required_tools, instructions: agent.system_prompt }),
});

export const OWN_AGENT = editable("GET /api/v1/agents/:id", "This agent", {
  labels: { ...EXPOSURE, displayName: "Display name", description: "Description" },
  fieldsOf: (agent) => ({ ...agent, mcp_enabled: agent.mcpEnabled }),
});

export const SCOPE_CEILING = editable("GET /v1/agents/:id/ceiling", "This agent", { labels: { scopes: "Ceiling" } });

export const TEAM = editable("GET /teams/:id", "This team", {
  labels: { ...NAMING, members: "Members", ...MODEL_LABELS },
  fieldsOf: (team) => ({
    ...namingIn(team),
    ...modelIn(team),
    members: team.member_ids ?? team.members.map(({ id }) => id),
  }),
});

/** A graph as a person reads it, with steps named by their labels. */
function outlineOf({ nodes, edges }: Saved<"GET /workflows/:id">["graph"]) {
  const names = new Map(nodes.map((node) => [node.id, node.label ?? node.agent_id ?? node.team_id ?? "Approval"]));
  return {
    step: nodes.map(({ id, agent_id: agent, team_id: team, config }) => ({
      name: names.get(id),
      agent,
      team,
      ...config,
    })),
    connection: edges.map(({ source_node_id: from, target_node_id: to, condition }) => ({
      from: names.get(from),
      to: names.get(to),
      condition,
    })),
    position: Object.fromEntries(nodes.map((node) => [node.id, `${node.position_x}, ${node.position_y}`])),
  };
}

export const WORKFLOW = editable("GET /workflows/:id", "This workflow", {
  labels: { ...NAMING, graph: "Graph" },
  fieldsOf: (workflow) => ({ ...namingIn(workflow), graph: outlineOf(workflow.graph) }),
});

export const VERSIONS = editable("GET /components/:id", "What is current", {
  labels: { current_version: "Current version", ...NAMING },
});

export const DRAFT = editable("GET /components/:id/configs/:n", "This version", {
  labels: { stage: "Stage", config: "Settings", label: "Label", notes: "Notes" },
});

export const CAPABILITY_ROLE = editable("GET /admin/roles/:name", "This capability role", {
  labels: { description: "Description", tools: "Tools" },
});

export const GROUP = editable("GET /admin/groups/:name", "This group", {
  labels: { description: "Description", tools: "Ceiling" },
  fieldsOf: ({ description, ceiling }) => ({ description, tools: ceiling }),
});

export const TOOL_CEILINGS = {
  org: editable("GET /v1/ceilings", "A ceiling", {
    labels: { tools: "Organization ceiling", server: "Server ceiling" },
    fieldsOf: ({ org, server }) => ({ tools: org, server }),
  }),
  server: editable("GET /v1/ceilings", "A ceiling", {
    labels: { tools: "Server ceiling", org: "Organization ceiling" },
    fieldsOf: ({ org, server }) => ({ tools: server, org }),
  }),
};

export const APPROVAL_SETTINGS = editable("GET /v1/org/approval-settings", "The approval settings", {
  labels: {
    requireSecondPerson: "Require a second person",
    expiresInSeconds: "Seconds until an approval expires",
    webhookHost: "Webhook",
  },
  secrets: ["webhookUrl"],
});

export const ARGUMENT_RULES = editable("GET /v1/org/argument-rules", "The rules", { labels: { rules: "Rules" } });

export const MCP_SERVER = editable("GET /admin/mcp/servers/:name", "This server", {
  labels: { url: "URL", header_names: "Headers", tool_prefix: "Tool prefix", timeout_seconds: "Time-out in seconds" },
  fieldsOf: (server) => ({ ...server, tool_prefix: server.tool_prefix || null }),
  secrets: ["headers"],
});

export const CONTENT = editable("GET /knowledge/content/:id", "This content", {
  labels: { name: "Name", description: "Description", metadata: "Metadata" },
  dictionaries: ["metadata"],
});

export const MEMORY = editable("GET /memories/:id", "This memory", { labels: { memory: "Memory", topics: "Topics" } });

export const SOURCE = editable("GET /v1/knowledge-sources/:name", "This source", {
  labels: { settings: "Settings", hasSecret: "Has a secret" },
  secrets: ["secret"],
});

export const BACKEND = editable("GET /admin/llm/:name", "This backend", {
  labels: {
    kind: "Kind",
    url: "URL",
    model: "Model",
    has_api_key: "Has an API key",
    capabilities: "Capabilities",
    context_window: "Context window",
    is_default: "Is the default",
  },
  secrets: ["api_key"],
});

export const BUDGETS = editable("GET /v1/billing/budgets", "The budgets", {
  labels: { budgets: "Budgets" },
  fieldsOf: (budgets) => ({
    budgets: budgets.map(({ agent, amount, warnAtPercent }) => ({ agent, amount, warnAtPercent })),
  }),
});

export const BILLING_DETAILS = editable("GET /v1/billing", "The billing details", {
  labels: { name: "Name", email: "Email", taxId: "Tax id", address: "Address", note: "Note on each invoice" },
  fieldsOf: ({ details }) => ({ name: null, email: null, taxId: null, address: null, note: null, ...details }),
});

export const PAYMENT_METHOD = editable("GET /v1/billing/payment-methods/:id", "This payment method", {
  labels: { type: "Type", reference: "Reference", note: "Note", isDefault: "Named on invoices" },
});

export const PRICES = editable("GET /v1/billing/prices", "The prices", {
  labels: { currency: "Currency", models: "Models", tools: "Tools" },
});

export const INSTANCE = editable("GET /v1/os/:id", "This instance", {
  labels: { name: "Name", url: "URL", tags: "Tags", isolatesUsers: "Runs with user isolation" },
});

export const RETENTION = editable("GET /v1/org/retention", "Retention", {
  labels: { traceDays: "Days of traces", decisionDays: "Days of request counts", eventDays: "Days of run events" },
});

export const ORGANIZATION = editable("GET /v1/org", "The organization", { labels: { name: "Name" } });

export const ISSUER = editable("GET /v1/org/issuers/:id", "This issuer", {
  labels: {
    name: "Name",
    audience: "Audience",
    issuer: "Issuer",
    algorithm: "Algorithm",
    jwksUrl: "JWKS URL",
    isolateUsers: "Isolate end users",
    userPool: "User pool",
    ceiling: "The most that its tokens can hold",
  },
  fieldsOf: (issuer) => ({ ...issuer, jwksUrl: issuer.jwksUrl ?? undefined }),
  secrets: ["key"],
});

export const MAPPINGS = editable("GET /v1/org/scope-mappings", "The mappings", {
  labels: { mappings: "Mappings" },
  dictionaries: ["mappings"],
});

export const MEMBER = editable("GET /v1/org/members/:id", "This member", { labels: { roles: "Roles" } });

export const ROLE = editable("GET /v1/org/roles/:name", "This role", {
  labels: { description: "Description", scopes: "Scopes" },
});

export const SINGLE_SIGN_ON = editable("GET /v1/org/sso", "Single sign-on", {
  labels: {
    issuer: "Issuer",
    label: "Name on the button",
    clientId: "Client id",
    scopes: "Scopes",
    groupsClaim: "Groups claim",
    groupRoles: "Groups",
    defaultRoles: "Default roles",
    allowPasswords: "Allow passwords",
  },
  fieldsOf: ({ connection }) => connection ?? {},
  secrets: ["clientSecret"],
});

export const SESSION = editable("GET /sessions/:id", "This session", { labels: { session_name: "Name" } });

export const EVAL = editable("GET /eval-runs/:id", "This eval", { labels: { name: "Name" } });

export const SCHEDULE = editable("GET /schedules/:id", "This schedule", {
  labels: {
    name: "Name",
    description: "Description",
    cron_expr: "When it runs",
    timezone: "Time zone",
    method: "Method",
    endpoint: "Endpoint",
    payload: "Request",
    max_retries: "Retries",
    retry_delay_seconds: "Seconds until a retry",
    timeout_seconds: "Timeout in seconds",
    enabled: "Enabled",
  },
});

export const TRACE_EXPORT = editable("GET /v1/org/trace-export", "The export", {
  labels: { url: "Collector URL", headerNames: "Headers", includeContent: "Include content" },
  secrets: ["headers"],
});

export const ASSIGNMENT_RULES = editable("GET /v1/org/task-rules", "The rules", { labels: { rules: "Rules" } });

export const SHIP_RULES = editable("GET /v1/org/ship-rules", "The ship rules", {
  labels: {
    requireApproval: "Require an approval",
    requireChecks: "Require CI",
    requiredReviews: "Approving reviews",
    mergeMethod: "Merge method",
  },
});

export const INTEGRATION = editable("GET /v1/integrations/:provider", "This connection", {
  labels: { isConnected: "Connected", url: "Base URL", appId: "App ID", hasWebhookSecret: "Has a webhook secret" },
  secrets: ["token", "privateKey", "webhookSecret"],
});

export const TASK = editable("GET /tasks/:id", "This task", {
  labels: {
    title: "Title",
    description: "Description",
    status: "Status",
    acceptanceCriteria: "Acceptance criteria",
    assignee: "Assignee",
    priority: "Priority",
    repository: "Repository",
    labels: "Labels",
    dueAt: "Due",
  },
  fieldsOf: (task) => ({ ...task, assignee: task.assigneeAgentId }),
});
