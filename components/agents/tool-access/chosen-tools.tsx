import { X } from "lucide-react";
import { Badge } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { isToolName } from "@/lib/scopes/tools";
import { UNMATCHED, useIsUnmatched } from "./registered-tools";
import { limitThatRemoves, type Limit } from "./tool-limits";

interface Props {
  value: readonly string[];
  limits: readonly Limit[];
  suggested: string | undefined;
  onRemove: (tool: string) => void;
}

/** The tool picker's list of what is chosen, with a warning under each entry that would give nothing. */
export function ChosenTools({ value, limits, suggested, onRemove }: Props) {
  const isUnmatched = useIsUnmatched();
  function warningOf(entry: string): string | undefined {
    if (isUnmatched(entry)) return UNMATCHED;
    const limit = isToolName(entry) ? limitThatRemoves(limits, entry) : undefined;
    return limit && `Removed by ${limit.name}`;
  }

  return (
    <div className="overflow-y-auto p-3 md:absolute md:inset-0">
      <p aria-live="polite" className="mb-1 text-xs font-medium text-muted">
        {value.length === 0 ? "Nothing is chosen" : `${value.length} chosen`}
      </p>
      <ul aria-label="Chosen">
        {value.map((tool) => (
          <li key={tool} className="flex items-center justify-between gap-2">
            <div className="min-w-0 py-1 wrap-anywhere">
              <code>{tool}</code> {tool === suggested && <Badge tone="accent">From the link</Badge>}
              <p className="text-xs text-warn empty:hidden">{warningOf(tool)}</p>
            </div>
            <Button variant="quiet" aria-label={`Remove ${tool}`} className="px-1.5!" onClick={() => onRemove(tool)}>
              <X />
            </Button>
          </li>
        ))}
      </ul>
    </div>
  );
}
