// The forms that edit agents, teams, workflows and which tools they have.
import { expect } from "@playwright/test";
import { addScope } from "../fill-in";
import { fill, press } from "../fixtures";
import { ticking, nothing, holding, describing, described, type Editors } from "./case";

async function addTool(scope) {
  await fill(scope, { "Search, or type a name": "mine" });
  await press(scope, "Add the name mine");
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

export const AGENTS_EDITORS: Editors = {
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
};
