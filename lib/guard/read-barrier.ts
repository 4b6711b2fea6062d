import type pg from "pg";
import { prepared } from "@/lib/platform/prepared";
import { SharedRead, type Reader } from "./shared-read";

/** What makes a revocation hold at once: no cached principal is used until its org's epoch has been read again. */
export class ReadBarrier extends SharedRead<string> {
  /** `undefined` if the org is gone. */
  epochOf(orgId: string): Promise<string | undefined> {
    return this.get(orgId);
  }
}

export function epochReader(pool: pg.Pool): Reader<string> {
  const query = prepared<{ id: string; epoch: string }>(pool, "SELECT id, epoch FROM orgs WHERE id = ANY($1::uuid[])");
  return async (orgIds) => new Map((await query([orgIds])).map(({ id, epoch }) => [id, epoch]));
}
