import { shownNames } from "@/lib/guard/hidden-data";
import type { Org } from "@/lib/guard/org";
import { memberOrKey, needs } from "@/lib/http/access";
import { dataOf, idOf } from "@/lib/http/fields";
import { pageOf } from "@/lib/http/paging";
import { changeRoute, route } from "@/lib/http/route";
import { getGrant, listGrants, withdrawGrant } from "./grants";
import { heldBy, requestScope } from "./request";
import { GrantQuery, GrantView, OrgGrantQuery, ScopeRequest } from "./schemas";
import { viewGrant } from "./view";

const params = idOf("Grant");
const response = dataOf(GrantView);

/** An issuer's token may be an end user, who is not to see the org's members and keys. */
const insiderWith = (scope: "approvals:read" | "approvals:write") => ({
  ...needs(scope),
  description: `${memberOrKey.description} with ${scope}`,
  only: memberOrKey.only,
});

/** A key's request is its agent's own words. */
const ofShownHolders = ({ caller }: Org) => ({
  OR: [{ keyId: null }, { key: { agent: { name: shownNames(caller, "agent") } } }],
});

const request = changeRoute({
  id: "POST /v1/me/scope-requests",
  summary: "Ask for a scope for a time. The request arrives among the approvals",
  access: memberOrKey,
  body: ScopeRequest,
  status: 201,
  response,
  idempotent: true,
  handle: async ({ org, body }) => ({ data: viewGrant(await requestScope(org, body), org.now) }),
});

const listOwn = route({
  id: "GET /v1/me/scope-requests",
  summary: "List your requests for scopes, newest first",
  access: memberOrKey,
  query: GrantQuery,
  response: pageOf(GrantView),
  handle: ({ org, query }) => listGrants(org, query, heldBy(org.caller)),
});

const getOwn = route({
  id: "GET /v1/me/scope-requests/:id",
  summary: "Get one of your requests for a scope",
  access: memberOrKey,
  params,
  response,
  handle: async ({ org, params }) => ({
    data: viewGrant(await getGrant(org, { ...params, ...heldBy(org.caller) }), org.now),
  }),
});

const withdrawOwn = changeRoute({
  id: "POST /v1/me/scope-requests/:id/withdraw",
  summary: "Withdraw your request for a scope, or give the scope back early",
  access: memberOrKey,
  params,
  response,
  handle: async ({ org, params }) => ({
    data: viewGrant(await withdrawGrant(org, { ...params, ...heldBy(org.caller) }), org.now),
  }),
});

const list = route({
  id: "GET /v1/grants",
  summary: "List temporary grants and requests for them, newest first",
  access: insiderWith("approvals:read"),
  query: OrgGrantQuery,
  response: pageOf(GrantView),
  handle: ({ org, query }) => listGrants(org, query, ofShownHolders(org)),
});

const withdraw = changeRoute({
  id: "POST /v1/grants/:id/withdraw",
  summary: "End a temporary grant now",
  takesLoans: true,
  access: insiderWith("approvals:write"),
  params,
  response,
  isUrgent: () => true,
  handle: async ({ org, params }) => ({
    data: viewGrant(await withdrawGrant(org, { ...params, ...ofShownHolders(org) }), org.now),
  }),
});

export const temporaryAccessRoutes = [request, listOwn, getOwn, withdrawOwn, list, withdraw];
