import { useState } from "react";
import { call } from "@/components/api/client";
import { useSession } from "@/components/shared/session";
import { Badge } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { FormDialog } from "@/components/ui/dialog";
import { AreaField } from "@/components/ui/form";
import { Section } from "@/components/ui/page";
import { Segments } from "@/components/ui/segments";
import { useUrlDialog } from "@/components/ui/use-url-state";
import { NoReport } from "./no-report";
import { Place } from "./place";
import { Prose } from "./prose";
import type { Task } from "./task";
import { usePullReport } from "./use-pull-report";
import { WordBadge } from "./word-badge";

const OUTCOMES = { approved: "Approve", changes_requested: "Ask for changes" };

function ReviewDialog({ task, onClose }: { task: Task; onClose: () => void }) {
  const [outcome, setOutcome] = useState<keyof typeof OUTCOMES>("approved");
  return (
    <FormDialog
      title={`Review ${task.identifier}`}
      description="Approving finishes the task. Asking for changes hands it back to the agent."
      submit="Send review"
      onSubmit={async ({ text }) => {
        await call("POST /tasks/:id/review", { params: { id: task.id }, body: { outcome, summary: text("summary") } });
        onClose();
      }}
      onClose={onClose}
    >
      <Segments label="Outcome" options={OUTCOMES} value={outcome} onChange={setOutcome} />
      <AreaField name="summary" label="Comment" maxLength={2000} required />
    </FormDialog>
  );
}

function Feedback({ task }: { task: Task }) {
  const { data, ...absence } = usePullReport("GET /tasks/:id/review-feedback", task);
  if (!data) return <NoReport {...absence} />;
  const { latestDecision: decision, reviews, comments } = data.data;
  // The verdict that decides is the first line already.
  const others = reviews.filter(({ reviewer, isOnHead }) => reviewer !== decision.reviewer.id || !isOnHead);
  return (
    <ul className="panel divide-y wrap-anywhere *:grid *:grid-cols-1 *:gap-1 *:px-4 *:py-2.5">
      <li>
        <p>
          <WordBadge word={decision.outcome} /> {decision.reviewer.id && `by ${decision.reviewer.id}`}
        </p>
        {!comments.some(({ body }) => body === decision.summary) && <Prose text={decision.summary} />}
      </li>
      {others.map(({ reviewer, outcome, mayWrite, isOnHead }) => (
        <li key={reviewer}>
          <p>
            <span className="font-medium">{reviewer}</span> <WordBadge word={outcome} />{" "}
            {!isOnHead && <Badge>On an earlier commit</Badge>}{" "}
            {!mayWrite && <Badge>No write access: not counted</Badge>}
          </p>
        </li>
      ))}
      {comments.map((comment) => (
        <li key={comment.id}>
          <p>
            <span className="font-medium">{comment.author}</span> <WordBadge word={comment.severity} />{" "}
            <Place {...comment} />
          </p>
          <Prose text={comment.body} />
        </li>
      ))}
    </ul>
  );
}

export function ReviewSection({ task }: { task: Task }) {
  const { lacks } = useSession();
  const reviewing = useUrlDialog("review");
  // A pull request is reviewed on GitHub.
  const isReviewedHere = task.status === "in_review" && task.prNumber === null;
  return (
    <Section
      title="Review"
      actions={
        isReviewedHere && (
          <Button variant="primary" blocked={lacks("tasks:assign")} onClick={reviewing.open}>
            Review
          </Button>
        )
      }
    >
      <Feedback task={task} />
      {reviewing.isOpen && <ReviewDialog task={task} onClose={reviewing.close} />}
    </Section>
  );
}
