import type { Db } from "@/lib/platform/database";
import type { Principal } from "./principal";

/**
 * A credential that has been presented, and not yet checked against the database. Loading takes two steps so that the
 * org's epoch can be read in between: a principal loaded after that read is at least as new as the epoch that it is
 * cached under.
 */
export interface Credential {
  /** Finds the org that it belongs to. */
  locate(db: Db): Promise<string | undefined>;
  load(db: Db, orgId: string, now: Date): Promise<Principal | undefined>;
  /** How long a loaded principal may be reused, when it rests on something that the epoch does not cover. */
  readonly maxAge?: number;
}

/** A request names a key by its secret, and a stored caller by its id. */
export type BySecretOrId = { secretHash: string } | { id: string };
