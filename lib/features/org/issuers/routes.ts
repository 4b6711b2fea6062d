import { needs } from "@/lib/http/access";
import { dataOf, idOf } from "@/lib/http/fields";
import { pageOf, UuidPageQuery } from "@/lib/http/paging";
import { changeRoute, route } from "@/lib/http/route";
import { createIssuer, deleteIssuer, getIssuer, listIssuers, updateIssuer } from "./issuers";
import { IssuerPatch, IssuerView, NewIssuer } from "./schemas";

const access = needs("admin:config");
const params = idOf("Issuer");

const list = route({
  id: "GET /v1/org/issuers",
  summary: "List trusted issuers of JWTs",
  access,
  query: UuidPageQuery,
  response: pageOf(IssuerView),
  handle: ({ org, query }) => listIssuers(org.db, query),
});

const get = route({
  id: "GET /v1/org/issuers/:id",
  summary: "Get a trusted issuer",
  access,
  params,
  response: dataOf(IssuerView),
  handle: async ({ org, params }) => ({ data: await getIssuer(org.db, params.id) }),
});

const create = changeRoute({
  id: "POST /v1/org/issuers",
  summary: "Trust an issuer of JWTs",
  access,
  body: NewIssuer,
  status: 201,
  response: dataOf(IssuerView),
  idempotent: true,
  check: ({ platform, body }) => platform.outbound.assertCallable("jwksUrl", body.jwksUrl),
  handle: async ({ org, platform, body }) => ({ data: await createIssuer(org, platform.secrets, body) }),
});

const update = changeRoute({
  id: "PATCH /v1/org/issuers/:id",
  summary: "Edit a trusted issuer",
  access,
  params,
  body: IssuerPatch,
  response: dataOf(IssuerView),
  check: ({ platform, body }) => platform.outbound.assertCallable("jwksUrl", body.jwksUrl),
  handle: async ({ org, platform, params, body }) => ({
    data: await updateIssuer(org, platform.secrets, params.id, body),
  }),
});

const remove = changeRoute({
  id: "DELETE /v1/org/issuers/:id",
  summary: "Stop trusting an issuer, which ends its tokens at once",
  takesLoans: true,
  access,
  params,
  isUrgent: () => true,
  handle: ({ org, params }) => deleteIssuer(org, params.id),
});

export const issuerRoutes = [list, get, create, update, remove];
