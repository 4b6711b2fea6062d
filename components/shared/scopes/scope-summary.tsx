import { X } from "lucide-react";
import { useApi } from "@/components/api/hooks";
import type { Scope } from "@/lib/scopes/grammar";
import { inWords, parseAll } from "./selection";

interface Props {
  scopes: readonly string[];
  onRemove?: (scope: string) => void;
}

/** What a set of scopes allows, in plain words. */
export function ScopeSummary({ scopes, onRemove }: Props) {
  const parsed = parseAll(scopes);
  const grants = parsed.filter(({ denial }) => !denial);
  const denials = parsed.filter(({ denial }) => denial);
  return (
    <div className="grid grid-cols-1 content-start gap-3">
      {grants.length === 0 ? (
        <p className="text-muted">This allows nothing yet.</p>
      ) : (
        <Group title="Allowed" scopes={grants} onRemove={onRemove} />
      )}
      {denials.length > 0 && <Group title="Denied, whatever else is allowed" scopes={denials} onRemove={onRemove} />}
    </div>
  );
}

function Group({ title, scopes, onRemove }: { title: string; scopes: Scope[]; onRemove: Props["onRemove"] }) {
  const { data: definitions = [] } = useApi("GET /v1/scopes");
  return (
    <div>
      <p className="mb-1 text-xs font-medium text-muted">{title}</p>
      <ul
        aria-label={title}
        className="grid grid-cols-[repeat(auto-fill,minmax(min(15rem,100%),1fr))] gap-x-4 gap-y-1.5"
      >
        {scopes.map((scope) => (
          <li key={scope.text} className="flex items-start justify-between gap-2">
            <div className="min-w-0 wrap-anywhere">
              {inWords(scope, definitions)}
              <code className={`block ${scope.denial ? "text-bad" : "text-muted"}`}>{scope.text}</code>
            </div>
            {onRemove && (
              <button
                type="button"
                aria-label={`Remove ${scope.text}`}
                onClick={() => onRemove(scope.text)}
                className="rounded p-1 text-muted hover:bg-raised"
              >
                <X />
              </button>
            )}
          </li>
        ))}
      </ul>
    </div>
  );
}
