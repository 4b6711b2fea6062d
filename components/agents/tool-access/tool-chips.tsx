import { ScopeChip } from "@/components/shared/scopes/scope-chips";
import { Badge } from "@/components/ui/badge";
import { UNMATCHED, useIsUnmatched } from "./registered-tools";

const MAX_SHOWN = 8;

export function ToolChips({ tools, none = "None" }: { tools: readonly string[]; none?: string }) {
  const isUnmatched = useIsUnmatched();
  if (tools.length === 0) return <span className="text-muted">{none}</span>;
  if (tools.includes("*")) return "Every tool";

  // These come first, so that a shortened list does not hide them.
  const unmatched = new Set(tools.filter(isUnmatched));
  const ordered = [...new Set([...unmatched, ...tools])];
  return (
    <div className="flex flex-wrap items-center gap-1">
      {ordered.slice(0, MAX_SHOWN).map((tool) =>
        unmatched.has(tool) ? (
          <span key={tool} title={UNMATCHED} className="rounded bg-warn-soft px-1.5 py-px text-warn wrap-anywhere">
            <code>{tool}</code> <span className="text-xs">not registered</span>
          </span>
        ) : (
          <ScopeChip key={tool} scope={tool} />
        ),
      )}
      {ordered.length > MAX_SHOWN && <span className="text-xs text-muted">and {ordered.length - MAX_SHOWN} more</span>}
    </div>
  );
}

export function CeilingChips({ ceiling }: { ceiling: readonly string[] | null }) {
  if (!ceiling) return <span className="text-muted">No limit</span>;
  return ceiling.length === 0 ? <Badge tone="bad">No tools at all</Badge> : <ToolChips tools={ceiling} />;
}
