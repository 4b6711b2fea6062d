import clsx from "clsx";
import { Plus, X } from "lucide-react";
import { useState, type ReactNode } from "react";
import { Button } from "./button";
import { useEdit } from "./form";

export function useRowList<Row extends object>(initial: readonly Row[]) {
  // An id keeps a row's inputs in place when one above it is removed.
  const [entries, setEntries] = useState(() => initial.map((row, id) => ({ id, row })));
  return { entries, setEntries, rows: entries.map(({ row }) => row) };
}

interface Props<Row extends object> {
  list: ReturnType<typeof useRowList<Row>>;
  /** What one row is, in lower case. */
  noun: string;
  blank: Row;
  empty: string;
  /** The classes that lay out one row's fields. */
  columns: string;
  blocked?: string | undefined;
  children: (row: Row, edit: (change: Partial<Row>) => void, index: number) => ReactNode;
}

/** Rows of fields that are saved together. */
export function RowList<Row extends object>({ list, noun, blank, empty, columns, blocked, children }: Props<Row>) {
  const { entries } = list;
  const setEntries = useEdit(list.setEntries);
  const edit = (id: number) => (change: Partial<Row>) =>
    setEntries(entries.map((entry) => (entry.id === id ? { id, row: { ...entry.row, ...change } } : entry)));
  return (
    <div className="panel divide-y">
      {entries.length === 0 && <p className="p-3 text-muted">{empty}</p>}
      {entries.map(({ id, row }, index) => (
        <fieldset key={id} aria-label={`${noun} ${index + 1}`} disabled={!!blocked} className="flex min-w-0 gap-2 p-3">
          <div className={clsx("grid min-w-0 flex-1 gap-3", columns)}>{children(row, edit(id), index)}</div>
          <Button
            variant="quiet"
            aria-label={`Remove ${noun} ${index + 1}`}
            className="mt-6 px-1.5!"
            onClick={() => setEntries(entries.filter((entry) => entry.id !== id))}
          >
            <X />
          </Button>
        </fieldset>
      ))}
      <div className="p-3">
        <Button
          blocked={blocked}
          onClick={() => setEntries([...entries, { id: (entries.at(-1)?.id ?? 0) + 1, row: blank }])}
        >
          <Plus /> Add {noun}
        </Button>
      </div>
    </div>
  );
}
