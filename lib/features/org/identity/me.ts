import { z } from "zod";
import { endUserIdOf, isIsolated, subjectOf } from "@/lib/guard/credentials/end-user";
import { CREDENTIAL_KINDS } from "@/lib/guard/credentials/kinds";
import { isAgent, isPerson, isSignedIn } from "@/lib/guard/credentials/principal";
import { reachedBy } from "@/lib/guard/credentials/sign-in";
import type { Org } from "@/lib/guard/org";
import { Time } from "@/lib/http/fields";
import type { Platform } from "@/lib/platform/platform";
import { unconfinedDatabase } from "@/lib/platform/unconfined";
import { mayCreateOrgs } from "../organizations/orgs";

const Named = z.object({ id: z.string(), name: z.string() });

export const Me = z.object({
  credential: z.enum(CREDENTIAL_KINDS),
  identity: Named.extend({
    type: z.string(),
    email: z.string().optional(),
    roles: z.array(z.string()).readonly().optional(),
    agent: Named.optional(),
    subject: z.string().nullable().optional(),
    userId: z.string().nullable().optional().describe("What members and keys know this end user by"),
    isolated: z.boolean().optional(),
    viaSso: z.boolean().optional(),
  }),
  org: Named,
  orgs: z.array(Named).describe("The organizations that X-Tenant-ID can pick with this credential"),
  layers: z
    .array(
      z.object({
        name: z.string(),
        scopes: z.array(z.string()).readonly(),
        lent: z.array(z.string()).readonly().optional().describe("Those of its scopes that are held only for a time"),
      }),
    )
    .readonly(),
  mayCreateOrgs: z.boolean(),
  expiresAt: Time.nullable(),
});

export async function describeCaller(platform: Platform, { caller, db }: Org): Promise<z.input<typeof Me>> {
  const { prisma } = unconfinedDatabase(platform);
  const { config } = platform;
  const org = await db.org.findUniqueOrThrow({ where: { id: caller.orgId } });
  const me = {
    credential: caller.kind,
    org,
    orgs: [org],
    layers: caller.authority.map(({ name, scopes, loan }) => ({ name, scopes, lent: loan?.scopes })),
    mayCreateOrgs: isSignedIn(caller) && mayCreateOrgs(config, caller),
    expiresAt: Number.isFinite(new Date(caller.endsAt).getTime()) ? new Date(caller.endsAt) : null,
  };
  if (!isPerson(caller)) {
    const own = isAgent(caller)
      ? { agent: caller.agent }
      : { subject: subjectOf(caller), userId: endUserIdOf(caller), isolated: isIsolated(caller) };
    return { ...me, identity: { ...caller.actor, ...own } };
  }

  const { userId, email, roles } = caller.member;
  const ssoOrgId = isSignedIn(caller) && caller.viaSso ? caller.orgId : null;
  const { name: ownName } = await db.member.findUniqueOrThrow({
    where: { id: caller.member.id },
    select: { name: true },
  });
  const { name: accountName, memberships } = await prisma.user.findUniqueOrThrow({
    where: { id: userId },
    select: {
      name: true,
      memberships: { where: reachedBy({ userId, ssoOrgId }), select: { org: true }, orderBy: { createdAt: "asc" } },
    },
  });
  const orgs = isSignedIn(caller) ? memberships.map((membership) => membership.org) : me.orgs;
  return {
    ...me,
    orgs,
    identity: { ...caller.actor, name: ownName ?? accountName, email, roles, viaSso: ssoOrgId !== null },
  };
}
