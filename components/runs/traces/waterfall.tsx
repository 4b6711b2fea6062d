import clsx from "clsx";
import { ChevronRight, CircleAlert } from "lucide-react";
import { useState, type KeyboardEvent } from "react";
import { durationOf } from "@/components/ui/amounts";
import { kindOf, lengthOf, type Span, type SpanRow } from "./spans";

const COLUMNS =
  "grid grid-cols-[minmax(0,1fr)_3.75rem] items-center gap-x-3 px-3 sm:grid-cols-[minmax(0,3fr)_minmax(0,2fr)_3.75rem]";

function Bar({ span, from, total }: { span: Span; from: number; total: number }) {
  const [start, end] = [Date.parse(span.start_time), Date.parse(span.end_time)];
  const left = (100 * (start - from)) / total;
  return (
    <div className="relative mr-1 h-2.5 max-sm:order-last max-sm:col-span-2 max-sm:h-2">
      <div
        style={{ left: `${left}%`, width: end > start ? `${(100 * (end - start)) / total}%` : undefined }}
        className={clsx(
          "absolute",
          // What took no time is a diamond, since a bar would have no width.
          end > start ? "h-full min-w-1 rounded-xs" : "top-px size-2 -translate-x-1/2 rotate-45",
          span.status === "ERROR" ? "bg-bad" : kindOf(span).colour,
        )}
      />
    </div>
  );
}

interface Props {
  rows: SpanRow[];
  selected: SpanRow;
  onSelect: (id: string) => void;
}

export function Waterfall({ rows, selected, onSelect }: Props) {
  const [folded, setFolded] = useState<string[]>([]);
  const fold = (id: string, on: boolean) => setFolded(on ? [...folded, id] : folded.filter((one) => one !== id));
  const shown = rows.filter(({ ancestors }) => !ancestors.some((id) => folded.includes(id)));
  const from = rows.reduce((min, { span }) => Math.min(min, Date.parse(span.start_time)), Infinity);
  const total = rows.reduce((max, { span }) => Math.max(max, Date.parse(span.end_time) - from), 1);

  function onKeyDown(event: KeyboardEvent<HTMLElement>, { span, ancestors }: SpanRow, index: number) {
    const go = (to: number) => (event.currentTarget.parentElement?.children[to] as HTMLElement | undefined)?.focus();
    const isFolded = folded.includes(span.id);
    const isOpen = Boolean(span.spans?.length) && !isFolded;
    const moves: Partial<Record<string, () => void>> = {
      ArrowDown: () => go(index + 1),
      ArrowUp: () => go(index - 1),
      Home: () => go(0),
      End: () => go(shown.length - 1),
      ArrowRight: () => (isOpen ? go(index + 1) : fold(span.id, false)),
      ArrowLeft: () => (isOpen ? fold(span.id, true) : go(shown.findIndex((row) => row.span.id === ancestors.at(-1)))),
    };
    const move = moves[event.key];
    if (!move || event.altKey || event.metaKey) return;
    event.preventDefault();
    move();
  }

  return (
    <div className="panel overflow-hidden">
      <div aria-hidden className={clsx(COLUMNS, "border-b py-2 text-xs text-muted")}>
        <span>Span</span>
        <span className="flex justify-between max-sm:hidden">
          <span>0</span>
          <span>{durationOf(total)}</span>
        </span>
        <span className="text-right">Took</span>
      </div>
      <div role="tree" aria-label="Spans" className="max-h-[55dvh] overflow-y-auto xl:max-h-[75dvh]">
        {shown.map((row, index) => {
          const { span, ancestors } = row;
          const isOpen = span.spans?.length ? !folded.includes(span.id) : undefined;
          return (
            <div
              key={span.id}
              role="treeitem"
              aria-level={ancestors.length + 1}
              aria-expanded={isOpen}
              aria-selected={row === selected}
              tabIndex={row === selected ? 0 : -1}
              onFocus={() => onSelect(span.id)}
              onKeyDown={(event) => onKeyDown(event, row, index)}
              className={clsx(
                COLUMNS,
                "cursor-pointer gap-y-1 py-1.5 -outline-offset-2 hover:bg-raised aria-selected:bg-accent-soft",
              )}
            >
              <div
                style={{ paddingLeft: `${Math.min(ancestors.length, 8) * 0.75}rem` }}
                className="flex items-center gap-1.5"
              >
                <ChevronRight
                  onClick={() => fold(span.id, isOpen === true)}
                  className={clsx("text-muted", isOpen && "rotate-90", isOpen === undefined && "invisible")}
                />
                <span className="text-xs text-muted">{kindOf(span).title}</span>{" "}
                <span title={span.name} className="truncate">
                  {span.name}
                </span>
                {span.status === "ERROR" && <CircleAlert role="img" aria-label="Failed" className="text-bad" />}
              </div>
              <Bar {...{ span, from, total }} />
              <span className="text-right text-xs whitespace-nowrap text-muted tabular-nums">{lengthOf(span)}</span>
            </div>
          );
        })}
      </div>
    </div>
  );
}
