import type { ReactNode } from "react";
import { ScopeChips, ScopeDiff } from "@/components/shared/scopes/scope-chips";
import { InfoDialog } from "@/components/ui/dialog";
import { DetailLink, type Entry, EntrySubject, isNamingDetail } from "./entry-subject";

/** `key.rotated` → "Key rotated", and `gracePeriodSeconds` → "Grace period seconds". */
export function sentence(name: string): string {
  const words = name
    .replace(/[._]|(?=[A-Z])/g, " ")
    .toLowerCase()
    .replace(/\bmcp\b/, "MCP");
  return words.charAt(0).toUpperCase() + words.slice(1);
}

const isList = (value: unknown): value is string[] =>
  Array.isArray(value) && value.every((item) => typeof item === "string");

function show(value: unknown): ReactNode {
  if (value === null) return <span className="text-muted">None</span>;
  if (isList(value)) return <ScopeChips scopes={value} />;
  if (typeof value !== "object") return <code>{typeof value === "string" ? value : JSON.stringify(value)}</code>;
  return (
    <ul className="grid gap-0.5">
      {Object.entries(value).map(([name, inner]) => (
        <li key={name}>
          {!Array.isArray(value) && <code className="text-muted">{name}: </code>}
          {show(inner)}
        </li>
      ))}
    </ul>
  );
}

function showDetail(entry: Entry, name: string, value: unknown): ReactNode {
  if (value === null && entry.action.endsWith(".ceiling_changed")) return "No limit";
  return typeof value === "string" && isNamingDetail(name) ? <DetailLink entry={entry} name={name} /> : show(value);
}

export function EntryDialog({ entry, onClose }: { entry: Entry; onClose: () => void }) {
  const details = entry.details as Record<string, unknown>;
  const { before, after, ...others } = details;
  const isDiff = isList(before) && isList(after);
  const facts: [string, ReactNode][] = [
    ["About", <EntrySubject key="about" entry={entry} />],
    ["Target", show(entry.target)],
    ...(isDiff ? [["Change", <ScopeDiff key="diff" before={before} after={after} />] as [string, ReactNode]] : []),
    ...Object.entries(isDiff || before === undefined ? others : { before, after, ...others }).map(
      ([name, value]): [string, ReactNode] => [sentence(name), showDetail(entry, name, value)],
    ),
    ["Hash", show(entry.hash)],
    ["Previous hash", show(entry.previousHash)],
  ];
  return (
    <InfoDialog
      title={sentence(entry.action)}
      description={`Entry ${entry.seq}, by ${entry.actor.name}, ${new Date(entry.at).toLocaleString()}`}
      onClose={onClose}
    >
      <dl tabIndex={0} className="grid gap-3 outline-none">
        {facts.map(([term, value]) => (
          <div key={term} className="wrap-anywhere">
            <dt className="text-xs text-muted">{term}</dt>
            <dd>{value}</dd>
          </div>
        ))}
      </dl>
    </InfoDialog>
  );
}
