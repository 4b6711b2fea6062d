import { z } from "zod";
import { APPROVAL_TYPE, BLANK, Content, fromColumns, readContent } from "@/lib/features/approvals/receipts/content";
import { signerOf } from "@/lib/features/approvals/receipts/signer";
import { BoundedObject, idOf, Line, Slug, Text, Time, Uuid } from "@/lib/http/fields";
import { UuidPageQuery } from "@/lib/http/paging";
import { ExactNumber } from "@/lib/platform/exact-json";
import type { Receipt } from "@/lib/platform/generated/client";
import type { SigningKey } from "@/lib/platform/secrets";

export const ReceiptParams = idOf("Receipt");

const AgentId = Slug(128).describe("The agent's name or UUID");

/** Whoever verifies a receipt may read it with a parser that would round a larger integer. */
function hasSafeNumbers(value: unknown): boolean {
  if (value instanceof ExactNumber) return hasSafeNumbers(Number(value.text));
  if (typeof value === "number") return Math.abs(value) <= Number.MAX_SAFE_INTEGER;
  return typeof value !== "object" || value === null || Object.values(value).every(hasSafeNumbers);
}

const Evidence = (max: number) =>
  BoundedObject(max).refine(hasSafeNumbers, "must not hold a number beyond ±(2^53 - 1). Send it as text");

const orNull = <T extends z.ZodType>(schema: T) => schema.nullable().default(null);

export const NewReceipt = z.strictObject({
  agent_id: AgentId,
  receipt_type: Slug(64).refine(
    (type) => type.toLowerCase() !== APPROVAL_TYPE,
    `cannot be ${APPROVAL_TYPE}, which only Ambit writes`,
  ),
  action: Line(200),
  purpose: orNull(Text(1000)),
  inputs_hash: orNull(Text(200)),
  outputs_hash: orNull(Text(200)),
  payload: orNull(Evidence(16_384)),
  metadata: orNull(Evidence(65_536)),
});

export const Revocation = z.strictObject({ reason: orNull(Text(1000)) });

export const ReceiptQuery = UuidPageQuery.extend({
  agent_id: AgentId.optional(),
  approval_id: Uuid.optional(),
  receipt_type: Slug(64).optional(),
  status: z.enum(["valid", "revoked"], "must be valid or revoked").optional(),
});

export const ChainQuery = UuidPageQuery.pick({ limit: true }).extend({
  offset: z.coerce.number<number>().int().min(0).max(1_000_000).default(0),
});

export const ReceiptView = Content.extend({
  status: z.enum(["valid", "revoked"]).describe("Only whether it was revoked. Verifying checks the rest"),
  revoked_at: Time.nullable(),
  revoked_reason: z.string().nullable(),
  chain_hash: z.string().describe("SHA-256 of signing_envelope.content"),
  signature: z.string().describe("Ed25519 over the UTF-8 of signing_envelope.content, in base64url"),
  signing_envelope: z.object({
    alg: z.literal("EdDSA"),
    kid: z.string().describe("The key in /.well-known/jwks.json"),
    content: z.string().describe("The exact text that was signed"),
  }),
});

export function toView(receipt: Receipt, key: SigningKey): z.input<typeof ReceiptView> {
  const kid = (key.retired.length > 0 ? signerOf(receipt, key) : undefined) ?? key.id;
  return {
    ...(readContent(receipt) ?? BLANK),
    ...fromColumns(receipt),
    status: receipt.revokedAt ? "revoked" : "valid",
    revoked_at: receipt.revokedAt,
    revoked_reason: receipt.revokedReason,
    chain_hash: receipt.chainHash,
    signature: receipt.signature,
    signing_envelope: { alg: "EdDSA", kid, content: receipt.content },
  };
}

export const Verification = z.object({
  valid: z.boolean(),
  verdict: z.enum(["VALID", "INVALID_SIGNATURE", "ALTERED", "CHAIN_BROKEN", "REVOKED"]),
  reason: z.string(),
  receipt_id: z.string(),
  signature_verified: z.boolean(),
  chain_verified: z.boolean().describe("Whether it follows from the one before it"),
  receipt: ReceiptView,
});
