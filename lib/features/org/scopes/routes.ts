import { z } from "zod";
import { anyCredential, needs } from "@/lib/http/access";
import { changeRoute, route } from "@/lib/http/route";
import { createScope, listScopes } from "./catalogue";
import { Category, NewScope, ScopeView } from "./schemas";

const list = route({
  id: "GET /v1/scopes",
  errorFormat: "maip",
  summary: "List the built-in and custom scopes",
  access: anyCredential,
  query: z.object({ category: Category.optional() }),
  response: z.array(ScopeView),
  handle: ({ org, query }) => listScopes(org, query.category),
});

const create = changeRoute({
  id: "POST /v1/scopes",
  errorFormat: "maip",
  summary: "Add a custom scope",
  access: needs("org:roles:write"),
  body: NewScope,
  status: 201,
  response: ScopeView,
  idempotent: true,
  handle: ({ org, body }) => createScope(org, body),
});

export const scopeRoutes = [list, create];
