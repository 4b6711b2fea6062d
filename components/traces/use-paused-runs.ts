import { useApi } from "../api/hooks";
import { useSession } from "../shell/session";

/** A listed trace says only OK or ERROR, as Agno's does. A run pauses for an approval, and that tells how it stands. */
export function usePausedRuns(): Set<string | null> {
  const enabled = !useSession().lacks("approvals:read");
  const pending = useApi("GET /approvals", { query: { status: "pending" } }, { enabled }).data?.data ?? [];
  const decided = useApi("GET /approvals", { query: { decided: "true" } }, { enabled }).data?.data ?? [];
  return new Set([...pending, ...decided].filter((one) => one.run_status === "PAUSED").map((one) => one.run_id));
}
