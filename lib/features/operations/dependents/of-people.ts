// What depends on a role, a member, an issuer or single sign-on.
import { GroupRoles } from "@/lib/features/org/sso/schemas";
import type { Org } from "@/lib/guard/org";
import { actingAs, findAgents, findLiveDelegations, findLiveKeys, findMembers } from "./finders";
import { among, byName, FIRST, type Found, type Search } from "./search";

async function findInvitations({ db, now }: Org, role: string): Promise<Found> {
  const where = { roles: { has: role }, expiresAt: { gt: now } };
  const invitations = await db.invitation.findMany({ where, orderBy: { id: "asc" }, ...FIRST });
  return {
    total: await db.invitation.count({ where }),
    items: invitations.map(({ id, email }) => ({ id, name: email })),
  };
}

async function findSsoGroups({ db }: Org, role: string): Promise<Found> {
  const connection = await db.ssoConnection.findFirst();
  if (!connection) return among([]);
  const groups = GroupRoles.parse(connection.groupRoles).filter(({ roles }) => roles.includes(role));
  const byDefault = connection.defaultRoles.includes(role) ? [{ id: "", name: "Default roles" }] : [];
  return among([...byDefault, ...groups.map(({ group }) => byName({ name: group }))]);
}

export function ofRole(org: Org, name: string): Search[] {
  return [
    {
      kind: "member",
      title: "Members who hold it",
      effect: "Take it off them first.",
      find: () => findMembers(org, { roles: { has: name } }),
    },
    {
      kind: "invitation",
      title: "Invitations that give it",
      effect: "Withdraw them first.",
      find: () => findInvitations(org, name),
    },
    {
      kind: "sso_group",
      title: "Single sign-on groups that give it",
      effect: "Take it out of them first.",
      find: () => findSsoGroups(org, name),
    },
  ];
}

export function ofMember(org: Org, idInPath: string): Search[] {
  const id = idInPath.toLowerCase();
  return [
    ...actingAs(org, { path: ["actor", "id"], equals: id }, "this member"),
    {
      kind: "delegation",
      title: "Delegations that they started",
      effect: "Their tokens stop working, and they are deleted.",
      find: () => findLiveDelegations(org, { rootMemberId: id }),
    },
    {
      kind: "key",
      title: "Agent keys that they issued",
      effect: "They belong to the organization, and keep working.",
      alsoNeeds: "admin:audit",
      find: () => findLiveKeys(org, { sponsorId: id }),
    },
    {
      kind: "agent",
      title: "Agents that they own",
      effect: "They keep working, with no owner.",
      alsoNeeds: "admin:audit",
      find: () => findAgents(org, { ownerId: id }),
    },
  ];
}

export function ofIssuer(org: Org, id: string): Search[] {
  // The actor of an issuer's token is the issuer's id and the token's subject.
  return [...actingAs(org, { path: ["actor", "id"], string_starts_with: `${id.toLowerCase()}/` }, "one of its users")];
}

export function ofSingleSignOn(org: Org): Search[] {
  return [
    {
      kind: "member",
      title: "Members who have no other way in",
      effect: "They stay members, and cannot sign in.",
      find: () => findMembers(org, { ssoOnly: true }),
    },
  ];
}
