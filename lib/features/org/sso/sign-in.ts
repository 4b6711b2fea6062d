import { isDeepStrictEqual } from "node:util";
import { changeAs, SERVER_ACTOR, type LockedOrg } from "@/lib/guard/org";
import { Line } from "@/lib/http/fields";
import { ApiError } from "@/lib/platform/api-error";
import { HOUR } from "@/lib/platform/clock";
import type { Member, SsoConnection, User } from "@/lib/platform/generated/client";
import { orgData } from "@/lib/platform/org-access";
import type { Platform } from "@/lib/platform/platform";
import { isStorable } from "@/lib/platform/storable";
import { unconfinedTransaction } from "@/lib/platform/unconfined";
import { OWNER } from "@/lib/scopes/built-in-roles";
import { Email, PersonName } from "../accounts/schemas";
import { assertInviterStillMay } from "../invitations/accept";
import { rolesOfGroups, type Claims } from "./groups";
import { completeClaims } from "./provider";

/** Short, since the provider is asked about a person's groups, and whether they still work there, only when they sign in. */
const LIFETIME = 12 * HOUR;

/** What next-auth received from the provider. */
export interface ProviderResult {
  readonly orgId: string;
  readonly issuer: string;
  readonly claims: Claims;
  readonly accessToken: string;
}

export type SsoRefusal = "unverified_email" | "no_access" | "already_linked" | "operator" | "provider_failed";

type Known = Member & { user: User };

const read = (schema: typeof Email, value: unknown) => schema.refine(isStorable).safeParse(value).data;

/** Cognito writes the flag as text, and Entra ID has a claim of its own. */
function verifiedEmail({ email, email_verified: verified, xms_edov: ownsDomain }: Claims): string | undefined {
  return [true, "true"].includes((verified ?? ownsDomain) as string) ? read(Email, email) : undefined;
}

async function invitedRoles(org: LockedOrg, email: string): Promise<string[] | undefined> {
  const invitation = await org.db.invitation.findFirst({ where: { email, expiresAt: { gt: org.now } } });
  try {
    if (invitation) await assertInviterStillMay(org, invitation);
    return invitation?.roles;
  } catch (error) {
    if (error instanceof ApiError) return undefined;
    throw error;
  }
}

async function join(
  org: LockedOrg,
  connection: SsoConnection,
  claims: Claims,
  ssoSubject: string,
  email: string,
): Promise<Member | SsoRefusal> {
  const mapped = rolesOfGroups(connection, claims);
  const invited = mapped.length > 0 ? undefined : await invitedRoles(org, email);
  const roles = invited ?? (mapped.length > 0 ? mapped : connection.defaultRoles);
  if (roles.length === 0) return "no_access";
  const name = read(PersonName, claims.name) ?? email;
  await unconfinedTransaction(org).user.createMany({ data: { email, name }, skipDuplicates: true });
  const { id: userId } = await unconfinedTransaction(org).user.findUniqueOrThrow({ where: { email } });
  await org.db.invitation.deleteMany({ where: { email } });
  await org.audit("member.joined", email, { roles, through: "sso" });
  return org.db.member.create({
    data: { orgId: org.id, userId, name, roles, ssoSubject, ssoOnly: true, rolesFromSso: !invited },
  });
}

/**
 * Sets a member's roles from their groups, if they are or ever were in a mapped group. An owner's roles are left alone.
 */
async function update(
  org: LockedOrg,
  connection: SsoConnection,
  claims: Claims,
  ssoSubject: string,
  member: Known,
): Promise<Member | SsoRefusal> {
  const { id, user } = member;
  if (user.isOperator && !member.ssoOnly && !connection.byOperator) return "operator";
  if (member.ssoSubject !== null && member.ssoSubject !== ssoSubject) return "already_linked";
  const mapped = rolesOfGroups(connection, claims);
  const rolesFromSso = !member.roles.includes(OWNER) && (mapped.length > 0 || member.rolesFromSso);
  const roles = rolesFromSso ? (mapped.length > 0 ? mapped : connection.defaultRoles) : member.roles;
  if (roles.length === 0) {
    await org.db.member.delete({ where: { id } });
    await org.audit("member.removed", user.email, { roles: member.roles, through: "sso" });
    return "no_access";
  }
  if (member.ssoSubject === null) await org.audit("member.linked", user.email, { subject: ssoSubject });
  if (!isDeepStrictEqual(roles, member.roles))
    await org.audit("member.updated", user.email, { before: member.roles, after: roles, through: "sso" });
  const data = { ssoSubject, roles, rolesFromSso };
  // Any write would raise the org's epoch.
  return isDeepStrictEqual(member, { ...member, ...data }) ? member : org.db.member.update({ where: { id }, data });
}

/** A person is known by their subject. Only a verified email finds a member for the first time, or makes one. */
async function admit(org: LockedOrg, connection: SsoConnection, claims: Claims): Promise<Member | SsoRefusal> {
  const ssoSubject = read(Line(255), claims.sub);
  if (ssoSubject === undefined || ssoSubject !== claims.sub) return "provider_failed";
  const linked = await org.db.member.findFirst({ where: { ssoSubject }, include: { user: true } });
  if (linked) return update(org, connection, claims, ssoSubject, linked);
  const email = verifiedEmail(claims);
  if (email === undefined) return "unverified_email";
  const member = await org.db.member.findFirst({ where: { user: { email } }, include: { user: true } });
  return member
    ? update(org, connection, claims, ssoSubject, member)
    : join(org, connection, claims, ssoSubject, email);
}

export async function signInWithSso(
  platform: Platform,
  { orgId, issuer, ...proof }: ProviderResult,
): Promise<{ id: string } | { refused: SsoRefusal }> {
  const failed = { refused: "provider_failed" as const };
  const asked = await orgData(platform, orgId).ssoConnection.findUnique({ where: { orgId, issuer } });
  const claims =
    asked &&
    (await completeClaims(platform, asked, proof.claims, proof.accessToken).catch((error: unknown) => {
      platform.log.warn({ err: error, orgId }, "Could not read a person's claims from their identity provider");
    }));
  if (!claims) return failed;
  const outcome = await changeAs(platform, orgId, SERVER_ACTOR, async (org) => {
    const connection = await org.db.ssoConnection.findFirst({ where: { issuer } });
    const member = connection ? await admit(org, connection, claims) : failed.refused;
    if (typeof member === "string") return { refused: member };
    const data = { userId: member.userId, ssoOrgId: orgId, expiresAt: new Date(org.now.getTime() + LIFETIME) };
    return { id: (await unconfinedTransaction(org).signIn.create({ data })).id };
  });
  return outcome ?? failed;
}
