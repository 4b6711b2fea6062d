import { assertCurrentSecret, STORED_FINGERPRINT } from "@/lib/platform/current-secret";
import type { Platform } from "@/lib/platform/platform";
import { prepared } from "@/lib/platform/prepared";
import { unconfinedDatabase } from "@/lib/platform/unconfined";
import { EPOCH } from "./epoch";
import { SharedRead, type Reader } from "./shared-read";

/** What makes a revocation hold at once: no cached principal is used until its org's epoch has been read again. */
export class ReadBarrier extends SharedRead<string> {
  /** `undefined` if the org is gone. */
  epochOf(orgId: string): Promise<string | undefined> {
    return this.get(orgId);
  }
}

const EPOCHS = `SELECT id, ${EPOCH} AS epoch, ${STORED_FINGERPRINT} AS fingerprint FROM orgs WHERE id = ANY($1::uuid[])`;

/** It fails on a replica whose secret has been rotated, which must not believe what the old one signed. */
export function epochReader(platform: Platform): Reader<string> {
  const { barrierPool } = unconfinedDatabase(platform);
  const { secrets } = platform;
  const query = prepared<{ id: string; epoch: string; fingerprint: string }>(barrierPool, EPOCHS);
  return async (orgIds) => {
    const rows = await query([orgIds]);
    if (rows[0]) assertCurrentSecret(secrets, rows[0].fingerprint);
    return new Map(rows.map(({ id, epoch }) => [id, epoch]));
  };
}
