import { useApi } from "@/components/api/hooks";
import { inWords, parseAll } from "@/components/shared/scopes/selection";
import { Literal } from "@/components/ui/literal";
import type { ScopeRequest } from "./approval";

/** What the scope allows, and why it is wanted. The reason is the asker's own words. */
export function ScopeRequestDetails({ scope, reason }: ScopeRequest) {
  const { data: definitions = [] } = useApi("GET /v1/scopes");
  return (
    <dl className="grid grid-cols-1 gap-2 rounded-md border bg-canvas p-3 wrap-anywhere">
      <div>
        <dt className="text-xs text-muted">What it allows</dt>
        <dd>{parseAll([scope]).map((parsed) => inWords(parsed, definitions))}</dd>
      </div>
      <div>
        <dt className="text-xs text-muted">Their reason</dt>
        <dd>
          <Literal text={reason} />
        </dd>
      </div>
    </dl>
  );
}
