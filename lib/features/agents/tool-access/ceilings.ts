import { isDeepStrictEqual } from "node:util";
import type { Person } from "@/lib/guard/credentials/principal";
import { assertMayGrant } from "@/lib/guard/granting";
import { lockedOrg, SERVER_ACTOR, type Org, type OrgChange } from "@/lib/guard/org";
import { forbidden } from "@/lib/guard/refusal";
import { asCeiling, loadToolRules, SERVER_CEILING, type Ceiling } from "@/lib/guard/tool-policy";
import { Prisma } from "@/lib/platform/generated/client";
import type { Platform } from "@/lib/platform/platform";
import { unconfinedTransaction } from "@/lib/platform/unconfined";
import { ANY } from "@/lib/scopes/grammar";
import { toolLayer } from "@/lib/scopes/tools";
import { changeAgentTools, permissionsChanged } from "./change-tools";
import { getGroup } from "./groups";

const stored = (tools: Ceiling) => ({ toolCeiling: tools ?? Prisma.DbNull });

export async function setGroupCeiling(org: OrgChange, name: string, after: Ceiling): Promise<void> {
  const before = asCeiling((await getGroup(org.db, name)).toolCeiling);
  await changeAgentTools(org, { groupName: name }, () =>
    org.db.agentGroup.updateMany({ where: { name }, data: stored(after) }),
  );
  await org.audit("group.ceiling_changed", name, { before, after });
}

/**
 * The org's ceiling also limits members and end users at the gateway, so the caller must hold every tool that it newly
 * lets through.
 */
export async function setOrgCeiling(org: OrgChange, after: Ceiling): Promise<void> {
  const before = (await loadToolRules(org.db)).orgCeiling;
  assertMayGrant(org.caller, [toolLayer("proposed", after ?? [ANY])], [toolLayer("proposed", before ?? [ANY])]);
  const { name } = await changeAgentTools(org, {}, () =>
    org.db.org.update({ where: { id: org.id }, data: stored(after) }),
  );
  await org.audit("org.ceiling_changed", name, { before, after });
}

export function assertIsOperator({ caller }: Org<Person>): void {
  if (!caller.member.isOperator) throw forbidden("Only the server's first owner may change the server's ceiling.");
}

/** It reaches every org, so its route takes every org's lock, and each one's audit log gets an entry. */
export async function setServerCeiling(platform: Platform, org: OrgChange<Person>, after: Ceiling): Promise<void> {
  assertIsOperator(org);
  const tx = unconfinedTransaction(org);
  const orgs = await tx.org.findMany({ select: { id: true }, orderBy: { id: "asc" } });
  const before = (await loadToolRules(org.db)).serverCeiling;
  if (isDeepStrictEqual(before, after)) return;

  const setting = { name: SERVER_CEILING, value: JSON.stringify(after) };
  await tx.serverSetting.upsert({ where: { name: SERVER_CEILING }, create: setting, update: setting });
  for (const { id } of orgs) {
    const affected = id === org.id ? org : lockedOrg(platform, tx, id, SERVER_ACTOR);
    await permissionsChanged(affected, {});
    await affected.audit("server.ceiling_changed", "server", { before, after });
  }
}
