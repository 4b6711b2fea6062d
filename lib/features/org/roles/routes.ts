import { needs } from "@/lib/http/access";
import { dataOf } from "@/lib/http/fields";
import { pageOf } from "@/lib/http/paging";
import { changeRoute, route } from "@/lib/http/route";
import { createRole, deleteRole, getRole, listRoles, updateRole } from "./roles";
import { NewRole, RoleParams, RolePatch, RoleView } from "./schemas";

const list = route({
  id: "GET /v1/org/roles",
  summary: "List all built-in and custom roles, in one page",
  access: needs("org:roles:read"),
  response: pageOf(RoleView),
  handle: async ({ org }) => ({ data: await listRoles(org.db), page: { nextCursor: null, hasMore: false } }),
});

const get = route({
  id: "GET /v1/org/roles/:name",
  summary: "Get a role",
  access: needs("org:roles:read"),
  params: RoleParams,
  response: dataOf(RoleView),
  handle: async ({ org, params }) => ({ data: await getRole(org.db, params.name) }),
});

const create = changeRoute({
  id: "POST /v1/org/roles",
  summary: "Create a custom role",
  access: needs("org:roles:write"),
  body: NewRole,
  status: 201,
  response: dataOf(RoleView),
  idempotent: true,
  handle: async ({ org, body }) => ({ data: await createRole(org, body) }),
});

const update = changeRoute({
  id: "PATCH /v1/org/roles/:name",
  summary: "Edit a custom role",
  access: needs("org:roles:write"),
  params: RoleParams,
  body: RolePatch,
  response: dataOf(RoleView),
  handle: async ({ org, params, body }) => ({ data: await updateRole(org, params.name, body) }),
});

const remove = changeRoute({
  id: "DELETE /v1/org/roles/:name",
  summary: "Delete a custom role that nobody holds",
  access: needs("org:roles:delete"),
  params: RoleParams,
  handle: ({ org, params }) => deleteRole(org, params.name),
});

export const roleRoutes = [list, get, create, update, remove];
