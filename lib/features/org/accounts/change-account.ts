import { lockOrg } from "@/lib/guard/org";
import type { Db } from "@/lib/platform/database";
import type { Member } from "@/lib/platform/generated/client";
import type { Platform } from "@/lib/platform/platform";
import { unconfinedDatabase } from "@/lib/platform/unconfined";

/** A change to an account reaches every org that it is in. They are locked first, in one order, to avoid deadlocks. */
export function changeAccount(
  platform: Platform,
  userId: string,
  change: (tx: Db, memberships: Member[]) => Promise<unknown>,
): Promise<unknown> {
  return unconfinedDatabase(platform).prisma.$transaction(async (tx) => {
    const locked: Member[] = [];
    for (const member of await tx.member.findMany({ where: { userId }, orderBy: { orgId: "asc" } })) {
      if ((await lockOrg(platform, tx, member.orgId)) !== undefined) locked.push(member);
    }
    return change(tx, locked);
  });
}
