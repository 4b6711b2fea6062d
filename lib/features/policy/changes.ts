import { isDeepStrictEqual } from "node:util";
import type { Change } from "./schemas";
import type { Snapshot } from "./snapshot";

type Fields = Record<string, unknown>;

function thingsOf(snapshot: Snapshot): Record<Change["kind"], ReadonlyMap<string, Fields>> {
  return {
    scope: snapshot.scopes,
    role: snapshot.roles,
    capability_role: snapshot.capability_roles,
    group: snapshot.groups,
    tool_ceiling: new Map([["organization", { tools: snapshot.tool_ceiling }]]),
    agent: snapshot.agents,
    argument_rule: new Map(
      snapshot.argument_rules.map(({ name, ...rule }, index) => [name, { ...rule, position: index + 1 }]),
    ),
    scope_mapping: new Map([...snapshot.scope_mappings].map(([pattern, scopes]) => [pattern, { scopes }])),
  };
}

function compare(kind: Change["kind"], name: string, before?: Fields, after?: Fields): Change[] {
  if (!before || !after)
    return [{ action: before ? "delete" : "create", kind, name, before: before ?? null, after: after ?? null }];
  const changed = Object.keys({ ...before, ...after }).filter((key) => !isDeepStrictEqual(before[key], after[key]));
  const pick = (fields: Fields) => Object.fromEntries(changed.map((key) => [key, fields[key] ?? null]));
  return changed.length > 0 ? [{ action: "update", kind, name, before: pick(before), after: pick(after) }] : [];
}

/** Read from the database, not from the file, so that it shows what really happened. */
export function changesBetween(before: Snapshot, after: Snapshot): Change[] {
  const [were, are] = [thingsOf(before), thingsOf(after)];
  return (Object.keys(are) as Change["kind"][]).flatMap((kind) =>
    [...new Set([...are[kind].keys(), ...were[kind].keys()])].flatMap((name) =>
      compare(kind, name, were[kind].get(name), are[kind].get(name)),
    ),
  );
}
