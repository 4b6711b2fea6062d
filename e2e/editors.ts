// Every form of the console that edits something, with a way to make the thing, to change it in the form, and to
// change it behind the form's back.
import { expect } from "@playwright/test";
import { GITHUB, startGitHub } from "@/tests/support/github/stand-in";
import { addText } from "@/tests/support/knowledge";
import { startModel } from "@/tests/support/model";
import { startRemote } from "@/tests/support/remote";
import { BUCKET, startBucket } from "@/tests/support/remote-sources";
import { startUpstream, tool } from "@/tests/support/upstream";
import { fill, press } from "./fixtures";
import { CLIENT, startProvider } from "./provider";

export interface EditorCase {
  /** Under /console. */
  path: string;
  /** A button or a step that opens the form, if the path does not. */
  opener?: string | ((page) => Promise<unknown>);
  /** Changes the form. `scope` is its dialog, or the page's main part if it `staysOnPage`. */
  edit: (scope) => Promise<unknown>;
  submit: string;
  staysOnPage?: boolean;
  /** The API's path for what is edited. */
  read: string;
  /** Somebody else's change: a method, a path and a body. */
  other: [string, string, object?];
  /** What the conflict says of that change. */
  shown: string | RegExp;
  /** Part of what `read` gives once the edit is saved. */
  mine: unknown;
  /** Part of what `read` gives after both changes. Missing where the edit replaces the other change. */
  both?: unknown;
}

const typing = (fields) => (scope) => fill(scope, fields);
const ticking = (label) => (scope) => scope.getByLabel(label, { exact: true }).check();
const nothing = () => Promise.resolve();
const holding = (...items) => expect.arrayContaining(items);
const like = (part) => expect.objectContaining(part);
const describing = typing({ Description: "Mine" });
const described = { description: "Mine" };

async function addTool(scope) {
  await fill(scope, { "Search, or type a name": "mine" });
  await press(scope, "Add the name mine");
}

export async function addScope(scope) {
  await press(scope, "Paste");
  await fill(scope, { "Scopes to add": "metrics:read" });
  await press(scope, "Add these");
}

async function agentTools(org, dialog, rest) {
  await org.agent("web");
  for (const name of ["mine", "theirs"]) await org.owner.must("POST", "/admin/roles", { name, tools: [] });
  await org.owner.must("POST", "/admin/groups", { name: "mine" });
  return { path: `/agents/web?dialog=${dialog}`, read: "/v1/agents/web", ...rest };
}

async function workflow(org, rest) {
  await org.agent("web");
  const graph = (label) => ({ nodes: [{ id: "n1", node_type: "agent", agent_id: "web", label }], edges: [] });
  await org.owner.must("POST", "/workflows", { id: "triage", graph: graph("First") });
  const other = ["PATCH", "/workflows/triage", { graph: graph("Theirs") }];
  return { read: "/workflows/triage", other, shown: /Added.*Theirs/, ...rest };
}

async function task(org, rest) {
  const { id } = await org.owner.must("POST", "/tasks", { title: "Fix totals" });
  const read = `/tasks/${id}`;
  const other = ["PATCH", read, { title: "Theirs" }];
  return { path: read, read, other, shown: /Fix totals.*Theirs/, both: { title: "Theirs" }, ...rest };
}

async function assignmentRules(org, rest) {
  const read = "/v1/org/task-rules";
  const rule = (name) => ({ name, agent: null });
  await org.owner.must("PUT", read, { rules: [rule("Bugs")] });
  const other = ["PUT", read, { rules: [rule("Bugs"), rule("Theirs")] }];
  return { path: "/integrations?tab=assignment", read, other, shown: /Added.*Theirs/, ...rest };
}

async function scopeCeiling(org, rest) {
  await org.agent("web");
  await org.owner.must("PUT", "/v1/agents/web/scopes", { scopes: ["sessions:*"] });
  const other = ["PUT", "/v1/agents/web/scopes", { scopes: ["sessions:*", "!sessions:delete"] }];
  return { read: "/v1/agents/web/ceiling", other, shown: /Added.*!sessions:delete/, ...rest };
}

