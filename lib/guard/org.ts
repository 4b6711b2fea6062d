import { assertCurrentSecret, STORED_FINGERPRINT } from "@/lib/platform/current-secret";
import type { Db } from "@/lib/platform/database";
import { orgTransaction } from "@/lib/platform/org-access";
import { bindToOrg, type OrgData, type OrgReader } from "@/lib/platform/org-data";
import type { Platform } from "@/lib/platform/platform";
import type { SigningKey } from "@/lib/platform/secrets";
import { TRANSACTION, unconfinedDatabase } from "@/lib/platform/unconfined";
import type { Decision } from "@/lib/scopes/decide";
import { appendEntry, type AuditDetails } from "./audit-chain";
import { connectionShares, shareOf } from "./connection-shares";
import type { Actor, Principal } from "./credentials/principal";
import { EPOCH } from "./epoch";
import { ownRightsOf, type Granter } from "./granting";

/** One org's data, for reading, and who is asking. */
export interface Org<Caller extends Principal = Principal> {
  readonly id: string;
  readonly caller: Caller;
  readonly db: OrgReader;
  readonly now: Date;
  /** What this request has asked of its caller's authority so far, for the decision log. */
  readonly asked: string[];
}

/** One org's data, for writing without its lock. Nothing written this way may bear on who can do what. */
export interface OrgWriter<Caller extends Principal = Principal> extends Org<Caller> {
  readonly db: OrgData;
  /** Commits all that `work` writes to the org that it is given, or none of it. */
  transaction<T>(work: (org: Pick<OrgWriter, "id" | "db" | "now">) => Promise<T>): Promise<T>;
}

/** One org's data inside a transaction that holds its lock. */
export interface LockedOrg {
  readonly id: string;
  readonly db: OrgData;
  readonly now: Date;
  readonly [TRANSACTION]: Db;
  readonly receiptKey: SigningKey;
  /** Adds an audit entry that commits with the change or not at all. */
  audit(action: string, target: string, details?: AuditDetails): Promise<void>;
  /** If `work` throws, its writes are undone and the transaction can go on. */
  withSavepoint<T>(work: () => Promise<T>): Promise<T>;
}

/** A request that holds its org's lock. Its caller still has their loans, so it cannot be put to the granting check. */
export type LockedRequest<Caller extends Principal = Principal> = LockedOrg & Pick<Org<Caller>, "caller" | "asked">;

/** A change. Its caller has only their own rights, so whatever is asked of them, no loan counts. */
export interface OrgChange<Caller extends Principal = Principal> extends LockedRequest<Caller & Granter> {
  /** The same caller, with their loans. */
  readonly borrower: Caller;
}

export function toChange<Caller extends Principal>(
  org: LockedRequest<Caller>,
  borrowedEntry?: Decision,
): OrgChange<Caller> {
  const borrower = { ...org.caller, asked: org.asked };
  return { ...org, caller: { ...ownRightsOf(borrower), borrowedEntry }, borrower };
}

/** For what leaves no right behind: a reply, ordinary data, or work whose caller is checked again each time. */
export function asBorrower<Caller extends Principal>(org: OrgChange<Caller>): LockedRequest<Caller> {
  return { ...org, caller: org.borrower };
}

export function readOrg(platform: Platform, principal: Principal, asked: string[] = []): Org {
  const { orgId: id } = principal;
  const caller = { ...principal, asked };
  return { id, caller, db: bindToOrg(shareOf(platform, id), id), now: new Date(platform.clock()), asked };
}

export function writeOrg(platform: Platform, org: Org): OrgWriter {
  const { id, now } = org;
  return {
    ...org,
    db: bindToOrg(shareOf(platform, id), id),
    transaction: (work) =>
      connectionShares(platform).transactions.run(id, () =>
        orgTransaction(platform, id, (db) => work({ id, db, now })),
      ),
  };
}

// A rotation locks the whole table, so a statement that waited for one sees the new fingerprint.
const LOCK = `
  SELECT ${EPOCH} AS epoch, ${STORED_FINGERPRINT} AS fingerprint FROM orgs WHERE id = $1::uuid FOR NO KEY UPDATE`;

/**
 * Takes the org's lock until the transaction ends, and returns its epoch, or `undefined` if it is gone. Changes of
 * access in one org therefore happen one at a time, which is what keeps its last owner and orders its audit chain.
 */
export async function lockOrg({ secrets }: Platform, tx: Db, orgId: string): Promise<string | undefined> {
  const rows = await tx.$queryRawUnsafe<{ epoch: string; fingerprint: string }[]>(LOCK, orgId);
  if (rows[0]) assertCurrentSecret(secrets, rows[0].fingerprint);
  return rows[0]?.epoch;
}

/** Whoever locks several orgs does so in this order, and before holding any, or two could deadlock. */
export async function lockEveryOrg(tx: Db): Promise<void> {
  await tx.$executeRaw`SELECT FROM orgs ORDER BY id FOR NO KEY UPDATE`;
}

export const SERVER_ACTOR: Actor = { type: "server", id: "server", name: "Ambit" };

/** For changes outside any request. `work` also gets the epoch that the lock holds still. Does nothing if the org is gone. */
export function changeAs<T>(
  platform: Platform,
  orgId: string,
  actor: Actor,
  work: (org: LockedOrg, epoch: string) => Promise<T>,
): Promise<T | undefined> {
  const locked = async (tx: Db) => {
    const epoch = await lockOrg(platform, tx, orgId);
    return epoch === undefined ? undefined : work(lockedOrg(platform, tx, orgId, actor), epoch);
  };
  return connectionShares(platform).changes.runEventually(orgId, () =>
    unconfinedDatabase(platform).prisma.$transaction(locked),
  );
}

/** For a transaction that has locked the org, or has just created it. */
export function lockedOrg({ clock, secrets }: Platform, tx: Db, orgId: string, actor: Actor): LockedOrg {
  const db = bindToOrg(tx, orgId);
  const now = new Date(clock());
  return {
    id: orgId,
    db,
    now,
    [TRANSACTION]: tx,
    receiptKey: secrets.receiptKey,
    audit: (action, target, details = {}) =>
      appendEntry(db, secrets.auditKey, { orgId, at: now, actor, action, target, details }),
    withSavepoint: (work) => withSavepoint(tx, work),
  };
}

async function withSavepoint<T>(tx: Db, work: () => Promise<T>): Promise<T> {
  await tx.$executeRaw`SAVEPOINT step`;
  try {
    const result = await work();
    await tx.$executeRaw`RELEASE SAVEPOINT step`;
    return result;
  } catch (error) {
    await tx.$executeRaw`ROLLBACK TO SAVEPOINT step`;
    await tx.$executeRaw`RELEASE SAVEPOINT step`;
    throw error;
  }
}
