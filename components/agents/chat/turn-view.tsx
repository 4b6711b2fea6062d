import { ChevronRight } from "lucide-react";
import { ArgumentsExcerpt } from "@/components/ui/arguments/arguments";
import { Badge } from "@/components/ui/badge";
import { Excerpt } from "@/components/ui/excerpt";
import { Literal } from "@/components/ui/literal";
import { Markdown } from "@/components/ui/markdown/markdown";
import { isOpen, type Run, type Tool } from "./run";

export function TurnView({ run, turnId }: { run: Run; turnId: string }) {
  return run.turns[turnId]?.map((part, index) =>
    typeof part === "string" ? <Markdown key={index} text={part} /> : <CallView key={index} run={run} tool={part} />,
  );
}

function CallState({ run, tool }: { run: Run; tool: Tool }) {
  if (tool.confirmed === false) return <Badge tone="bad">Not approved</Badge>;
  if (tool.result !== null)
    return tool.tool_call_error ? <Badge tone="bad">Failed</Badge> : <Badge tone="good">Done</Badge>;
  if (!isOpen(run)) return <Badge>Not finished</Badge>;
  return run.status === "PAUSED" ? <Badge tone="warn">Waiting</Badge> : <Badge tone="accent">Running</Badge>;
}

function CallView({ run, tool }: { run: Run; tool: Tool }) {
  const { tool_name: name, tool_args: args, result, child_run_id: memberRunId } = tool;
  return (
    // A waiting call stays folded, because its approval shows the same arguments.
    <details open={!tool.requires_confirmation} className="rounded-md border bg-canvas">
      <summary className="flex items-center gap-2 rounded-md px-2 py-1.5">
        <ChevronRight className="text-muted [[open]>summary>&]:rotate-90" />
        <span className="min-w-0 flex-1 wrap-anywhere">
          <span className="text-muted">{memberRunId ? "Delegation to" : "Tool"}</span>{" "}
          <code>
            <Literal text={memberRunId ? String(args.member_id) : name} />
          </code>
        </span>
        <CallState run={run} tool={tool} />
      </summary>
      <div className="grid grid-cols-1 gap-2 border-t p-3">
        {memberRunId ? (
          <>
            <Excerpt label="Task" text={String(args.task)} />
            <TurnView run={run} turnId={memberRunId} />
          </>
        ) : (
          <ArgumentsExcerpt label="Arguments" json={JSON.stringify(args, null, 2)} />
        )}
        {result !== null && (!memberRunId || tool.tool_call_error) && <Excerpt label="Result" text={result} />}
      </div>
    </details>
  );
}
