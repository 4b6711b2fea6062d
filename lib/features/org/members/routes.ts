import { z } from "zod";
import { needs } from "@/lib/http/access";
import { dataOf, idOf } from "@/lib/http/fields";
import { pageOf, UuidPageQuery } from "@/lib/http/paging";
import { changeRoute, route } from "@/lib/http/route";
import { RoleNames } from "../roles/schemas";
import { getMember, listMembers, MemberDetail, removeMember, setRoles } from "./members";

const params = idOf("Member");

const list = route({
  id: "GET /v1/org/members",
  summary: "List members",
  access: needs("org:members:read"),
  query: UuidPageQuery,
  response: pageOf(MemberDetail),
  handle: ({ org, query }) => listMembers(org.db, query),
});

const get = route({
  id: "GET /v1/org/members/:id",
  summary: "Get a member",
  access: needs("org:members:read"),
  params,
  response: dataOf(MemberDetail),
  handle: async ({ org, params }) => ({ data: await getMember(org.db, params.id) }),
});

const update = changeRoute({
  id: "PATCH /v1/org/members/:id",
  summary: "Replace a member's roles",
  access: needs("org:members:write"),
  params,
  body: z.strictObject({ roles: RoleNames }),
  response: dataOf(MemberDetail),
  handle: async ({ org, params, body }) => ({ data: await setRoles(org, params.id, body.roles) }),
});

const remove = changeRoute({
  id: "DELETE /v1/org/members/:id",
  summary: "Remove a member",
  takesLoans: true,
  access: needs("org:members:write"),
  params,
  isUrgent: () => true,
  handle: ({ org, params }) => removeMember(org, params.id),
});

export const memberRoutes = [list, get, update, remove];
