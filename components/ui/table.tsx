import clsx from "clsx";
import { SearchX } from "lucide-react";
import type { Route } from "next";
import Link from "next/link";
import { useState, type ReactNode } from "react";
import type { Rows } from "@/components/api/hooks";
import { Button } from "./button";
import { Empty, Pending } from "./page";
import { useSearch } from "./search";

interface TableProps<Row> extends Rows<Row> {
  label: string;
  /** Heading → cell. */
  columns: Record<string, (row: Row) => ReactNode>;
  actions?: (row: Row) => ReactNode;
  rowKey: (row: Row) => string;
  /** Shown when there are no rows and nothing is being searched for. */
  empty: ReactNode;
}

const PAGE = 50;
const CELL = "md:table-cell md:px-4 md:py-2.5";

/** On a phone, each row becomes a card with its headings beside the values. */
export function Table<Row>({ label, columns, actions, rowKey, empty, rows, error, loadMore }: TableProps<Row>) {
  const [shown, setShown] = useState(PAGE);
  const search = useSearch();
  if (!rows || error) return <Pending error={error} />;
  if (rows.length === 0) {
    return search ? (
      <Empty icon={SearchX} title="Nothing matches">
        No {label.toLowerCase()} match “{search}”.
      </Empty>
    ) : (
      empty
    );
  }

  function showMore() {
    if (rows && rows.length <= shown) loadMore?.();
    setShown(shown + PAGE);
  }

  return (
    <div className="panel">
      <table aria-label={label} className="block w-full text-left md:table">
        <thead className="hidden text-xs text-muted md:table-header-group">
          <tr className="border-b">
            {Object.keys(columns).map((heading) => (
              <th key={heading} className="px-4 py-2 font-medium whitespace-nowrap">
                {heading}
              </th>
            ))}
            {actions && (
              <th className="relative">
                <span className="sr-only">Actions</span>
              </th>
            )}
          </tr>
        </thead>
        <tbody className="block divide-y md:table-row-group">
          {rows.slice(0, shown).map((row) => (
            <tr key={rowKey(row)} className="grid grid-cols-1 gap-1.5 p-3 md:table-row md:p-0">
              {Object.entries(columns).map(([heading, cell], index) => (
                <td key={heading} className={clsx(CELL, "flex gap-3")}>
                  {index > 0 && <span className="w-20 shrink-0 text-xs/5 text-muted md:hidden">{heading}</span>}
                  <div className="min-w-0 wrap-anywhere md:min-w-16">{cell(row)}</div>
                </td>
              ))}
              {actions && (
                <td className={clsx(CELL, "md:w-px")}>
                  <div className="flex gap-1 max-md:-ml-2.5 md:justify-end">{actions(row)}</div>
                </td>
              )}
            </tr>
          ))}
        </tbody>
      </table>
      {(loadMore !== undefined || rows.length > shown) && (
        <div className="border-t p-2 text-center">
          <Button variant="quiet" onClick={showMore}>
            Show more
          </Button>
        </div>
      )}
    </div>
  );
}

/** A cell's main text with a quieter line under it. */
export function Stacked({ children, under }: { children: ReactNode; under: ReactNode }) {
  return (
    <>
      <div className="font-medium">{children}</div>
      <div className="line-clamp-2 text-xs text-muted">{under}</div>
    </>
  );
}

interface StackedLinkProps<Path extends string> {
  href: Route<Path>;
  under: ReactNode;
  badge?: ReactNode;
  children: ReactNode;
}

/** A stacked cell whose main text leads to the row's own page. */
export function StackedLink<Path extends string>({ href, under, badge, children }: StackedLinkProps<Path>) {
  return (
    <Stacked under={under}>
      <Link href={href} className="link">
        {children}
      </Link>{" "}
      {badge}
    </Stacked>
  );
}
