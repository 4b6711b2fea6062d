import { z } from "zod";
import type { Org } from "@/lib/guard/org";
import { asCeiling, loadToolRules } from "@/lib/guard/tool-policy";
import { needs, personWith, signedInWith } from "@/lib/http/access";
import { nameOf, Slug, Text } from "@/lib/http/fields";
import { changeRoute, route } from "@/lib/http/route";
import { createRole, deleteRole, getRole, updateRole } from "./capability-roles";
import { assertIsOperator, setGroupCeiling, setOrgCeiling, setServerCeiling } from "./ceilings";
import { createGroup, deleteGroup, describeGroup, getGroup, listGroups, type Group } from "./groups";
import { CeilingBody, ToolList } from "./schemas";

const access = needs("agent:manage");
const Description = Text(1000).nullish();
const Deleted = z.object({ deleted: z.string() });
const Ceiling = z.array(z.string()).nullable();

export const CapabilityRoleView = z.object({
  name: z.string(),
  description: z.string().nullable(),
  tools: z.array(z.string()),
});
const oneRole = { access, params: nameOf("Capability role"), response: CapabilityRoleView };
const allRoles = {
  summary: "List capability roles",
  response: z.array(CapabilityRoleView),
  handle: ({ org }: { org: Org }) => org.db.capabilityRole.findMany({ orderBy: { name: "asc" } }),
};

const roleRoutes = [
  route({ id: "GET /v1/roles", access: personWith("agent:inspect"), ...allRoles }),
  route({ id: "GET /admin/roles", access, ...allRoles }),
  route({
    id: "GET /admin/roles/:name",
    summary: "Get a capability role",
    ...oneRole,
    handle: ({ org, params }) => getRole(org.db, params.name),
  }),
  changeRoute({
    id: "POST /admin/roles",
    summary: "Create a capability role: a named set of tools",
    access,
    body: z.strictObject({ name: Slug(128), description: Description, tools: ToolList }),
    status: 201,
    response: CapabilityRoleView,
    idempotent: true,
    handle: ({ org, body }) => createRole(org, body.name, body),
  }),
  changeRoute({
    id: "PATCH /admin/roles/:name",
    summary: "Edit a capability role",
    ...oneRole,
    body: z.strictObject({ description: Description, tools: ToolList.optional() }),
    handle: ({ org, params, body }) => updateRole(org, params.name, body),
  }),
  changeRoute({
    id: "DELETE /admin/roles/:name",
    summary: "Delete a capability role, which its agents lose",
    ...oneRole,
    response: Deleted,
    handle: ({ org, params }) => deleteRole(org, params.name).then(() => ({ deleted: params.name })),
  }),
];

const GroupView = z.object({
  id: z.string().describe("The name, which an agent's group_id takes"),
  name: z.string(),
  description: z.string().nullable(),
  ceiling: Ceiling,
  agent_count: z.int(),
});
const oneGroup = { access, params: nameOf("Group"), response: GroupView };

function groupView({ name, description, toolCeiling, _count }: Group): z.input<typeof GroupView> {
  return { id: name, name, description, ceiling: asCeiling(toolCeiling), agent_count: _count.agents };
}

const groupRoutes = [
  route({
    id: "GET /admin/groups",
    summary: "List groups of agents",
    access,
    response: z.array(GroupView),
    handle: async ({ org }) => (await listGroups(org.db)).map(groupView),
  }),
  route({
    id: "GET /admin/groups/:name",
    summary: "Get a group",
    ...oneGroup,
    handle: async ({ org, params }) => groupView(await getGroup(org.db, params.name)),
  }),
  changeRoute({
    id: "POST /admin/groups",
    summary: "Create a group of agents",
    access,
    body: z.strictObject({ name: Slug(128), description: Description }),
    status: 201,
    response: GroupView,
    idempotent: true,
    handle: async ({ org, body }) => groupView(await createGroup(org, body.name, body.description ?? null)),
  }),
  changeRoute({
    id: "PATCH /admin/groups/:name",
    summary: "Edit a group's description",
    ...oneGroup,
    body: z.strictObject({ description: Description }),
    handle: async ({ org, params, body }) => groupView(await describeGroup(org, params.name, body)),
  }),
  changeRoute({
    id: "DELETE /admin/groups/:name",
    summary: "Delete an empty group",
    ...oneGroup,
    response: Deleted,
    handle: ({ org, params }) => deleteGroup(org, params.name).then(() => ({ deleted: params.name })),
  }),
];

const setsCeiling = { body: CeilingBody, response: z.object({ tools: Ceiling }) };

const ceilingRoutes = [
  route({
    id: "GET /v1/ceilings",
    summary: "Get the tool ceilings of the organization and the server",
    access: personWith("agent:inspect"),
    response: z.object({ org: Ceiling, server: Ceiling, may_edit_server: z.boolean() }),
    async handle({ org }) {
      const { orgCeiling, serverCeiling } = await loadToolRules(org.db);
      return { org: orgCeiling, server: serverCeiling, may_edit_server: org.caller.member.isOperator };
    },
  }),
  changeRoute({
    id: "PUT /admin/groups/:name/ceiling",
    summary: "Set the most that the agents of a group can use",
    ...oneGroup,
    ...setsCeiling,
    handle: ({ org, params, body }) => setGroupCeiling(org, params.name, body.tools).then(() => body),
  }),
  changeRoute({
    id: "PUT /admin/org/ceiling",
    summary: "Set the most that anybody in the organization can use",
    access,
    ...setsCeiling,
    handle: ({ org, body }) => setOrgCeiling(org, body.tools).then(() => body),
  }),
  changeRoute({
    id: "PUT /admin/server/ceiling",
    summary: "Set the most that anybody on the server can use. For the server's first owner",
    access: signedInWith("agent:manage"),
    ...setsCeiling,
    locksEveryOrg: true,
    check({ org }) {
      assertIsOperator(org);
      return Promise.resolve();
    },
    handle: ({ org, platform, body }) => setServerCeiling(platform, org, body.tools).then(() => body),
  }),
];

export const toolRuleRoutes = [...roleRoutes, ...groupRoutes, ...ceilingRoutes];
