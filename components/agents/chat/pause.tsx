import { useQueries } from "@tanstack/react-query";
import { useEffect, useEffectEvent } from "react";
import { call } from "@/components/api/client";
import { ApiFailure } from "@/components/api/failure";
import { LIVE_MS } from "@/components/api/hooks";
import { useAction } from "@/components/api/use-action";
import { ApprovalCard } from "@/components/approvals/approval-card";
import { useSession } from "@/components/shared/session";
import { Notice } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { Pending } from "@/components/ui/page";
import type { Run } from "./run";
import type { Conversation } from "./use-conversation";

/** Slow, because each early attempt is a refusal in the organization's log. */
const ATTEMPT_MS = 10_000;

const hasStatus = (error: Error | null, ...statuses: number[]) =>
  error instanceof ApiFailure && statuses.includes(error.status);

/** What a paused run waits for. A verdict restarts nothing, so this continues the run once there is one. */
export function Pause({ run, conversation: { proceed, isStreaming } }: { run: Run; conversation: Conversation }) {
  const { userId, lacks } = useSession();
  const cannotRead = lacks("approvals:read");
  const approvals = useQueries({
    queries: (cannotRead ? [] : run.waiting).map(({ approvalId: id }) => ({
      queryKey: ["GET /approvals/:id", { params: { id } }],
      queryFn: () => call("GET /approvals/:id", { params: { id } }),
      refetchInterval: LIVE_MS,
    })),
  });
  const { mutate, error, isPending, isIdle } = useAction({ mutationFn: () => proceed(run) });
  const hasVerdict =
    run.waiting.length === 0 ||
    approvals.some(({ data, error }) => hasStatus(error, 404) || (data && data.status !== "pending"));
  // Continuing a run adds the member to its callers, so only viewing somebody else's run must not continue it.
  const isOwn = run.userId === userId;
  const isFree = isOwn && !isStreaming && !isPending;

  useEffect(() => {
    if (isFree && isIdle && hasVerdict) mutate();
  }, [isFree, isIdle, hasVerdict, mutate]);

  // Without approvals:read, the only way to learn of a verdict is to try.
  const attempt = useEffectEvent(() => {
    if (isFree && !document.hidden) mutate();
  });
  useEffect(() => {
    if (!cannotRead) return;
    const timer = setInterval(attempt, ATTEMPT_MS);
    return () => clearInterval(timer);
  }, [cannotRead]);

  const isEarly = cannotRead !== undefined && hasStatus(error, 400, 403) && error?.message.includes("approval");
  const cannotApprove =
    cannotRead ?? lacks("approvals:write") ?? approvals.find(({ data }) => data?.context.cannot_approve);
  return (
    <>
      {approvals.map(({ data, error }, index) =>
        data ? <ApprovalCard key={data.id} approval={data} inRun /> : <Pending key={index} error={error} />,
      )}
      {cannotApprove && !hasVerdict && (
        <Notice tone="warn">
          The run waits for somebody else to approve {run.waiting.map(({ name }) => name).join(", ")}.{" "}
          {isOwn && "It goes on here once they have decided."} {cannotRead}
        </Notice>
      )}
      {error && !isEarly && <Notice tone="bad">{error.message}</Notice>}
      {(cannotRead !== undefined || (hasVerdict && (!isOwn || error !== null))) && (
        <Button
          className="justify-self-start"
          blocked={isStreaming ? "Another run is under way." : undefined}
          onClick={isPending ? undefined : () => mutate()}
        >
          {hasVerdict ? "Continue the run" : "Check now"}
        </Button>
      )}
    </>
  );
}
