import { Button } from "@/components/ui/button";
import { Check } from "@/components/ui/form";
import { ToolState, type Tool } from "./tool-state";

const MAX_SHOWN = 100;

interface Props {
  server: string;
  tools: Tool[];
  /** The chosen name or pattern that covers a tool. */
  entryFor: (tool: string) => string | undefined;
  whyNot: (tool: string) => string | undefined;
  onSet: (tools: string[], on: boolean) => void;
}

/** One server's part of the tool picker. */
export function ServerTools({ server, tools, entryFor, whyNot, onSet }: Props) {
  const rows = tools.map((tool) => {
    const entry = entryFor(tool.name);
    const locked = entry && entry !== tool.name ? `Covered by ${entry}` : whyNot(tool.name);
    return { ...tool, checked: entry !== undefined, locked };
  });
  const free = rows.filter(({ locked }) => !locked);
  const names = free.map(({ name }) => name);
  const hasAll = free.every(({ checked }) => checked);
  const action = hasAll ? "Clear all" : "Select all";

  return (
    <div role="group" aria-label={server}>
      <div className="sticky top-0 z-10 -mt-px flex h-9 items-center justify-between border-y bg-surface pr-1 pl-3 text-xs">
        <p className="truncate font-medium text-muted">{server}</p>
        {free.length > 0 && (
          <Button variant="quiet" aria-label={`${action} of ${server}`} onClick={() => onSet(names, !hasAll)}>
            {action}
          </Button>
        )}
      </div>
      <div className="grid grid-cols-1 gap-2 p-3">
        {rows.slice(0, MAX_SHOWN).map(({ name, description, state, checked, locked }) => (
          <Check
            key={name}
            label={
              <>
                <code>{name}</code> {state !== "ready" && <ToolState state={state} />}
              </>
            }
            hint={locked ?? (description && <span className="line-clamp-1">{description}</span>)}
            disabled={locked !== undefined}
            checked={checked}
            onChange={() => onSet([name], !checked)}
          />
        ))}
        {rows.length > MAX_SHOWN && (
          <p className="text-xs text-muted">And {rows.length - MAX_SHOWN} more, which a search can find.</p>
        )}
      </div>
    </div>
  );
}
