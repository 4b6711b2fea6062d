import { z } from "zod";
import { needs, signedIn } from "@/lib/http/access";
import { dataOf } from "@/lib/http/fields";
import { changeRoute, route, writeRoute } from "@/lib/http/route";
import { createOrg, renameOrg } from "./orgs";
import { OrgName, OrgView } from "./schemas";

const create = writeRoute({
  id: "POST /v1/orgs",
  summary: "Create an organization, with the caller as its owner",
  access: signedIn,
  body: z.strictObject({ name: OrgName }),
  status: 201,
  response: dataOf(OrgView),
  idempotent: true,
  handle: async ({ platform, org, body }) => ({ data: await createOrg(platform, org.caller, body.name) }),
});

const get = route({
  id: "GET /v1/org",
  summary: "Get the organization",
  access: needs("org:read"),
  response: dataOf(OrgView),
  handle: async ({ org }) => ({ data: await org.db.org.findUniqueOrThrow({ where: { id: org.id } }) }),
});

const rename = changeRoute({
  id: "PATCH /v1/org",
  summary: "Rename the organization",
  takesLoans: true,
  access: needs("org:write"),
  body: z.strictObject({ name: OrgName }),
  response: dataOf(OrgView),
  handle: async ({ org, body }) => ({ data: await renameOrg(org, body.name) }),
});

const remove = changeRoute({
  id: "DELETE /v1/org",
  summary: "Delete the organization and all of its data",
  access: needs("org:delete"),
  async handle({ org, platform }) {
    await org.db.org.delete({ where: { id: org.id } });
    // The audit chain goes with the org, so the server's log is the only trace.
    platform.log.info({ orgId: org.id, actor: org.caller.actor }, "Deleting an organization");
  },
});

export const orgRoutes = [create, get, rename, remove];
