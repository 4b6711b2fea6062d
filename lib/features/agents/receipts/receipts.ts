import type { z } from "zod";
import { appendReceipt } from "@/lib/features/approvals/receipts/append";
import { agentsOf, isAgent } from "@/lib/guard/credentials/principal";
import type { OrgChange } from "@/lib/guard/org";
import { forbidden } from "@/lib/guard/refusal";
import { ApiError } from "@/lib/platform/api-error";
import type { Receipt } from "@/lib/platform/generated/client";
import type { SigningKey } from "@/lib/platform/secrets";
import { getAgent } from "../agents";
import { enforceOnChain, getReceipt } from "./read";
import type { NewReceipt } from "./schemas";

export async function createReceipt(
  org: OrgChange,
  key: SigningKey,
  { agent_id: wanted, metadata, ...statement }: z.output<typeof NewReceipt>,
): Promise<Receipt> {
  const { caller } = org;
  const own = agentsOf(caller);
  if (isAgent(caller) && !own.some(({ id, name }) => name === wanted || id === wanted.toLowerCase()))
    throw forbidden(`This credential creates receipts only for ${own.map(({ name }) => name).join(", ")}.`);
  const agent = await getAgent(org.db, wanted);
  enforceOnChain(org, agent.name, "run");
  enforceOnChain(org, agent.name, "write");

  const receipt = await appendReceipt(org, key, agent, { ...statement, metadata: metadata ?? {}, actor: caller.actor });
  await org.audit("receipt.created", receipt.id, { agent: agent.name, chainHash: receipt.chainHash });
  return receipt;
}

/** The receipt keeps its content and its place, so those after it still verify. */
export async function revokeReceipt(org: OrgChange, id: string, reason: string | null): Promise<Receipt> {
  const { agentName, revokedAt } = await getReceipt(org, id);
  enforceOnChain(org, agentName, "write");
  if (revokedAt) throw new ApiError("conflict", "This receipt is already revoked.");
  await org.audit("receipt.revoked", id, { agent: agentName || null, reason });
  return org.db.receipt.update({ where: { id }, data: { revokedAt: org.now, revokedReason: reason } });
}
