import clsx from "clsx";
import { Minus, Plus } from "lucide-react";

export function ScopeChip({ scope }: { scope: string }) {
  return (
    <code
      className={clsx(
        "rounded px-1.5 py-px wrap-anywhere",
        scope.startsWith("!") ? "bg-bad-soft text-bad" : "bg-raised",
      )}
    >
      {scope}
    </code>
  );
}

/** After the first scope come the denials, so that a shortened list does not hide them behind grants. */
export function ScopeChips({ scopes, max = Infinity }: { scopes: readonly string[]; max?: number }) {
  if (scopes.length === 0) return <span className="text-muted">Nothing</span>;
  const [first, ...rest] = scopes;
  const ordered = [first ?? "", ...rest.toSorted((a, b) => Number(b.startsWith("!")) - Number(a.startsWith("!")))];
  return (
    <div className="flex flex-wrap items-center gap-1">
      {ordered.slice(0, max).map((scope) => (
        <ScopeChip key={scope} scope={scope} />
      ))}
      {scopes.length > max && <span className="text-xs text-muted">and {scopes.length - max} more</span>}
    </div>
  );
}

export function ScopeDiff({ before, after }: { before: readonly string[]; after: readonly string[] }) {
  const changes = [
    ...after.filter((scope) => !before.includes(scope)).map((scope) => ({ scope, added: true })),
    ...before.filter((scope) => !after.includes(scope)).map((scope) => ({ scope, added: false })),
  ];
  if (changes.length === 0) return <span className="text-muted">Nothing is added or removed.</span>;
  return (
    <ul aria-label="Changes to the scopes" className="flex flex-wrap gap-1">
      {changes.map(({ scope, added }) => (
        <li
          key={scope}
          className={clsx(
            "relative flex items-center gap-1 rounded px-1.5 py-px",
            added ? "bg-good-soft text-good" : "bg-bad-soft text-bad",
          )}
        >
          {added ? <Plus className="size-3" /> : <Minus className="size-3" />}
          <span className="sr-only">{added ? "Added " : "Removed "}</span>
          <code className="wrap-anywhere">{scope}</code>
        </li>
      ))}
    </ul>
  );
}
