type Level = "read" | "write";
type Granted = Partial<Record<string, string>>;

interface Permission {
  /** As GitHub's settings page has it. */
  readonly title: string;
  readonly level: Level;
  /** What cannot be done without it. */
  readonly toDo: string;
  /** Tasks can be submitted and merged without it. */
  readonly isOptional?: true;
}

/** What Ambit's calls need of a GitHub App, by the API's names. */
export const PERMISSIONS = {
  metadata: { title: "Metadata", level: "read", toDo: "find a repository" },
  pull_requests: { title: "Pull requests", level: "write", toDo: "open pull requests" },
  contents: { title: "Contents", level: "write", toDo: "merge" },
  checks: { title: "Checks", level: "read", toDo: "read check runs" },
  statuses: { title: "Commit statuses", level: "read", toDo: "read statuses" },
  actions: { title: "Actions", level: "read", toDo: "see workflows that have not started", isOptional: true },
  deployments: { title: "Deployments", level: "write", toDo: "deploy", isOptional: true },
} satisfies Record<string, Permission>;

const ALL = Object.entries<Permission>(PERMISSIONS);

export function missingPermissions(granted: Granted): Permission[] {
  const isMet = (name: string, level: Level) => granted[name] === "write" || granted[name] === level;
  return ALL.filter(([name, { level }]) => !isMet(name, level)).map(([, permission]) => permission);
}

/** GitHub makes no token that asks for more than its installation was granted. */
export function usablePermissions(granted: Granted): Record<string, Level> {
  const wanted: [string, Pick<Permission, "level">][] = [...ALL, ["merge_queues", { level: "write" }]];
  return Object.fromEntries(
    wanted
      .filter(([name]) => granted[name] !== undefined)
      .map(([name, { level }]) => [name, granted[name] === "read" ? "read" : level]),
  );
}
