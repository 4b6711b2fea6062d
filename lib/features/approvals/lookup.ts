import { SharedRead } from "@/lib/guard/shared-read";
import type { Approval } from "@/lib/platform/generated/client";
import { perReplica, type Platform } from "@/lib/platform/platform";
import { unconfinedDatabase } from "@/lib/platform/unconfined";
import { callKeyOf } from "./request";

// An agent may repeat a held call on thousands of connections. These reads take no lock, and one query serves all the
// calls that wait for one, so that such a flood leaves the database and the org's lock to others.

export type ApprovalHead = Omit<Approval, "arguments">;

const keyOf = (orgId: string, value: string | null) => `${orgId} ${value ?? ""}`;

function readBy(platform: Platform, column: "id" | "callKey"): SharedRead<ApprovalHead> {
  return new SharedRead(async (keys) => {
    const pairs = keys.map((key) => key.split(" "));
    const rows = await unconfinedDatabase(platform).prisma.approval.findMany({
      where: {
        orgId: { in: [...new Set(pairs.map(([orgId = ""]) => orgId))] },
        [column]: { in: pairs.map(([, value = ""]) => value) },
      },
      omit: { arguments: true },
    });
    return new Map(rows.map((row) => [keyOf(row.orgId, row[column]), row]));
  });
}

const reads = perReplica((platform) => ({ byId: readBy(platform, "id"), byCall: readBy(platform, "callKey") }));

export function lookUpApproval(platform: Platform, orgId: string, id: string): Promise<ApprovalHead | undefined> {
  return reads(platform).byId.get(keyOf(orgId, id));
}

/** The approval that `requestApproval` would return for this call, if it would not make a new one. */
export async function lookUpOpenApproval(
  platform: Platform,
  orgId: string,
  identity: readonly string[],
): Promise<ApprovalHead | undefined> {
  const approval = await reads(platform).byCall.get(keyOf(orgId, callKeyOf(identity)));
  return approval && approval.expiresAt.getTime() > platform.clock() ? approval : undefined;
}
