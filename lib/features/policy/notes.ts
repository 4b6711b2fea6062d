import type { Change } from "./schemas";
import type { Snapshot } from "./snapshot";
import { pruned, type Job } from "./steps";

function listOf(names: string[]): string {
  return names.length > 10 ? `${names.slice(0, 10).join(", ")} and ${names.length - 10} more` : names.join(", ");
}

/** What somebody who reads only the changes would miss. */
export function notesOn(job: Job, after: Snapshot, changes: Change[]): string[] {
  const narrowed = (["capability_roles", "agents"] as const).flatMap((section) =>
    [...(job.file[section] ?? [])]
      .filter(([name, { tools }]) => tools?.includes("*") && !after[section].get(name)?.tools.includes("*"))
      .map(([name]) => name),
  );
  const agents = changes.filter(({ kind, action }) => kind === "agent" && action === "delete").map(({ name }) => name);
  const notes = [
    ["Deleting an agent also deletes its keys and cancels its runs, which no file brings back", agents],
    ['A ceiling or your own rights limit "*", so it is stored as the tools that they allow', narrowed],
    ["Custom scopes cannot be deleted, so these stay", pruned(job, "scopes")],
  ] as const;
  return notes.filter(([, names]) => names.length > 0).map(([note, names]) => `${note}: ${listOf(names)}.`);
}
