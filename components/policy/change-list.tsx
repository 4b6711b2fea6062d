import { useState } from "react";
import type { Item } from "@/components/api/client";
import { Badge } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { Literal } from "@/components/ui/literal";

type Change = Item<"POST /v1/policy/plan">["changes"][number];

const PAGE = 50;

const ACTIONS = {
  create: ["good", "Create"],
  update: ["accent", "Update"],
  delete: ["bad", "Delete"],
} as const;

const KINDS: Record<Change["kind"], string> = {
  scope: "scope",
  role: "role",
  capability_role: "capability role",
  group: "group",
  tool_ceiling: "tool ceiling of the",
  agent: "agent",
  argument_rule: "rule",
  scope_mapping: "mapping",
};

export const titleOf = ({ kind, name }: Change) => `${KINDS[kind]} ${name}`;

/** Of two lists, only the items that the other lacks. `null` and `[]` are spelt out, since a ceiling can be either. */
function textOf(value: unknown, other: unknown): string {
  if (!Array.isArray(value)) return typeof value === "string" ? value : JSON.stringify(value);
  if (!Array.isArray(other)) return value.length > 0 ? value.join(", ") : "[]";
  const kept = new Set(other);
  return value.filter((item) => !kept.has(item)).join(", ");
}

function fieldsOf({ before, after }: Change) {
  const isUnset = (field: string, value: unknown) =>
    value === null || value === false || (Array.isArray(value) && value.length === 0 && !field.endsWith("ceiling"));
  if (!after) return [];
  return Object.entries(after)
    .filter(([field, value]) => before !== null || field === "scopes" || !isUnset(field, value))
    .map(([field, value]) => ({
      field,
      removed: before ? textOf(before[field], value) : "",
      added: textOf(value, before?.[field]),
    }));
}

function ChangeRow({ change }: { change: Change }) {
  const [tone, verb] = ACTIONS[change.action];
  return (
    <li className="grid grid-cols-1 gap-2 p-3">
      <p className="font-medium wrap-anywhere">
        <Badge tone={tone}>{verb}</Badge> <Literal text={titleOf(change)} />
      </p>
      {fieldsOf(change).map(({ field, removed, added }) => (
        <div key={field} className="grid grid-cols-1 gap-x-4 font-mono text-xs md:grid-cols-[12rem_minmax(0,1fr)]">
          <span className="text-muted">{field}</span>
          <div className="grid grid-cols-1 wrap-anywhere whitespace-pre-wrap">
            {removed && (
              <del className="text-bad no-underline">
                − <Literal text={removed} />
              </del>
            )}
            {added && (
              <ins className="text-good no-underline">
                + <Literal text={added} />
              </ins>
            )}
          </div>
        </div>
      ))}
    </li>
  );
}

export function ChangeList({ changes }: { changes: Change[] }) {
  const [shown, setShown] = useState(PAGE);
  return (
    <>
      <ul aria-label="Changes" className="panel divide-y">
        {changes.slice(0, shown).map((change) => (
          <ChangeRow key={titleOf(change)} change={change} />
        ))}
      </ul>
      {changes.length > shown && (
        <Button className="justify-self-start" onClick={() => setShown(shown + PAGE)}>
          Show more ({changes.length - shown} left)
        </Button>
      )}
    </>
  );
}
