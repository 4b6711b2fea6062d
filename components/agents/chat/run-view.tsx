import { Paperclip } from "lucide-react";
import type { ReactNode } from "react";
import { TraceLink } from "@/components/shared/trace-link";
import { Notice } from "@/components/ui/badge";
import { Markdown } from "@/components/ui/markdown/markdown";
import { Time } from "@/components/ui/time";
import type { Run } from "./run";
import { StatusBadge } from "./run-status";
import { TurnView } from "./turn-view";

/** A message and all that came of it. */
export function RunView({ run, children }: { run: Run; children?: ReactNode }) {
  const { status, content, tokens } = run;
  const steps = Object.entries(run.steps);
  return (
    <article aria-label="Run" className="grid grid-cols-1 gap-3">
      <div className="max-w-[85%] justify-self-end rounded-lg bg-accent-soft px-3 py-2 wrap-anywhere">
        <p className="whitespace-pre-wrap">{run.input}</p>
        {run.seen?.files.map((name, index) => (
          <p key={index} className="flex items-center gap-1 text-xs">
            <Paperclip className="size-3" /> {name}
          </p>
        ))}
      </div>
      <TurnView run={run} turnId={run.id} />
      {steps.length > 0 && (
        <ol aria-label="Steps" className="grid grid-cols-1 gap-3">
          {steps.map(([index, step]) => (
            <li key={index} className="grid grid-cols-1 gap-1.5 border-l-2 pl-3">
              <p className="font-medium wrap-anywhere">
                {step.name} <StatusBadge status={step.status} />
              </p>
              {step.turnId && <TurnView run={run} turnId={step.turnId} />}
            </li>
          ))}
        </ol>
      )}
      {steps.length > 0 && status === "COMPLETED" && (
        <div role="group" aria-label="Output" className="rounded-md border bg-surface p-3">
          <p className="text-xs text-muted">Output</p>
          <Markdown text={content} />
        </div>
      )}
      {status === "ERROR" && <Notice tone="bad">{content}</Notice>}
      {status === "CANCELLED" && !run.turns[run.id] && <Notice>{content}</Notice>}
      {children}
      <p className="flex flex-wrap items-center gap-x-2 text-xs text-muted">
        <span role="status">
          <StatusBadge status={status} />
        </span>
        <span className="tabular-nums">
          {tokens.input.toLocaleString()} tokens in, {tokens.output.toLocaleString()} out
        </span>
        · <Time at={run.createdAt} />
        {status !== "PENDING" && status !== "RUNNING" && <TraceLink runId={run.id} />}
      </p>
    </article>
  );
}
