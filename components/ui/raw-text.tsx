import { ChevronRight } from "lucide-react";
import { Literal } from "./literal";

/** What something was made readable from, one press away. */
export function RawText({ title, text, note }: { title: string; text: string; note?: string | undefined }) {
  return (
    <details>
      <summary className="flex min-h-6 items-center gap-0.5 rounded text-xs text-muted hover:text-ink">
        <ChevronRight className="-ml-1 size-3.5 [[open]>summary>&]:rotate-90" /> {title}
        {note && <span className="ml-auto pl-4">{note}</span>}
      </summary>
      <pre className="mt-1 wrap-anywhere whitespace-pre-wrap">
        <Literal text={text} />
      </pre>
    </details>
  );
}
