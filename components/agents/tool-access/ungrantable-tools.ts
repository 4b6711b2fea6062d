import { whyNotGranted } from "@/components/shared/scopes/selection";
import { decide } from "@/lib/scopes/decide";
import { findExcess } from "@/lib/scopes/fits-within";
import type { Authority } from "@/lib/scopes/layer";
import { withoutLoans } from "@/lib/scopes/loans";
import { isToolName, patternFor, toolLayer, toolNeed } from "@/lib/scopes/tools";

/** Gives the reason why the editor may not add a name or a pattern to `existing`. The server makes the same check. */
export function ungrantableTools(editor: Authority, existing: readonly string[]) {
  const own = withoutLoans(editor);
  const before = toolLayer("proposed", existing);
  return (pattern: string): string | undefined => {
    if (patternFor(before, pattern)) return undefined;
    // A name needs only one decision, which keeps a list of thousands quick.
    const verdict = isToolName(pattern)
      ? decide(own, toolNeed(pattern))
      : findExcess([toolLayer("proposed", [pattern])], own, [before]);
    return verdict && !verdict.allowed ? whyNotGranted(editor, verdict) : undefined;
  };
}