async function versions(org, stage, rest) {
  await org.agent("web", { instructions: "First" });
  await org.owner.must("POST", "/components/web/configs", { config: { instructions: "Second" }, stage });
  return { path: "/agents/web?tab=versions", edit: nothing, ...rest };
}

function approvalSettings(rest) {
  const read = "/v1/org/approval-settings";
  const theirs = { expiresInSeconds: 900 };
  return { path: "/approvals?tab=settings", read, other: ["PATCH", read, theirs], shown: "900", both: theirs, ...rest };
}

export async function roleEditor(org): Promise<EditorCase> {
  await org.owner.must("POST", "/v1/org/roles", { name: "support", scopes: ["sessions:*"] });
  const [read, scopes] = ["/v1/org/roles/support", ["sessions:*", "!sessions:delete"]];
  return {
    path: "/roles?role=support",
    edit: describing,
    submit: "Save role",
    read,
    other: ["PATCH", read, { scopes }],
    shown: /Added.*!sessions:delete/,
    mine: described,
    both: { scopes },
  };
}

/** Each makes what it needs in a new organization. */
export const EDITORS: Record<string, (org, closing) => EditorCase | Promise<EditorCase>> = {
  "a role": roleEditor,
  async "right-sizing a role"(org) {
    const { other, read, shown } = await roleEditor(org);
    const edit = (scope) => expect(scope.getByRole("button", { name: "Save these scopes" })).toBeEnabled();
    return {
      path: "/roles?right-size=support",
      edit,
      submit: "Save these scopes",
      read,
      other,
      shown,
      mine: { scopes: expect.not.arrayContaining(["sessions:*"]) },
      both: { scopes: holding("!sessions:delete") },
    };
  },
  async "a member's roles"(org) {
    const { id } = await org.member("viewer");
    const read = `/v1/org/members/${id}`;
    return {
      path: `/members?member=${id}`,
      edit: ticking("approver"),
      submit: "Save roles",
      read,
      other: ["PATCH", read, { roles: ["member"] }],
      shown: /Removed.*viewer.*Added.*member/,
      mine: { roles: holding("approver") },
      both: { roles: expect.not.arrayContaining(["viewer"]) },
    };
  },
  async "an issuer"(org) {
    const { id } = await org.owner.must("POST", "/v1/org/issuers", {
      name: "Portal",
      algorithm: "HS256",
      audience: org.id,
      key: "x".repeat(40),
    });
    const [read, both] = [`/v1/org/issuers/${id}`, { ceiling: ["agents:read"] }];
    return {
      path: `/issuers?issuer=${id}`,
      edit: typing({ Name: "Mine" }),
      submit: "Save issuer",
      read,
      other: ["PATCH", read, both],
      shown: /Removed.*agent_os:admin/,
      mine: { name: "Mine" },
      both,
    };
  },
  async "the scope mappings"(org) {
    const read = "/v1/org/scope-mappings";
    await org.owner.must("PUT", read, { mappings: { "GET /status": [] } });
    const theirs = { "GET /theirs": ["metrics:read"] };
    return {
      path: "/mappings",
      staysOnPage: true,
      edit: typing({ "Path pattern": "/mine" }),
      submit: "Save mappings",
      read,
      other: ["PUT", read, { mappings: { "GET /status": [], ...theirs } }],
      shown: /Added.*GET \/theirs/,
      mine: { mappings: { "GET /mine": [] } },
      both: { mappings: theirs },
    };
  },
  async "single sign-on"({ owner }, closing) {
    const read = "/v1/org/sso";
    const { issuer } = await closing(startProvider((await owner.must("GET", read)).redirectUri));
    await owner.must("PUT", read, { ...CLIENT, issuer });
    await closing({ close: () => owner.must("DELETE", read) });
    const theirs = { defaultRoles: ["viewer"] };
    return {
      path: "/sso",
      staysOnPage: true,
      edit: typing({ "Name on the button": "Mine" }),
      submit: "Save single sign-on",
      read,
      other: ["PUT", read, { ...CLIENT, issuer, ...theirs }],
      shown: /Added.*viewer/,
      mine: { connection: { label: "Mine" } },
      both: { connection: theirs },
    };
  },
  "the organization's name": () => ({
    path: "/settings",
    staysOnPage: true,
    edit: typing({ Name: "Mine" }),
    submit: "Save name",
    read: "/v1/org",
    other: ["PATCH", "/v1/org", { name: "Theirs" }],
    shown: /Research.*Theirs/,
    mine: { name: "Mine" },
  }),
  async retention(org) {
    const read = "/v1/org/retention";
    await org.owner.must("PATCH", read, { traceDays: 30 });
    return {
      path: "/settings?retention=traceDays",
      edit: typing({ Days: "11" }),
      submit: "Save retention",
      read,
      other: ["PATCH", read, { eventDays: 22 }],
      shown: "22",
      mine: { traceDays: 11 },
      both: { eventDays: 22 },
    };
  },
  async "the export of traces"(org, closing) {
    const [read, { url }] = ["/v1/org/trace-export", await closing(startBucket({}))];
    await org.owner.must("PUT", read, { url, headers: { Authorization: "first" } });
    return {
      path: "/settings?dialog=trace-export",
      edit: ticking("Include content"),
      submit: "Save export",
      read,
      other: ["PUT", read, { url, headers: { Authorization: "second" } }],
      shown: "such as a secret",
      mine: { includeContent: true },
      both: { headerNames: ["Authorization"] },
    };
  },

  async "an agent"(org) {
    await org.agent("web");
    async function edit(scope) {
      await describing(scope);
      await scope.getByLabel("If its tools change during a run").selectOption("abort");
    }
    return {
      path: "/agents/web?dialog=agent",
      edit,
      submit: "Save agent",
      read: "/v1/agents/web",
      other: ["PATCH", "/agents/web", { instructions: "Theirs" }],
      shown: /Instructions.*Theirs/,
      mine: { ...described, on_permission_change: "abort" },
      both: { system_prompt: "Theirs" },
    };
  },
  "an agent's tools": (org) =>
    agentTools(org, "tools", {
      edit: addTool,
      submit: "Save tools",
      other: ["PATCH", "/admin/agents/web", { allowed_tools: ["theirs"] }],
      shown: /Added.*theirs/,
      mine: { allowed_tools: holding("mine") },
      both: { allowed_tools: holding("theirs") },
    }),
  async "revoking an agent's tool"(org) {
    const editor = await agentTools(org, "", {
      edit: nothing,
      submit: "Revoke tool",
      other: ["POST", "/admin/agents/web/tools", { tools: ["theirs"] }],
      shown: /Added.*theirs/,
      both: { allowed_tools: ["theirs"] },
    });
    await org.owner.must("PATCH", "/admin/agents/web", { allowed_tools: ["mine"] });
    return {
      ...editor,
      path: "/agents/web",
      opener: (page) => press(page.getByRole("table"), "Revoke"),
      mine: { allowed_tools: expect.not.arrayContaining(["mine"]) },
    };
  },
  "an agent's approval list": (org) =>
    agentTools(org, "approval", {
      edit: addTool,
      submit: "Save tools",
      other: ["PUT", "/admin/agents/web/approval-required-tools", { tools: ["theirs"] }],
      shown: /Added.*theirs/,
      mine: { approval_required_tools: holding("mine") },
      both: { approval_required_tools: holding("theirs") },
    }),
  "an agent's capability roles": (org) =>
    agentTools(org, "roles", {
      edit: ticking("mine"),
      submit: "Save roles",
      other: ["POST", "/admin/agents/web/roles", { role: "theirs" }],
      shown: /Added.*theirs/,
      mine: { roles: holding("mine") },
      both: { roles: holding("theirs") },
    }),
  "an agent's group": (org) =>
    agentTools(org, "group", {
      edit: (scope) => scope.getByRole("combobox").selectOption("mine"),
      submit: "Save group",
      other: ["POST", "/admin/agents/web/roles", { role: "theirs" }],
      shown: /Added.*theirs/,
      mine: { group_id: "mine" },
      both: { roles: ["theirs"] },
    }),
  async "an agent's visibility"(org) {
    await org.agent("web");
    const both = { mcp_enabled: true };
    await org.owner.must("PATCH", "/admin/agents/web", { mcp_enabled: false });
    return {
      path: "/agents/web?tab=settings",
      staysOnPage: true,
      edit: ticking("Unlisted"),
      submit: "Save visibility",
      read: "/v1/agents/web",
      other: ["PATCH", "/admin/agents/web", both],
      shown: /MCP.*No.*Yes/,
      mine: { visibility: "unlisted" },
      both,
    };
  },
  "an agent's scope ceiling": (org) =>
    scopeCeiling(org, {
      path: "/agents/web?tab=keys&dialog=ceiling",
      edit: addScope,
      submit: "Save ceiling",
      mine: { scopes: holding("metrics:read") },
      both: { scopes: holding("!sessions:delete") },
    }),
  "removing a scope ceiling": (org) =>
    scopeCeiling(org, {
      path: "/agents/web?tab=keys&dialog=remove-ceiling",
      edit: nothing,
      submit: "Remove ceiling",
      mine: { scopes: null },
    }),
  "publishing a draft": (org) =>
    versions(org, "draft", {
      opener: "Publish",
      submit: "Publish",
      read: "/components/web/configs/2",
      other: ["PATCH", "/components/web/configs/2", { label: "Theirs" }],
      shown: "Theirs",
      mine: { stage: "published" },
      both: { label: "Theirs" },
    }),
  "rolling back": (org) =>
    versions(org, "published", {
      opener: "Roll back",
      submit: "Roll back",
      read: "/components/web",
      other: ["PATCH", "/agents/web", { instructions: "Theirs" }],
      shown: /Current version.*2.*3/,
      mine: { current_version: 1 },
    }),
  async "a team"(org) {
    for (const id of ["web", "theirs"]) await org.agent(id);
    await org.owner.must("POST", "/teams", { id: "support", members: ["web"] });
    const [read, members] = ["/teams/support", ["web", "theirs"]];
    return {
      path: `${read}?dialog=team`,
      edit: describing,
      submit: "Save team",
      read,
      other: ["PATCH", read, { members }],
      shown: /Added.*theirs/,
      mine: described,
      both: { members: members.map((id) => ({ id })) },
    };
  },
  "a workflow's name": (org) =>
    workflow(org, {
      path: "/workflows/triage?dialog=workflow",
      edit: describing,
      submit: "Rename",
      mine: described,
      both: { graph: { nodes: [{ label: "Theirs" }] } },
    }),
  "a workflow's graph": (org) =>
    workflow(org, {
      path: "/workflows/triage",
      staysOnPage: true,
      async edit(scope) {
        await scope.getByLabel("Node First").click();
        await fill(scope, { Label: "Mine" });
      },
      submit: "Save",
      mine: { graph: { nodes: [{ label: "Mine" }] } },
    }),

  async "a capability role"(org) {
    await org.owner.must("POST", "/admin/roles", { name: "reader", tools: ["wiki.*"] });
    const [read, both] = ["/admin/roles/reader", { tools: [] }];
    return {
      path: "/tool-rules?role=reader",
      edit: describing,
      submit: "Save role",
      read,
      other: ["PATCH", read, both],
      shown: /Removed.*wiki/,
      mine: described,
      both,
    };
  },
  async "a group"(org) {
    await org.owner.must("POST", "/admin/groups", { name: "finance" });
    const read = "/admin/groups/finance";
    return {
      path: "/tool-rules?tab=groups&group=finance",
      edit: describing,
      submit: "Save group",
      read,
      other: ["PUT", `${read}/ceiling`, { tools: [] }],
      shown: /Not set.*None/,
      mine: described,
      both: { ceiling: [] },
    };
  },
  async "a group's ceiling"(org) {
    await org.owner.must("POST", "/admin/groups", { name: "finance" });
    const read = "/admin/groups/finance";
    return {
      path: "/tool-rules?tab=groups&ceiling=finance",
      edit: ticking("No tools at all"),
      submit: "Save ceiling",
      read,
      other: ["PUT", `${read}/ceiling`, { tools: ["theirs"] }],
      shown: "theirs",
      mine: { ceiling: [] },
    };
  },
  async "the organization's ceiling"(org) {
    await org.owner.must("PUT", "/admin/org/ceiling", { tools: ["wiki.*", "mail.*"] });
    return {
      path: "/tool-rules?tab=ceilings&ceiling=org",
      edit: addTool,
      submit: "Save ceiling",
      read: "/v1/ceilings",
      other: ["PUT", "/admin/org/ceiling", { tools: ["wiki.*"] }],
      shown: /Removed.*mail/,
      mine: { org: holding("mine") },
      both: { org: expect.not.arrayContaining(["mail.*"]) },
    };
  },
  async "the rules on arguments"(org) {
    const read = "/v1/org/argument-rules";
    const rule = (name) => ({ name, tool: "*", condition: "true", effect: "refuse" });
    await org.owner.must("PUT", read, { rules: [rule("First")] });
    return {
      path: "/tool-rules?tab=arguments",
      staysOnPage: true,
      edit: (scope) => press(scope, "Delete First"),
      submit: "Save rules",
      read,
      other: ["PUT", read, { rules: [rule("First"), rule("Theirs")] }],
      shown: /Added.*Theirs/,
      mine: { rules: [] },
    };
  },
  async "an MCP server"(org, closing) {
    const { url } = await closing(startUpstream({ search: tool("Searches") }));
    await org.owner.must("POST", "/admin/mcp/servers", { name: "wiki", url });
    const [read, both] = ["/admin/mcp/servers/wiki", { tool_prefix: "theirs." }];
    return {
      path: "/mcp-servers/wiki?dialog=server",
      edit: typing({ "Time-out in seconds": "11" }),
      submit: "Save server",
      read,
      other: ["PATCH", read, both],
      shown: "theirs.",
      mine: { timeout_seconds: 11 },
      both,
    };
  },
  "the approval rules": () =>
    approvalSettings({
      staysOnPage: true,
      edit: ticking("Require a second person"),
      submit: "Save rules",
      mine: { requireSecondPerson: true },
    }),
  async "the approval webhook"(_, closing) {
    const { url } = await closing(startBucket({}));
    return approvalSettings({
      staysOnPage: true,
      edit: typing({ "Webhook URL": url }),
      submit: "Save webhook",
      mine: { webhookHost: expect.any(String) },
    });
  },
  async "removing the approval webhook"(org, closing) {
    await org.owner.must("PATCH", "/v1/org/approval-settings", { webhookUrl: (await closing(startBucket({}))).url });
    return approvalSettings({ opener: "Remove", edit: nothing, submit: "Remove webhook", mine: { webhookHost: null } });
  },

  async "a backend"(org, closing) {
    const { url } = await closing(startModel());
    await org.owner.must("POST", "/admin/llm", { name: "local", kind: "open-ai", url, model: "small" });
    const [read, both] = ["/admin/llm/local", { capabilities: ["chat", "embed"] }];
    return {
      path: "/backends?backend=local",
      edit: typing({ Model: "mine" }),
      submit: "Save backend",
      read,
      other: ["PATCH", read, both],
      shown: /Added.*embed/,
      mine: { model: "mine" },
      both,
    };
  },
  async "the budgets"(org) {
    const read = "/v1/billing/budgets";
    await org.owner.must("PUT", read, { budgets: [{ amount: "2" }] });
    return {
      path: "/billing?tab=budgets&dialog=budgets",
      edit: typing({ "Warn at %": "11" }),
      submit: "Save budgets",
      read,
      other: ["PUT", read, { budgets: [{ amount: "77" }] }],
      shown: /Added.*77/,
      mine: [{ warnAtPercent: 11 }],
    };
  },
  "the prices"() {
    const read = "/v1/billing/prices";
    const both = { tools: [{ tool: "theirs", perCall: "1" }] };
    return {
      path: "/billing?tab=prices",
      staysOnPage: true,
      edit: (scope) => scope.getByLabel("Currency").selectOption("CHF"),
      submit: "Save prices",
      read,
      other: ["PUT", read, { currency: "USD", models: [], ...both }],
      shown: /Added.*theirs/,
      mine: { currency: "CHF" },
      both: { tools: [{ tool: "theirs" }] },
    };
  },
  "the billing details": () => ({
    path: "/billing?tab=details",
    staysOnPage: true,
    edit: typing({ Name: "Mine" }),
    submit: "Save details",
    read: "/v1/billing",
    other: ["PATCH", "/v1/billing", { taxId: "Theirs" }],
    shown: /Tax id.*Theirs/,
    mine: { details: { name: "Mine" } },
    both: { details: { taxId: "Theirs" } },
  }),
  async "a payment method"(org) {
    const { id } = await org.owner.must("POST", "/v1/billing/payment-methods", {
      type: "purchase_order",
      reference: "PO-1",
    });
    const [read, both] = [`/v1/billing/payment-methods/${id}`, { reference: "PO-2" }];
    return {
      path: `/billing?tab=details&method=${id}`,
      edit: typing({ Note: "Mine" }),
      submit: "Save payment method",
      read,
      other: ["PATCH", read, both],
      shown: /PO-1.*PO-2/,
      mine: { note: "Mine" },
      both,
    };
  },
  async "an instance"(org, closing) {
    const { url } = await closing(startRemote());
    const { id } = await org.owner.must("POST", "/v1/os", { name: "Production", url });
    const [read, both] = [`/v1/os/${id}`, { tags: ["theirs"] }];
    return {
      path: `/instances/${id}?dialog=instance`,
      edit: typing({ Name: "Mine" }),
      submit: "Save instance",
      read,
      other: ["PATCH", read, both],
      shown: /Added.*theirs/,
      mine: { name: "Mine" },
      both,
    };
  },

  async "a memory"(org) {
    const { memory_id: id } = await org.owner.must("POST", "/memories", { user_id: "ann", memory: "First" });
    const [read, both] = [`/memories/${id}`, { topics: ["theirs"] }];
    return {
      path: `/memories?memory=${id}`,
      edit: typing({ Memory: "Mine" }),
      submit: "Save memory",
      read,
      other: ["PATCH", read, { memory: "First", ...both }],
      shown: /Added.*theirs/,
      mine: { memory: "Mine" },
      both,
    };
  },
  async "a piece of knowledge"({ owner }) {
    const { id } = await addText(owner, "Parcels leave on weekdays.", { name: "Shipping" });
    const [read, both] = [`/knowledge/content/${id}`, { metadata: { team: "theirs" } }];
    return {
      path: `/knowledge?content=${id}`,
      edit: describing,
      submit: "Save",
      read,
      other: ["PATCH", read, both],
      shown: "team: theirs",
      mine: described,
      both,
    };
  },
  async "a source of knowledge"(org, closing) {
    const { secret, ...access } = BUCKET;
    const settings = { type: "s3", endpoint: (await closing(startBucket({}))).url, ...access };
    await org.owner.must("POST", "/v1/knowledge-sources", { name: "handbook", secret, settings });
    const read = "/v1/knowledge-sources/handbook";
    return {
      path: "/knowledge?tab=sources&source=handbook",
      edit: typing({ Folder: "mine/" }),
      submit: "Save source",
      read,
      other: ["PUT", read, { settings: { ...settings, prefix: "theirs/" }, secret }],
      shown: "prefix: theirs",
      mine: { settings: { prefix: expect.stringContaining("mine") } },
    };
  },
  async "a schedule"(org) {
    const { id } = await org.owner.must("POST", "/schedules", {
      name: "Recount",
      cron_expr: "0 0 1 1 *",
      endpoint: "/metrics/refresh",
    });
    const [read, both] = [`/schedules/${id}`, { max_retries: 7 }];
    return {
      path: `${read}?dialog=schedule`,
      edit: describing,
      submit: "Save schedule",
      read,
      other: ["PATCH", read, both],
      shown: /Retries.*7/,
      mine: described,
      both,
    };
  },
  async "a session's name"(org) {
    await org.agent("web");
    const { session_id: id } = await org.owner.must("POST", "/sessions?type=agent", {
      agent_id: "web",
      session_name: "First",
    });
    const read = `/sessions/${id}`;
    return {
      path: `${read}?dialog=rename`,
      edit: typing({ Name: "Mine" }),
      submit: "Rename",
      read,
      other: ["POST", `${read}/rename`, { session_name: "Theirs" }],
      shown: /First.*Theirs/,
      mine: { session_name: "Mine" },
    };
  },
  async "an eval's name"(org, closing) {
    const { url } = await closing(startModel());
    await org.owner.must("POST", "/admin/llm", { name: "local", kind: "open-ai", url, model: "small" });
    await org.agent("web");
    const { id } = await org.owner.must("POST", "/eval-runs", {
      eval_type: "performance",
      agent_id: "web",
      input: "Hello",
      num_iterations: 1,
    });
    const read = `/eval-runs/${id}`;
    return {
      path: `/evals/${id}?dialog=rename`,
      edit: typing({ Name: "Mine" }),
      submit: "Rename",
      read,
      other: ["PATCH", read, { name: "Theirs" }],
      shown: "Theirs",
      mine: { name: "Mine" },
    };
  },

  "a task": (org) => task(org, { opener: "Edit", edit: describing, submit: "Save task", mine: described }),
  "a task's status": (org) =>
    task(org, { opener: "Mark done", edit: nothing, submit: "Yes, it is done", mine: { status: "done" } }),
  "an assignment rule": (org) =>
    assignmentRules(org, {
      opener: "Edit",
      edit: typing({ Name: "Mine" }),
      submit: "Save rule",
      mine: { rules: holding(like({ name: "Mine" })) },
    }),
  "deleting an assignment rule": (org) =>
    assignmentRules(org, { opener: "Delete", edit: nothing, submit: "Delete rule", mine: { rules: [] } }),
  async "the ship rules"(org) {
    const read = "/v1/org/ship-rules";
    const [saved, both] = [await org.owner.must("GET", read), { mergeMethod: "rebase" }];
    return {
      path: "/integrations?tab=ship",
      staysOnPage: true,
      edit: typing({ "Approving reviews": "7" }),
      submit: "Save ship rules",
      read,
      other: ["PUT", read, { ...saved, ...both }],
      shown: "rebase",
      mine: { requiredReviews: 7 },
      both,
    };
  },
  async "an integration"(org, closing) {
    const [read, { url }] = ["/v1/integrations/github", await closing(startGitHub())];
    await org.owner.must("PUT", read, { url, token: GITHUB.token });
    return {
      path: "/integrations?dialog=github",
      edit: typing({ "Webhook secret": "an example of a secret" }),
      submit: "Save connection",
      read,
      other: ["PUT", read, { url, token: `${GITHUB.token}2` }],
      shown: "such as a secret",
      mine: { hasWebhookSecret: true },
    };
  },
};
