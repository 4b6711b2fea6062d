import Link from "next/link";
import { ArgumentsExcerpt } from "@/components/ui/arguments/arguments";
import { Notice } from "@/components/ui/badge";
import { Excerpt } from "@/components/ui/excerpt";
import { Answer } from "@/components/ui/markdown/answer";
import { showValue } from "@/components/ui/pair-rows";
import { kindOf, lengthOf, type Span } from "./spans";
import { TraceStatus } from "./trace-status";

/** A model's output ends with the calls that it asked for, if there are any. Markdown would alter their arguments. */
function isAnswer({ type, output }: Span): boolean {
  if (type === "LLM") return !/^[\w.:/-]+\(/m.test(output ?? "");
  return ["AGENT", "TEAM", "WORKFLOW", "STEP"].includes(type);
}

export function SpanDetails({ span }: { span: Span }) {
  const Output = isAnswer(span) ? Answer : Excerpt;
  const facts = Object.entries(span.metadata ?? {});
  const approvalId = span.metadata?.approval_id;
  return (
    <section aria-label="Selected span" className="panel grid grid-cols-1 gap-4 p-4">
      <div>
        <h2 className="font-semibold wrap-anywhere">
          {span.name} {span.status === "ERROR" && <TraceStatus status={span.status} />}
        </h2>
        <p className="text-xs text-muted">
          {kindOf(span).title} · {lengthOf(span)} · from {new Date(span.start_time).toLocaleTimeString()}
        </p>
      </div>
      {span.error && <Notice tone="bad">{span.error}</Notice>}
      {span.input &&
        (span.type === "TOOL" ? (
          <ArgumentsExcerpt key={span.id} label="Arguments" json={span.input} />
        ) : (
          <Excerpt label="Input" text={span.input} />
        ))}
      {span.output && <Output label="Output" text={span.output} />}
      {facts.length > 0 && (
        <dl className="grid grid-cols-[fit-content(45%)_minmax(0,1fr)] gap-x-4 gap-y-1 border-t pt-3 text-xs wrap-anywhere">
          {facts.map(([name, value]) => (
            <div key={name} className="contents">
              <dt className="text-muted">{name}</dt>
              <dd className="font-mono">{showValue(value)}</dd>
            </div>
          ))}
        </dl>
      )}
      {typeof approvalId === "string" && (
        <Link
          href={`/console/approvals/${encodeURIComponent(approvalId)}`}
          className="link justify-self-start underline"
        >
          Open the approval
        </Link>
      )}
    </section>
  );
}
