import { z } from "zod";
import { needs } from "@/lib/http/access";
import { dataOf, idOf } from "@/lib/http/fields";
import { pageOf, UuidPageQuery } from "@/lib/http/paging";
import { changeRoute, publicRoute, route } from "@/lib/http/route";
import { Token } from "../accounts/schemas";
import { MemberView } from "../members/members";
import { acceptInvitation, previewInvitation } from "./accept";
import { getInvitation, invite, listInvitations, withdraw } from "./invitations";
import { Acceptance, InvitationView, NewInvitation } from "./schemas";

const params = idOf("Invitation");

const list = route({
  id: "GET /v1/org/invitations",
  summary: "List pending invitations",
  access: needs("org:members:read"),
  query: UuidPageQuery,
  response: pageOf(InvitationView),
  handle: ({ org, query }) => listInvitations(org, query),
});

const get = route({
  id: "GET /v1/org/invitations/:id",
  summary: "Get a pending invitation",
  access: needs("org:members:read"),
  params,
  response: dataOf(InvitationView),
  handle: async ({ org, params }) => ({ data: await getInvitation(org, params.id) }),
});

const create = changeRoute({
  id: "POST /v1/org/invitations",
  summary: "Make an invitation link, which is shown once and lasts seven days",
  access: needs("org:members:write"),
  body: NewInvitation,
  status: 201,
  response: dataOf(InvitationView.extend({ token: z.string(), url: z.string() })),
  idempotent: true,
  handle: async ({ org, body, platform }) => ({ data: await invite(org, body, platform.config.url) }),
});

const remove = changeRoute({
  id: "DELETE /v1/org/invitations/:id",
  summary: "Withdraw an invitation",
  takesLoans: true,
  access: needs("org:members:write"),
  params,
  isUrgent: () => true,
  handle: ({ org, params }) => withdraw(org, params.id),
});

const preview = publicRoute({
  id: "POST /auth/preview-invitation",
  summary: "See what an invitation offers",
  body: z.strictObject({ token: Token }),
  response: dataOf(
    z.object({
      email: z.string(),
      roles: z.array(z.string()),
      orgId: z.string(),
      orgName: z.string(),
      hasAccount: z.boolean(),
    }),
  ),
  handle: async ({ platform, body, request }) => ({
    data: await previewInvitation(platform, body.token, request.clientAddress()),
  }),
});

const accept = publicRoute({
  id: "POST /auth/accept-invitation",
  summary: "Join an organization",
  body: Acceptance,
  status: 201,
  response: dataOf(MemberView.extend({ orgId: z.string() })),
  handle: async ({ platform, body, request }) => ({
    data: await acceptInvitation(platform, body, request.clientAddress()),
  }),
});

export const invitationRoutes = [list, get, create, remove, preview, accept];
