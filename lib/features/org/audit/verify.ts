import type { KeyObject } from "node:crypto";
import type { z } from "zod";
import { entryContent, GENESIS_HASH, hashContent, isEntrySigned, isHeadSigned } from "@/lib/guard/audit-chain";
import type { AuditEntry } from "@/lib/platform/generated/client";
import type { OrgReader } from "@/lib/platform/org-data";
import { publicKeysOf, type SigningKey } from "@/lib/platform/secrets";
import type { Verification } from "./schemas";

/** Small enough that other requests get a turn between pages. */
const PAGE = 200;

const REASONS = {
  missing: "This entry is missing.",
  edited: "This entry was edited.",
  unsigned: "This entry was not signed by this server.",
  unlinked: "This entry does not follow from the one before it.",
};

/** Walks the whole chain with public keys alone, and stops at the first fault. No retired key may sign its end. */
export async function verifyChain(db: OrgReader, key: SigningKey): Promise<z.infer<typeof Verification>> {
  const { id: keyId, publicKey } = key;
  let last = { seq: 0, hash: GENESIS_HASH };
  const result = (reason?: string, headSignature: string | null = null) => ({
    valid: reason === undefined,
    entries: last.seq,
    head: last.hash,
    headSignature,
    keyId,
    problem: reason === undefined ? null : { seq: last.seq + 1, reason },
  });

  // One statement reads the head and the newest entry, so that a change made meanwhile is not taken for tampering.
  const org = await db.org.findFirst({
    select: { auditHead: true, auditEntries: { orderBy: { seq: "desc" }, take: 1, select: { seq: true } } },
  });
  const newest = org?.auditEntries[0]?.seq ?? 0;
  for (let after = -(2 ** 31); ; after = last.seq) {
    const page = await db.auditEntry.findMany({
      where: { seq: { gt: after, lte: newest } },
      orderBy: { seq: "asc" },
      take: PAGE,
    });
    if (page.length === 0) break;
    for (const row of page) {
      const entry = { ...entryContent(row), hash: row.hash, signature: row.signature };
      const fault = findBreak(entry, last) ?? findForgery(entry, publicKeysOf(key));
      if (fault) return result(REASONS[fault]);
      last = entry;
    }
  }

  const head = org?.auditHead;
  if (!head || !isHeadSigned(head, publicKey)) return result("The signed end of the chain is missing or forged.");
  if (head.seq !== last.seq || head.hash !== last.hash)
    return result("The entries do not end where the signed end says.");
  return result(undefined, head.signature);
}

/** An entry as the API shows it. Its hash covers every other member, named here or not. */
export type SignedEntry = Pick<AuditEntry, "seq" | "previousHash" | "hash" | "signature">;

/** What is wrong with an entry in itself, wherever it stands. */
export function findForgery({ hash, signature, ...content }: SignedEntry, keys: readonly KeyObject[]) {
  if (hash !== hashContent(content)) return "edited";
  return keys.some((key) => isEntrySigned({ hash, signature }, key)) ? undefined : "unsigned";
}

/** What is wrong with an entry's place in the chain. */
export function findBreak(entry: SignedEntry, previous: { seq: number; hash: string }) {
  if (entry.seq !== previous.seq + 1) return "missing";
  return entry.previousHash === previous.hash ? undefined : "unlinked";
}
