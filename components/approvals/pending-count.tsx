import { Inbox } from "lucide-react";
import Link from "next/link";
import { useApi } from "@/components/api/hooks";
import { useSession } from "@/components/shared/session";

export const APPROVALS = "/console/approvals";

function usePendingCount(): number {
  const enabled = !useSession().lacks("approvals:read");
  return useApi("GET /approvals/count", {}, { enabled, live: true }).data?.count ?? 0;
}

export function PendingCount() {
  const count = usePendingCount();
  if (count === 0) return null;
  return (
    <span className="relative ml-auto min-w-5 rounded-full bg-accent px-1.5 text-center text-xs font-semibold text-on-accent tabular-nums">
      {count}
      <span className="sr-only"> pending</span>
    </span>
  );
}

/** For a phone, where the sidebar is folded away. */
export function InboxLink() {
  if (useSession().lacks("approvals:read")) return null;
  return (
    <Link
      href={APPROVALS}
      className="flex h-9 shrink-0 items-center gap-1.5 rounded-md px-2.5 text-muted hover:bg-raised"
    >
      <Inbox />
      <span className="sr-only">Approvals</span> <PendingCount />
    </Link>
  );
}
