import { sign } from "node:crypto";

import { v7 as uuid } from "uuid";
import type { Actor, NamedAgent } from "@/lib/guard/credentials/principal";
import type { LockedOrg } from "@/lib/guard/org";
import { canonicalJson } from "@/lib/platform/canonical-json";
import type { Receipt } from "@/lib/platform/generated/client";
import { sha256, type SigningKey } from "@/lib/platform/secrets";
import { BLANK, fromColumns, type Content } from "./content";

type Statement = Pick<Content, "receipt_type" | "action"> &
  Partial<Pick<Content, "approval" | "purpose" | "inputs_hash" | "outputs_hash" | "payload" | "metadata">> & {
    readonly actor: Actor;
  };

/** Signs a statement onto the end of the agent's chain, or with no agent the org's. The lock keeps a chain from forking. */
export async function appendReceipt(
  org: LockedOrg,
  key: SigningKey,
  agent: NamedAgent | undefined,
  statement: Statement,
): Promise<Receipt> {
  const agentId = agent?.id ?? org.id;
  const last = await org.db.receipt.findFirst({
    where: { agentId },
    orderBy: { seq: "desc" },
    select: { id: true, seq: true, chainHash: true },
  });
  const columns = {
    id: uuid(),
    orgId: org.id,
    agentId,
    agentName: agent?.name ?? "",
    seq: (last?.seq ?? 0) + 1,
    type: statement.receipt_type,
    action: statement.action,
    approvalId: statement.approval?.id ?? null,
    createdAt: org.now,
  };
  const content = canonicalJson({
    ...BLANK,
    ...statement,
    ...fromColumns(columns),
    previous_receipt_id: last?.id ?? null,
    previous_chain_hash: last?.chainHash ?? null,
  } satisfies Content);
  const signature = sign(null, Buffer.from(content), key.privateKey).toString("base64url");
  return org.db.receipt.create({ data: { ...columns, content, signature, chainHash: sha256(content) } });
}
