import type { z } from "zod";
import type { Org, OrgChange } from "@/lib/guard/org";
import { containing, pageArgs, toPage, type PageQuery } from "@/lib/http/paging";
import { assertRoomFor, notFound, taken } from "@/lib/platform/api-error";
import { DAY } from "@/lib/platform/clock";
import type { Invitation } from "@/lib/platform/generated/client";
import { randomToken, sha256 } from "@/lib/platform/secrets";
import { assertMayAssign } from "../roles/role-granting";
import type { NewInvitation } from "./schemas";

const LIFETIME = 7 * DAY;
const MAX_PENDING = 5000;

export async function listInvitations({ db, now }: Org, query: PageQuery) {
  const where = { expiresAt: { gt: now }, ...(query.q ? { email: containing(query.q) } : {}) };
  return toPage(await db.invitation.findMany(pageArgs(query, "asc", where)), query.limit, (row) => row);
}

export async function getInvitation({ db, now }: Org, id: string): Promise<Invitation> {
  const invitation = await db.invitation.findFirst({ where: { id, expiresAt: { gt: now } } });
  if (!invitation) throw notFound("Invitation");
  return invitation;
}

export async function invite(org: OrgChange, { email, roles }: z.infer<typeof NewInvitation>, publicUrl: string) {
  const { db, caller, now } = org;
  await assertMayAssign(db, caller, [], roles);
  await db.invitation.deleteMany({ where: { expiresAt: { lte: now } } });
  if (await db.member.findFirst({ where: { user: { email } } })) throw taken("email", `${email} is already a member`);
  if (await db.invitation.findFirst({ where: { email } })) {
    throw taken("email", `${email} already has an invitation: withdraw it to make a new link`);
  }
  assertRoomFor("pending invitations", await db.invitation.count(), MAX_PENDING);

  const token = randomToken();
  const invitation = await db.invitation.create({
    data: {
      orgId: org.id,
      email,
      roles,
      tokenHash: sha256(token),
      inviterType: caller.actor.type,
      inviterId: caller.actor.id,
      expiresAt: new Date(now.getTime() + LIFETIME),
    },
  });
  await org.audit("invitation.created", email, { roles });
  return { ...invitation, token, url: `${publicUrl}/console/invitation#token=${token}` };
}

export async function withdraw(org: OrgChange, id: string): Promise<void> {
  const { email, roles } = await getInvitation(org, id);
  await org.db.invitation.delete({ where: { id } });
  await org.audit("invitation.withdrawn", email, { roles });
}
