import Link from "next/link";
import { currentOrg } from "@/components/api/tenant";
import { Notice } from "@/components/ui/badge";
import { Time } from "@/components/ui/time";
import type { Task } from "./task";

export function ShipmentNotice({ task: { shipment } }: { task: Task }) {
  if (!shipment) return null;
  const { status, headSha, mergeSha, approvalId, enqueuedAt, error } = shipment;
  const commit = <code>{headSha.slice(0, 7)}</code>;
  if (status === "failed")
    return (
      <Notice tone="bad">
        Shipping {commit} failed. {error}
      </Notice>
    );
  if (status === "succeeded")
    return (
      <Notice tone="good">
        Shipped as <code>{(mergeSha ?? headSha).slice(0, 7)}</code>.
      </Notice>
    );
  if (enqueuedAt && !mergeSha)
    return (
      <Notice tone="accent">
        {commit} entered GitHub&apos;s merge queue <Time at={enqueuedAt} />. Cancelling the task takes it out.
      </Notice>
    );
  return (
    <Notice tone="accent">
      Shipping {commit} is {status}.{" "}
      {status === "queued" && approvalId && (
        <Link href={`/console/approvals/${approvalId}?org=${currentOrg()}`} className="font-medium underline">
          Open its approval
        </Link>
      )}
    </Notice>
  );
}
