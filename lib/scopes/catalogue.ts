export const CATEGORIES = [
  "agentos",
  "control-plane",
  "tasks",
  "data",
  "model",
  "tool",
  "agent",
  "admin",
  "receipt",
  "custom",
] as const;

type Category = (typeof CATEGORIES)[number];

export interface ScopeDefinition {
  readonly scope: string;
  readonly resource: string;
  readonly action: string;
  readonly description: string;
  readonly category: Category;
}

/** Category → resource → action → what it allows. */
const BUILT_IN = {
  agentos: {
    agent_os: { admin: "Do everything on all 14 AgentOS families" },
    config: { read: "View the instance's configuration and models", write: "Migrate the instance's databases" },
    registry: { read: "View the registry of tools, models and databases" },
    components: {
      read: "View components and their versions",
      write: "Create, edit and publish components",
      delete: "Delete components and their versions",
    },
    agents: { read: "View agents", write: "Create and edit agents", delete: "Delete agents", run: "Run agents" },
    teams: { read: "View teams", write: "Create and edit teams", delete: "Delete teams", run: "Run teams" },
    workflows: {
      read: "View workflows",
      write: "Create and edit workflows",
      delete: "Delete workflows",
      run: "Run workflows",
    },
    sessions: { read: "View sessions", write: "Create, rename and edit sessions", delete: "Delete sessions" },
    memories: { read: "View memories", write: "Save, edit and optimize memories", delete: "Delete memories" },
    knowledge: { read: "View and search knowledge", write: "Add and edit knowledge", delete: "Delete knowledge" },
    metrics: { read: "View metrics", write: "Recompute metrics" },
    evals: { read: "View eval runs", write: "Start and edit eval runs", delete: "Delete eval runs" },
    traces: { read: "View and search traces" },
    schedules: {
      read: "View schedules and their runs",
      write: "Create, edit and trigger schedules",
      delete: "Delete schedules",
    },
    approvals: { read: "View approvals", write: "Approve and reject calls", delete: "Delete approvals" },
  },
  "control-plane": {
    org: { read: "Enter the organization", write: "Rename the organization", delete: "Delete the organization" },
    "org:members": { read: "View members and invitations", write: "Invite, edit and remove members" },
    "org:roles": { read: "View roles", write: "Create and edit roles and custom scopes", delete: "Delete roles" },
    os: { read: "View AgentOS instances", write: "Register and edit instances", delete: "Remove instances" },
    billing: { read: "View billing and invoices", write: "Change billing settings" },
    guardrails: { write: "Change approval requirements and other guardrails" },
    auth: { admin: "Issue, rotate and revoke agent keys, and view their usage" },
    usage: { read: "View the usage of agent keys" },
  },
  tasks: {
    tasks: { read: "View assigned tasks", write: "Submit work on tasks", assign: "Create and assign tasks" },
    ci: { read: "View CI results" },
    reviews: { read: "View review feedback" },
    ship: { write: "Merge and deploy work" },
    events: { read: "Stream task events" },
    webhooks: { read: "View event subscriptions", write: "Create and delete event subscriptions" },
    providers: { write: "Comment on and move Linear issues" },
  },
  data: { data: { read: "Read data", write: "Write data", delete: "Delete data", "*": "Do anything with data" } },
  model: {
    model: {
      train: "Train models",
      evaluate: "Evaluate models",
      deploy: "Deploy models",
      attest: "Attest to models",
      "*": "Do anything with models",
    },
  },
  tool: {
    tool: {
      "search.web": "Call the web search tool",
      "search.db": "Call the database search tool",
      execute: "Call any tool (the same as tool:*)",
      "*": "Call any tool",
    },
  },
  agent: {
    agent: {
      delegate: "Delegate to other agents",
      manage: "Administer agents and their ceilings",
      inspect: "Inspect what agents may do",
      "*": "Delegate to, administer and inspect agents",
    },
  },
  admin: {
    admin: {
      config: "Configure trusted issuers and other connections",
      audit: "View and verify the audit log and refusals",
      billing: "Administer billing",
      "*": "Do every administrative operation",
    },
  },
  receipt: {
    receipt: {
      create: "Create receipts",
      verify: "Verify receipts",
      revoke: "Revoke receipts",
      "*": "Do anything with receipts",
    },
  },
} satisfies Record<Exclude<Category, "custom">, Record<string, Record<string, string>>>;

type Resources = (typeof BUILT_IN)[keyof typeof BUILT_IN];
type ScopesOf<R> = R extends unknown
  ? { [K in keyof R & string]: `${K}:${keyof R[K] & string}` }[keyof R & string]
  : never;

/** Every built-in scope, so that a route with a mistyped one does not compile. */
export type BuiltInScope = ScopesOf<Resources>;

export const BUILT_IN_SCOPES: readonly ScopeDefinition[] = Object.entries(BUILT_IN).flatMap(([category, resources]) =>
  Object.entries<Record<string, string>>(resources).flatMap(([resource, actions]) =>
    Object.entries(actions).map(([action, description]) => ({
      scope: `${resource}:${action}`,
      resource,
      action,
      description,
      category: category as Category,
    })),
  ),
);

export function isBuiltInResource(name: string): boolean {
  return name === "system" || BUILT_IN_SCOPES.some(({ resource }) => resource === name);
}
