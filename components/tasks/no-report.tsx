import { ApiFailure } from "@/components/api/failure";
import { Pending } from "@/components/ui/page";

/** A 409 is the API's account of why the task has nothing to report, which is no failure. */
export function NoReport({ error, blocked }: { error: Error | null; blocked: string | undefined }) {
  const reason = blocked ?? (error instanceof ApiFailure && error.status === 409 ? error.message : undefined);
  return reason ? <p className="panel p-4 text-muted">{reason}</p> : <Pending error={error} />;
}
