// A client's `notifications/cancelled` is a request of its own, which may reach any replica. So each caller has one row
// with its latest cancellations. A call notes where that list ends when it arrives, and counts only what is added later,
// since clients use the same request ids again. Holding a call writes nothing.
import { randomBytes } from "node:crypto";
import { claimedSessionOf } from "@/lib/guard/credentials/end-user";
import type { Principal } from "@/lib/guard/credentials/principal";
import type { OrgWriter } from "@/lib/guard/org";
import { SharedRead } from "@/lib/guard/shared-read";
import { DAY } from "@/lib/platform/clock";
import { canonicalJson } from "@/lib/platform/canonical-json";
import type { OrgReader } from "@/lib/platform/org-data";
import { perReplica, type Platform } from "@/lib/platform/platform";
import { sha256 } from "@/lib/platform/secrets";
import { unconfinedDatabase } from "@/lib/platform/unconfined";
import { toolError } from "./tool-error";

const MAX_ENTRIES = 500;
/** Far longer than a call can wait. */
const KEEP_FOR = DAY;

/** The same caller as an approval's. It includes the org, so one value finds a row. */
function callerKeyOf(caller: Principal): string {
  return sha256(JSON.stringify([caller.orgId, caller.actor.id, claimedSessionOf(caller)]));
}

const requestKeyOf = (requestId: unknown) => sha256(canonicalJson(requestId)).slice(0, 16);

export async function recordCancellation({ id, db, caller, now }: OrgWriter, requestId: unknown): Promise<void> {
  const entry = requestKeyOf(requestId) + randomBytes(6).toString("base64url");
  await db.$executeRaw`
    INSERT INTO cancellations AS c (org_id, caller, entries, expires_at)
    VALUES (${id}::uuid, ${callerKeyOf(caller)}, ARRAY[${entry}::text], ${new Date(now.getTime() + KEEP_FOR)})
    ON CONFLICT (org_id, caller) DO UPDATE SET
      entries = c.entries[cardinality(c.entries) + 2 - ${MAX_ENTRIES}::int:] || excluded.entries,
      expires_at = excluded.expires_at`;
}

const sharedRead = perReplica(
  (platform) =>
    new SharedRead<string[]>(async (keys) => {
      const pairs = keys.map((key) => key.split(" "));
      const rows = await unconfinedDatabase(platform).prisma.cancellation.findMany({
        where: {
          orgId: { in: [...new Set(pairs.map(([orgId = ""]) => orgId))] },
          caller: { in: pairs.map(([, caller = ""]) => caller) },
        },
      });
      return new Map(rows.map(({ orgId, caller, entries }) => [`${orgId} ${caller}`, entries]));
    }),
);

/** Tells whether the client of a call has cancelled it or hung up. */
export interface CancellationWatch {
  /** Under the org's lock, pass its `db`. */
  isCancelled(db?: OrgReader): Promise<boolean>;
}

/**
 * Two clients of one caller may use the same request id at once, and one's cancellation then stops both calls. That is
 * safe, because the other client is told that its call did not run, and can send it again.
 */
export async function watchForCancellation(
  platform: Platform,
  principal: Principal,
  { requestId, signal }: { readonly requestId: unknown; readonly signal: AbortSignal | undefined },
): Promise<CancellationWatch> {
  const caller = callerKeyOf(principal);

  async function readEntries(db?: OrgReader): Promise<string[]> {
    if (db) return (await db.cancellation.findFirst({ where: { caller } }))?.entries ?? [];
    return (await sharedRead(platform).get(`${principal.orgId} ${caller}`)) ?? [];
  }

  const lastOnArrival = (await readEntries()).at(-1) ?? "";
  return {
    async isCancelled(db) {
      const entries = await readEntries(db);
      if (signal?.aborted) return true;
      const firstNew = entries.lastIndexOf(lastOnArrival) + 1;
      if (firstNew === entries.length) return false;
      const mayHaveLostSome = firstNew === 0 && entries.length >= MAX_ENTRIES;
      const request = requestKeyOf(requestId);
      return mayHaveLostSome || entries.slice(firstNew).some((entry) => entry.startsWith(request));
    },
  };
}

export async function assertNotCancelled(toolName: string, watch: CancellationWatch): Promise<void> {
  if (await watch.isCancelled())
    throw toolError("cancelled", `A request with this id was cancelled, so ${toolName} did not run.`);
}
