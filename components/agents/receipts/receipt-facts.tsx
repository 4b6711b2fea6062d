import Link from "next/link";
import type { ReactNode } from "react";
import type { Item } from "@/components/api/client";
import { Actor } from "@/components/shared/actor";
import { Literal } from "@/components/ui/literal";

type Receipt = Item<"GET /v1/agent-receipts">;

const code = (text: string | null | undefined) =>
  text && (
    <code className="whitespace-pre-wrap">
      <Literal text={text} />
    </code>
  );

const json = (value: object | null) => value && Object.keys(value).length > 0 && code(JSON.stringify(value, null, 2));

export function ReceiptFacts({ receipt }: { receipt: Receipt }) {
  const { approval, actor } = receipt;
  const facts: Record<string, ReactNode> = {
    "Reason for revoking": receipt.revoked_reason,
    "Approved by": approval?.approver,
    "Asked by": approval && <Actor {...approval.caller} />,
    "Hash of the arguments": code(approval?.arguments_hash),
    Approval: approval && (
      <Link href={`/console/approvals/${approval.id}`} className="link">
        <code>{approval.id}</code>
      </Link>
    ),
    Type: code(receipt.receipt_type),
    "Created by": actor && <Actor {...actor} />,
    Purpose: receipt.purpose && <Literal text={receipt.purpose} />,
    "Hash of the inputs": !approval && code(receipt.inputs_hash),
    "Hash of the outputs": code(receipt.outputs_hash),
    Payload: json(receipt.payload),
    Metadata: json(receipt.metadata),
    "Receipt id": code(receipt.receipt_id),
    "Chain hash": code(receipt.chain_hash),
  };
  return (
    <dl tabIndex={0} className="grid gap-3 outline-none">
      {Object.entries(facts)
        .filter(([, value]) => Boolean(value))
        .map(([term, value]) => (
          <div key={term} className="wrap-anywhere">
            <dt className="text-xs text-muted">{term}</dt>
            <dd>{value}</dd>
          </div>
        ))}
    </dl>
  );
}
