import { sign, verify, type KeyObject } from "node:crypto";
import canonicalize from "canonicalize";
import type { AuditEntry, AuditHead, Prisma } from "@/lib/platform/generated/client";
import type { OrgData } from "@/lib/platform/org-data";
import { sha256, type SigningKey } from "@/lib/platform/secrets";
import type { Actor } from "./credentials/principal";

export const GENESIS_HASH = "0".repeat(64);
/** No entry hashes to this, so a chain that continues from it never verifies again. */
const BROKEN_HASH = "f".repeat(64);

export type AuditDetails = Readonly<Record<string, unknown>>;

export interface AuditEvent {
  readonly orgId: string;
  readonly at: Date;
  readonly actor: Actor;
  readonly action: string;
  readonly target: string;
  readonly details: AuditDetails;
}

/** Exactly the members that an entry's hash covers. */
export function entryContent(entry: Omit<AuditEntry, "hash" | "signature">) {
  const { orgId, seq, at, actorType, actorId, actorName, action, target, details, previousHash } = entry;
  const actor = { type: actorType, id: actorId, name: actorName };
  return { orgId, seq, at: at.toISOString(), actor, action, target, details, previousHash };
}

export const hashContent = (content: object) => sha256(canonicalize(content) ?? "");
export const hashEntry = (entry: Omit<AuditEntry, "hash" | "signature">) => hashContent(entryContent(entry));

// Entries and heads sign different texts, so that an old entry's signature cannot pass for the end of the chain.
const headText = ({ orgId, seq, hash }: Omit<AuditHead, "signature">) => `head:${orgId}:${seq}:${hash}`;

function signText(text: string, key: SigningKey): string {
  return sign(null, Buffer.from(text), key.privateKey).toString("base64url");
}

function isSigned(text: string, signature: string, publicKey: KeyObject): boolean {
  const bytes = Buffer.from(signature, "base64url");
  // Decoding skips stray characters, which would let an edited signature pass.
  return bytes.toString("base64url") === signature && verify(null, Buffer.from(text), publicKey, bytes);
}

export const isEntrySigned = (entry: Pick<AuditEntry, "hash" | "signature">, key: KeyObject) =>
  isSigned(entry.hash, entry.signature, key);
export const isHeadSigned = (head: AuditHead, key: KeyObject) => isSigned(headText(head), head.signature, key);

/** Gives a new org its empty chain. From here on, a missing head is itself a sign of tampering. */
export async function startChain(db: OrgData, key: SigningKey, orgId: string): Promise<void> {
  await writeHead(db, key, { orgId, seq: 0, hash: GENESIS_HASH });
}

/**
 * Signs a chain's head with the key of a new secret. The hashes then pin every earlier entry, so the old key can no
 * longer rewrite them. A head whose old signature is invalid is not signed.
 */
export async function handOverChain(db: OrgData, from: SigningKey, to: SigningKey): Promise<void> {
  const head = await db.auditHead.findFirst();
  if (head && isHeadSigned(head, from.publicKey)) await writeHead(db, to, head);
}

/**
 * Appends an entry, under the org's lock. A head that was tampered with does not block the change, which may be an
 * urgent revocation. The chain then continues from `BROKEN_HASH`, so that later entries cannot hide the tampering.
 */
export async function appendEntry(db: OrgData, key: SigningKey, event: AuditEvent): Promise<void> {
  const { orgId, at, actor, action, target } = event;
  const head = await db.auditHead.findFirst();
  const last = await db.auditEntry.findFirst({ orderBy: { seq: "desc" }, select: { seq: true } });
  const seq = Math.max(head?.seq ?? 0, last?.seq ?? 0) + 1;
  const previousHash = head && isHeadSigned(head, key.publicKey) ? head.hash : BROKEN_HASH;
  // What is hashed must be what comes back from the database, where dates are text and `undefined` is gone.
  const details = JSON.parse(JSON.stringify(event.details)) as Prisma.JsonObject;
  const who = { actorType: actor.type, actorId: actor.id, actorName: actor.name };
  const entry = { orgId, seq, at, ...who, action, target, details, previousHash };
  const hash = hashEntry(entry);
  await db.auditEntry.create({ data: { ...entry, hash, signature: signText(hash, key) } });
  await writeHead(db, key, { orgId, seq, hash });
}

async function writeHead(db: OrgData, key: SigningKey, head: Omit<AuditHead, "signature">): Promise<void> {
  const signed = { ...head, signature: signText(headText(head), key) };
  await db.auditHead.upsert({ where: { orgId: head.orgId }, create: signed, update: signed });
}
