import Link from "next/link";
import { useSession } from "./session";

export function TraceLink({ runId }: { runId: string | null | undefined }) {
  if (useSession().lacks("traces:read") || !runId) return null;
  return (
    <Link
      href={`/console/traces/${encodeURIComponent(runId)}`}
      prefetch={false}
      className="text-xs text-muted underline underline-offset-2 hover:text-accent"
    >
      Trace
    </Link>
  );
}
