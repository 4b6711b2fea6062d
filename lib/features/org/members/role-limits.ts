// What keeps a change to a member from being made, or from lasting, so that a client can say so beforehand.
import { z } from "zod";
import type { Member } from "@/lib/platform/generated/client";
import type { OrgReader } from "@/lib/platform/org-data";
import { OWNER } from "@/lib/scopes/built-in-roles";
import { rolesGivenBy } from "../sso/groups";

export const RoleLimits = z.object({
  isOnlyOwner: z.boolean().describe("If so, they can be neither removed nor given other roles"),
  sso: z
    .object({
      replacesRoles: z
        .enum(["always", "if_in_mapped_group", "never"])
        .describe("Whether their next single sign-on sets their roles again. It never does so for an owner"),
      mayRejoin: z.boolean().describe("Whether a group or the default roles could let them in again once removed"),
    })
    .nullable()
    .describe("Null if the organization has no single sign-on"),
});

/** Two queries, for any number of members. */
export async function loadRoleLimits(db: OrgReader) {
  const owners = await db.member.count({ where: { roles: { has: OWNER } }, take: 2 });
  const connection = await db.ssoConnection.findFirst({ select: { groupRoles: true, defaultRoles: true } });
  const mapsGroups = connection !== null && rolesGivenBy({ ...connection, defaultRoles: [] }).length > 0;
  const ifUngoverned = mapsGroups ? "if_in_mapped_group" : "never";
  const mayRejoin = rolesGivenBy(connection).length > 0;
  return ({ roles, rolesFromSso }: Pick<Member, "roles" | "rolesFromSso">): z.input<typeof RoleLimits> => ({
    isOnlyOwner: roles.includes(OWNER) && owners === 1,
    sso: connection && { replacesRoles: rolesFromSso ? "always" : ifUngoverned, mayRejoin },
  });
}
