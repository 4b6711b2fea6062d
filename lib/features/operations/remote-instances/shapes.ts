// What Ambit needs to know of the JSON in which an instance describes its agents, teams and workflows.

export type Family = "agents" | "teams" | "workflows";
export type Json = Partial<Record<string, unknown>>;

export const isObject = (value: unknown): value is Json =>
  typeof value === "object" && value !== null && !Array.isArray(value);
export const listIn = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);

export const familyOf = (type: unknown): Family | undefined =>
  (["agents", "teams", "workflows"] as const).find((family) => family === `${String(type)}s`);

/** The family of what lies under a key of a team, a workflow or a step, if that is a member. */
export function memberUnder(key: string, value: unknown): Family | undefined {
  if (!isObject(value)) return undefined;
  return key === "members" ? ("members" in value || "mode" in value ? "teams" : "agents") : familyOf(key);
}

export const idIn = (value: unknown): string | undefined =>
  isObject(value) && typeof value.id === "string" ? value.id : undefined;

/** The keys under which members can be nested. */
export const NESTING = ["members", "agent", "team", "workflow", "steps", "else_steps", "choices"];
