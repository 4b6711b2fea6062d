import { z } from "zod";
import { ActivityQuery, readActivity } from "@/lib/features/shared/activity";
import type { Org } from "@/lib/guard/org";
import { needs } from "@/lib/http/access";
import { dataOf } from "@/lib/http/fields";
import { pageOf, toPage } from "@/lib/http/paging";
import { changeRoute, route } from "@/lib/http/route";
import { issueKey, type Issued } from "./issue";
import { findKeys, getShownKey, lineageOf, revokeKey, viewKey } from "./keys";
import { rotatedItself, rotateKey } from "./rotate";
import {
  ActivityPoint,
  IssuedKey,
  KeyDetail,
  KeyParams,
  KeyQuery,
  KeyUsage,
  KeyView,
  NewKey,
  Rotation,
} from "./schemas";
import { keyUsage, viewWithLastUse } from "./usage";

function withSecret({ key, secret }: Issued, org: Org): z.input<typeof IssuedKey> {
  const view = viewKey(key, org);
  return { data: { ...view, apiKey: secret }, availableActions: view.availableActions };
}

const list = route({
  id: "GET /agent-api-keys",
  summary: "List agent keys, newest first",
  access: needs("auth:admin"),
  query: KeyQuery,
  response: pageOf(KeyView),
  async handle({ org, query, ...services }) {
    const keys = await findKeys(org, query);
    return toPage(keys, query.limit, await viewWithLastUse(services, org, keys));
  },
});

const get = route({
  id: "GET /agent-api-keys/:keyId",
  summary: "Get an agent key",
  access: needs("auth:admin"),
  params: KeyParams,
  response: dataOf(KeyDetail),
  async handle({ org, params, ...services }) {
    const key = await getShownKey(org, params.keyId);
    const view = await viewWithLastUse(services, org, [key]);
    return { data: { ...view(key), ...(await lineageOf(org, key)) } };
  },
});

const create = changeRoute({
  id: "POST /agent-api-keys",
  summary: "Issue an agent key, whose secret is shown once",
  access: needs("auth:admin"),
  idempotent: true,
  body: NewKey,
  status: 201,
  response: IssuedKey,
  handle: async ({ org, body }) => withSecret(await issueKey(org, body), org),
});

const rotate = changeRoute({
  id: "POST /agent-api-keys/:keyId/rotate",
  summary: "Replace an agent key, which is the only way to change its scopes",
  access: needs("auth:admin"),
  idempotent: true,
  endedItsCaller: rotatedItself,
  params: KeyParams,
  body: Rotation,
  status: 201,
  response: IssuedKey,
  handle: async ({ org, params, body }) => withSecret(await rotateKey(org, params.keyId, body), org),
});

const revoke = changeRoute({
  id: "POST /agent-api-keys/:keyId/revoke",
  summary: "Revoke an agent key at once",
  takesLoans: true,
  access: needs("auth:admin"),
  params: KeyParams,
  response: dataOf(KeyView.omit({ lastUsedAt: true })),
  isUrgent: () => true,
  handle: async ({ org, params }) => ({ data: viewKey(await revokeKey(org, params.keyId), org) }),
});

const usage = route({
  id: "GET /agent-api-keys/:keyId/usage",
  summary: "Get an agent key's totals, and its accepted requests by scope and by route",
  access: needs("usage:read"),
  params: KeyParams,
  response: KeyUsage,
  handle: async ({ org, params, ...services }) => keyUsage(services, org, await getShownKey(org, params.keyId)),
});

const activity = route({
  id: "GET /agent-api-keys/:keyId/activity",
  summary: "Get an agent key's requests over time",
  access: needs("usage:read"),
  params: KeyParams,
  query: ActivityQuery,
  response: dataOf(z.array(ActivityPoint)),
  async handle({ org, params, query, ...services }) {
    const { id } = await getShownKey(org, params.keyId);
    return { data: await readActivity(services, org, query, id) };
  },
});

export const keyRoutes = [list, get, create, rotate, revoke, usage, activity];
