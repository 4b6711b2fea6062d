import type { z } from "zod";
import { fromColumns, readContent, type Content } from "@/lib/features/approvals/receipts/content";
import { signerOf } from "@/lib/features/approvals/receipts/signer";
import type { Receipt } from "@/lib/platform/generated/client";
import type { OrgReader } from "@/lib/platform/org-data";
import { sha256, type SigningKey } from "@/lib/platform/secrets";
import { toView, type Verification } from "./schemas";

type Verification = z.input<typeof Verification>;

const REASONS: Record<Verification["verdict"], string> = {
  INVALID_SIGNATURE: "The signature is not this server's signature of this content.",
  ALTERED: "The stored receipt differs from the content that was signed.",
  CHAIN_BROKEN: "The receipt before this one is missing or was changed.",
  REVOKED: "The receipt is genuine, but it was revoked.",
  VALID: "The signature is good, and the receipt is in its place in its chain.",
};

/** Reports tampering ahead of a revocation, so that revoking a receipt cannot hide that it was altered. */
export async function verifyReceipt(db: OrgReader, key: SigningKey, receipt: Receipt): Promise<Verification> {
  const isSigned = signerOf(receipt, key) !== undefined;
  const content = isSigned ? readContent(receipt) : undefined;
  const isIntact = content !== undefined && agrees(receipt, content);
  const isLinked = isIntact && (await followsPrevious(db, receipt, content));

  let verdict: Verification["verdict"] = "VALID";
  if (!isSigned) verdict = "INVALID_SIGNATURE";
  else if (!isIntact) verdict = "ALTERED";
  else if (!isLinked) verdict = "CHAIN_BROKEN";
  else if (receipt.revokedAt) verdict = "REVOKED";
  return {
    valid: verdict === "VALID",
    verdict,
    reason: REASONS[verdict],
    receipt_id: receipt.id,
    signature_verified: isSigned,
    chain_verified: isLinked,
    receipt: toView(receipt, key),
  };
}

function agrees(receipt: Receipt, content: Content): boolean {
  return (
    Object.entries(fromColumns(receipt)).every(([field, value]) => content[field as keyof Content] === value) &&
    receipt.approvalId === (content.approval?.id ?? null) &&
    receipt.chainHash === sha256(receipt.content)
  );
}

async function followsPrevious(db: OrgReader, { agentId, seq }: Receipt, content: Content): Promise<boolean> {
  if (content.previous_receipt_id === null) return true;
  const previous = await db.receipt.findFirst({ where: { id: content.previous_receipt_id, agentId, seq: seq - 1 } });
  return previous !== null && sha256(previous.content) === content.previous_chain_hash;
}
