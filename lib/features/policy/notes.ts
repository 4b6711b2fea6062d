import type { Change } from "./schemas";
import type { Snapshot } from "./snapshot";
import { pruned, type ApplyContext } from "./steps";

function listOf(names: string[]): string {
  return names.length > 10 ? `${names.slice(0, 10).join(", ")} and ${names.length - 10} more` : names.join(", ");
}

/** Notes on effects of a plan that its list of changes does not show. */
export function notesOn(context: ApplyContext, after: Snapshot, changes: Change[]): string[] {
  const narrowed = (["capability_roles", "agents"] as const).flatMap((section) =>
    [...(context.file[section] ?? [])]
      .filter(([name, { tools }]) => tools?.includes("*") && !after[section].get(name)?.tools.includes("*"))
      .map(([name]) => name),
  );
  const agents = changes.filter(({ kind, action }) => kind === "agent" && action === "delete").map(({ name }) => name);
  const notes = [
    ["Deleting an agent also deletes its keys and cancels its runs, which no file brings back", agents],
    ['A ceiling or your own rights limit "*", so it is stored as the tools that they allow', narrowed],
    ["Custom scopes cannot be deleted, so these stay", pruned(context, "scopes")],
  ] as const;
  return notes.filter(([, names]) => names.length > 0).map(([note, names]) => `${note}: ${listOf(names)}.`);
}
