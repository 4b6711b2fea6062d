import { useQueries } from "@tanstack/react-query";
import { call } from "@/components/api/client";
import { LIVE_MS } from "@/components/api/hooks";
import { useAction } from "@/components/api/use-action";
import { ApprovalCard } from "@/components/approvals/approval-card";
import { Arguments } from "@/components/ui/arguments/arguments";
import { Notice } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { Literal } from "@/components/ui/literal";
import { Pending } from "@/components/ui/page";
import type { Run } from "../run";
import type { Conversation } from "../use-conversation";
import type { AgnoRun } from "./agno-run";
import { questionsOf } from "./answers";

interface Props {
  run: Run;
  agno: AgnoRun;
  conversation: Conversation;
}

/** A pause that approvals alone do not end: Agno also lets a tool or a step ask the run's own caller. */
export function Confirmation({ run, agno, conversation: { proceed, isStreaming } }: Props) {
  const approvals = useQueries({
    queries: run.waiting.map(({ approvalId: id }) => ({
      queryKey: ["GET /approvals/:id", { params: { id } }],
      queryFn: () => call("GET /approvals/:id", { params: { id } }),
      refetchInterval: LIVE_MS,
    })),
  });
  const { mutate, error, isPending } = useAction({
    mutationFn: (isConfirmed: boolean) => proceed(run, isConfirmed),
  });
  const questions = questionsOf(agno);
  if (questions.length === 0)
    return <Notice tone="warn">It waits for input that the console cannot give. Continue it through the API.</Notice>;

  const isUndecided = approvals.some(({ data }) => !data || data.status === "pending");
  const busy = isStreaming || isPending ? "A run is under way." : undefined;
  const blocked = isUndecided ? "Its approval has to be decided first." : busy;
  return (
    <>
      {approvals.map(({ data, error }, index) =>
        data ? <ApprovalCard key={data.id} approval={data} inRun /> : <Pending key={index} error={error} />,
      )}
      <div role="group" aria-label="Confirmation" className="panel grid grid-cols-1 gap-3 p-4">
        {questions.map(({ title, detail, isCall }, index) => (
          <div key={index} className="grid grid-cols-1 gap-2 wrap-anywhere">
            <p className="font-medium">
              Confirm{" "}
              <code>
                <Literal text={title} />
              </code>
            </p>
            {isCall ? (
              <Arguments label="Arguments" json={detail} />
            ) : (
              <pre className="rounded-md border bg-canvas p-3 whitespace-pre-wrap">
                <Literal text={detail} />
              </pre>
            )}
          </div>
        ))}
        {error && <Notice tone="bad">{error.message}</Notice>}
        <div className="flex justify-end gap-2">
          <Button variant="danger" blocked={blocked} onClick={() => mutate(false)}>
            Decline
          </Button>
          <Button variant="primary" blocked={blocked} onClick={() => mutate(true)}>
            Confirm
          </Button>
        </div>
      </div>
    </>
  );
}
