import type { z } from "zod";
import { APPROVAL_TYPE } from "@/lib/features/approvals/receipts/content";
import { ownData } from "@/lib/guard/credentials/end-user";
import { shownNames } from "@/lib/guard/hidden-data";
import type { Org } from "@/lib/guard/org";
import { forbidden } from "@/lib/guard/refusal";
import { containing, pageArgs } from "@/lib/http/paging";
import { notFound } from "@/lib/platform/api-error";
import { given } from "@/lib/platform/database";
import type { Prisma, Receipt } from "@/lib/platform/generated/client";
import { isUuid } from "@/lib/scopes/grammar";
import { findAgent } from "../agents";
import { enforceUndenied } from "../definitions/access";
import type { ChainQuery, ReceiptQuery } from "./schemas";

type Where = Prisma.ReceiptWhereInput;

/** Refuses an isolated end user, since an agent's receipts cover the work of all its users. */
function assertNotIsolated({ caller }: Org): void {
  if (ownData(caller).userId === undefined) return;
  throw forbidden("This token's issuer isolates users, and receipts are not kept by user.");
}

export function enforceOnChain(org: Org, name: string, action: "read" | "write" | "run"): void {
  if (name) enforceUndenied(org, { type: "agent", name }, action);
}

export async function getReceipt(org: Org, id: string): Promise<Receipt> {
  assertNotIsolated(org);
  const receipt = await org.db.receipt.findFirst({ where: { id } });
  if (!receipt) throw notFound("Receipt");
  enforceOnChain(org, receipt.agentName, "read");
  return receipt;
}

const ofAgent = (id: string): Where => (isUuid(id) ? { agentId: id } : { agentName: id });

/** Newest first. A name means the agent that has it now, or else the last one that left receipts under it. */
export async function listChain(org: Org, id: string, { limit, offset }: z.output<typeof ChainQuery>) {
  assertNotIsolated(org);
  const agent = await findAgent(org.db, id);
  const chain = agent
    ? { agentId: agent.id, agentName: agent.name }
    : await org.db.receipt.findFirst({ where: ofAgent(id), orderBy: { id: "desc" } });
  if (!chain) throw notFound("Agent");
  enforceOnChain(org, chain.agentName, "read");
  const where = { agentId: chain.agentId };
  return org.db.receipt.findMany({ where, orderBy: { seq: "desc" }, skip: offset, take: limit });
}

/** The org's own chain belongs to no agent, so no denial hides it. */
function undenied({ id, caller }: Org): Where {
  return { OR: [{ agentId: id }, { agentName: shownNames(caller, "agent") }] };
}

/** Only an approval's content is searched, since it is short and a caller's may not be. */
function matching(q: string): Where {
  const text = containing(q);
  const ids = isUuid(q) ? [{ id: q }] : [];
  return {
    OR: [...ids, { action: text }, { type: text }, { agentName: text }, { type: APPROVAL_TYPE, content: text }],
  };
}

export function listReceipts(org: Org, query: z.output<typeof ReceiptQuery>): Promise<Receipt[]> {
  assertNotIsolated(org);
  const filters: Where[] = [undenied(org), given({ approvalId: query.approval_id, type: query.receipt_type })];
  if (query.agent_id) filters.push(ofAgent(query.agent_id));
  if (query.status) filters.push({ revokedAt: query.status === "revoked" ? { not: null } : null });
  if (query.q) filters.push(matching(query.q));
  return org.db.receipt.findMany(pageArgs(query, "desc", { AND: filters }));
}
