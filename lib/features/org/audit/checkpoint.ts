import { z } from "zod";
import { isHeadSigned } from "@/lib/guard/audit-chain";
import { ApiError } from "@/lib/platform/api-error";
import type { OrgReader } from "@/lib/platform/org-data";
import type { SigningKey } from "@/lib/platform/secrets";

export const Checkpoint = z.object({
  orgId: z.string(),
  seq: z.int().min(0).describe("The number of the last entry"),
  hash: z.string().describe("The hash of that entry"),
  signature: z.string().describe("Ed25519 over head:<orgId>:<seq>:<hash>, in base64url"),
  keyId: z.string().describe("Which key of /.well-known/jwks.json signed it"),
});
export type Checkpoint = z.infer<typeof Checkpoint>;

/**
 * Returns the chain's head with the signature that it got when it was written. A fresh signature would vouch for a
 * database that may have been tampered with.
 */
export async function readCheckpoint(db: OrgReader, key: SigningKey): Promise<Checkpoint> {
  const head = await db.auditHead.findFirst();
  if (!head || !isHeadSigned(head, key.publicKey))
    throw new ApiError("conflict", "The signed end of the audit chain is missing or forged.");
  return { ...head, keyId: key.id };
}
