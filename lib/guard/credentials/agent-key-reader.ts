import { assertCurrentSecret, STORED_FINGERPRINT } from "@/lib/platform/current-secret";
import type { Platform } from "@/lib/platform/platform";
import { prepared } from "@/lib/platform/prepared";
import { unconfinedDatabase } from "@/lib/platform/unconfined";
import { EPOCH } from "../epoch";
import type { Reader } from "../shared-read";
import { keyPrincipal, type KeyRecord } from "./agent-key";
import type { Principal } from "./principal";

type Row = Omit<KeyRecord, "grants"> & {
  readonly hash: string;
  readonly epoch: string;
  readonly fingerprint: string;
  readonly grants: { scope: string; endsAt: string }[] | null;
};

// One statement sees one moment, so each key is exactly as new as the epoch beside it.
const KEYS = `
  SELECT ${STORED_FINGERPRINT} AS fingerprint,
    k.secret_hash AS hash, ${EPOCH} AS epoch, k.id, k.org_id AS "orgId", k.scopes, k.status, k.sponsor_id AS "sponsorId",
    k.window_seconds AS "windowSeconds", k.max_requests AS "maxRequests", k.rate_bucket AS "rateBucket", k.expires_at AS "expiresAt",
    k.grace_ends_at AS "graceEndsAt",
    json_build_object('id', a.id, 'name', a.name, 'hasCeiling', a.has_ceiling, 'ceiling', a.ceiling, 'revoked', a.revoked) AS agent,
    (SELECT json_agg(json_build_object('scope', scope, 'endsAt', ends_at)) FROM grants
     WHERE key_id = k.id AND ends_at > $2 AND withdrawn_at IS NULL) AS grants
  FROM agent_keys k JOIN agents a ON a.id = k.agent_id JOIN orgs ON orgs.id = k.org_id
  WHERE k.secret_hash = ANY($1::text[])`;

/** Loads many agent keys by their hashes at once. A change empties an org's cache, and all its callers then arrive together. */
export function keyReader(platform: Platform): Reader<{ principal: Principal; epoch: string }> {
  const { pool } = unconfinedDatabase(platform);
  const { clock, secrets } = platform;
  const query = prepared<Row>(pool, KEYS);
  const loaded = (row: Row) => {
    assertCurrentSecret(secrets, row.fingerprint);
    const grants = row.grants?.map(({ scope, endsAt }) => ({ scope, endsAt: new Date(endsAt) })) ?? [];
    return { principal: keyPrincipal({ ...row, grants }), epoch: row.epoch };
  };
  return async (hashes) => new Map((await query([hashes, new Date(clock())])).map((row) => [row.hash, loaded(row)]));
}
