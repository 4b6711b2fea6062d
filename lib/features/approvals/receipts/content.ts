import { z } from "zod";
import { JsonObject } from "@/lib/http/fields";
import { parseExact } from "@/lib/platform/exact-json";
import type { Receipt } from "@/lib/platform/generated/client";

/** Only Ambit writes receipts of this type. */
export const APPROVAL_TYPE = "approval";

const Actor = z.object({ type: z.string(), id: z.string(), name: z.string() });

const ApprovedCall = z.object({
  id: z.string(),
  approver: z.string().nullable(),
  approved_at: z.string().nullable(),
  caller: Actor,
  tool: z.string(),
  arguments_hash: z.string().describe("SHA-256 of the canonical form of the arguments"),
  source: z.object({ type: z.string(), name: z.string() }),
  run_id: z.string().nullable(),
});

/** What a signature covers. Signed text is never rewritten, so a field added here must be optional. */
export const Content = z.object({
  receipt_id: z.string(),
  tenant_id: z.string(),
  agent_id: z.string().nullable().describe("The agent's UUID. Null for an approved call that was no agent's"),
  agent_name: z.string().nullable(),
  sequence: z.int().describe("Its place in its chain, from 1"),
  receipt_type: z.string(),
  action: z.string(),
  created_at: z.string(),
  actor: Actor.nullable().describe("Who created it, as their credential says"),
  approval: ApprovedCall.nullable().describe("Set by Ambit alone"),
  purpose: z.string().nullable(),
  inputs_hash: z.string().nullable(),
  outputs_hash: z.string().nullable(),
  payload: JsonObject.nullable(),
  metadata: JsonObject,
  previous_receipt_id: z.string().nullable(),
  previous_chain_hash: z.string().nullable(),
});

export type Content = z.output<typeof Content>;

/** The empty values of the fields that a receipt's row has no column for. */
export const BLANK = {
  actor: null,
  approval: null,
  purpose: null,
  inputs_hash: null,
  outputs_hash: null,
  payload: null,
  metadata: {},
  previous_receipt_id: null,
  previous_chain_hash: null,
} satisfies Partial<Content>;

type Columns = Pick<Receipt, "id" | "orgId" | "agentId" | "agentName" | "seq" | "type" | "action" | "createdAt">;

/**
 * The part of a receipt's content that its row repeats in columns, for searching. The org's own chain uses the org's id
 * in place of an agent's.
 */
export function fromColumns(row: Columns) {
  return {
    receipt_id: row.id,
    tenant_id: row.orgId,
    agent_id: row.agentId === row.orgId ? null : row.agentId,
    agent_name: row.agentName || null,
    sequence: row.seq,
    receipt_type: row.type,
    action: row.action,
    created_at: row.createdAt.toISOString(),
  } satisfies Partial<Content>;
}

/** Undefined for text that was damaged in the database, which must still be listed and get a verdict. */
export function readContent({ content }: Receipt): Content | undefined {
  try {
    return Content.parse(parseExact(content));
  } catch {
    return undefined;
  }
}
