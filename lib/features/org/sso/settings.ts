import type { z } from "zod";
import { isPerson, type Actor } from "@/lib/guard/credentials/principal";
import { assertMayGrant } from "@/lib/guard/granting";
import { changeAs, type Org, type OrgChange } from "@/lib/guard/org";
import { assertLastsUntil } from "@/lib/guard/own-limits";
import { ApiError, invalid } from "@/lib/platform/api-error";
import type { Platform } from "@/lib/platform/platform";
import { unconfinedDatabase, unconfinedTransaction } from "@/lib/platform/unconfined";
import { OWNER } from "@/lib/scopes/built-in-roles";
import { EVERYTHING, isUuid } from "@/lib/scopes/grammar";
import { proposed } from "@/lib/scopes/layer";
import { assertMayAssign } from "../roles/role-granting";
import { rolesGivenBy } from "./groups";
import { providerId, secretContext } from "./provider";
import { GroupRoles, type SignInOptions, type SsoSettings, type SsoView } from "./schemas";

const MAX_OFFERED = 10;

export async function ssoView({ config: { url } }: Platform, { id, db }: Org): Promise<z.input<typeof SsoView>> {
  const found = await db.ssoConnection.findFirst();
  return {
    redirectUri: `${url}/api/auth/callback/${providerId(id)}`,
    signInUrl: `${url}/console/sign-in?org=${id}`,
    connection: found && {
      ...found,
      groupRoles: GroupRoles.parse(found.groupRoles),
      allowPasswords: found.allowsPasswords,
    },
  };
}

/** Whoever chooses the provider can sign in as any member, the owners included. */
const assertHoldsEverything = ({ caller }: OrgChange) => assertMayGrant(caller, proposed([EVERYTHING]));

/** Unlinks every member from the provider and ends its sign-ins, since a subject is unique only within one provider. */
async function unlinkAll(org: OrgChange): Promise<void> {
  const { id, db } = org;
  if (!(await db.member.count({ where: { roles: { has: OWNER }, ssoOnly: false } })))
    throw new ApiError(
      "conflict",
      "No owner could sign in without this provider. Make one of a member who has a password.",
    );
  await db.member.updateMany({ where: { ssoSubject: { not: null } }, data: { ssoSubject: null } });
  await unconfinedTransaction(org).signIn.deleteMany({ where: { ssoOrgId: id } });
}

export async function saveSso(
  org: OrgChange,
  { secrets }: Platform,
  settings: z.output<typeof SsoSettings>,
): Promise<void> {
  const { db, caller } = org;
  const { clientSecret, allowPasswords: allowsPasswords, ...plain } = settings;
  assertHoldsEverything(org);
  assertLastsUntil(caller, Infinity, "set up single sign-on");
  await assertMayAssign(db, caller, [], rolesGivenBy(plain));
  const before = await db.ssoConnection.findFirst();
  const same = before?.issuer === plain.issuer && before.clientId === plain.clientId ? before : undefined;
  const sealedSecret =
    clientSecret === undefined ? same?.sealedSecret : secrets.seal(clientSecret, secretContext(org.id));
  if (sealedSecret === undefined) throw invalid("clientSecret", "is required for a new issuer or client");
  if (before && !same) await unlinkAll(org);
  if (!allowsPasswords && !(await db.member.count({ where: { roles: { has: OWNER }, ssoSubject: { not: null } } })))
    throw invalid("allowPasswords", "can be turned off only after an owner has signed in through this provider");

  const byOperator = (isPerson(caller) && caller.member.isOperator) || (same?.byOperator ?? false);
  const data = { ...plain, orgId: org.id, sealedSecret, allowsPasswords, byOperator };
  await db.ssoConnection.upsert({ where: { orgId: org.id }, create: data, update: data });
  await org.audit("sso.updated", plain.issuer, { ...plain, allowsPasswords });
}

export async function removeSso(org: OrgChange): Promise<void> {
  assertHoldsEverything(org);
  await unlinkAll(org);
  await org.db.ssoConnection.deleteMany();
  await org.audit("sso.deleted", "single sign-on");
}

/** For when the provider is gone. False if the org has none. */
export async function allowPasswords(platform: Platform, orgId: string, actor: Actor): Promise<boolean> {
  const changed =
    isUuid(orgId) &&
    (await changeAs(platform, orgId, actor, async (org) => {
      const { count } = await org.db.ssoConnection.updateMany({ data: { allowsPasswords: true } });
      if (count > 0) await org.audit("sso.passwords_allowed", "single sign-on");
      return count > 0;
    }));
  return changed ?? false;
}

/** With no org named, only the providers that the server's first owner chose, so that no other org can put a button there. */
export async function signInOptions(
  platform: Platform,
  orgId: string | undefined,
): Promise<z.input<typeof SignInOptions>> {
  const db = unconfinedDatabase(platform).prisma;
  const connections = await db.ssoConnection.findMany({
    where: orgId ? { orgId } : { byOperator: true },
    orderBy: { orgId: "asc" },
    take: MAX_OFFERED,
  });
  const takesPasswords = await db.org.findFirst({
    where: { ...(orgId && { id: orgId }), OR: [{ sso: null }, { sso: { allowsPasswords: true } }] },
    select: { id: true },
  });
  return {
    providers: connections.map(({ orgId: id, label }) => ({ id: providerId(id), label })),
    allowPasswords: connections.length === 0 || takesPasswords !== null,
  };
}
