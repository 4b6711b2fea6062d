// Which repository each name in the assignment rules stands for.
import { z } from "zod";
import { GitHubError } from "@/lib/features/shared/github-error";
import { ApiError } from "@/lib/platform/api-error";
import type { OrgReader } from "@/lib/platform/org-data";
import type { Platform } from "@/lib/platform/platform";
import type { Rule } from "../settings";
import { GitHubConnection } from "./connection";

/** Any others get their ids from the first webhook or call that names them. */
const MAX_LOOKUPS = 20;

/** Kept beside the rules, so that learning an id is no edit of them. */
const Pins = z.array(z.object({ rule: z.string(), name: z.string(), id: z.string() }));
export type Pin = z.output<typeof Pins>[number];

export async function loadPins(db: OrgReader): Promise<Pin[]> {
  return Pins.parse((await db.taskSettings.findFirst({ select: { ruleRepositories: true } }))?.ruleRepositories ?? []);
}

export function pinnedId(pins: readonly Pin[], rule: string, name: string | null | undefined): string | null {
  return pins.find((pin) => pin.rule === rule && pin.name === name)?.id ?? null;
}

export const namesIn = (rules: readonly Rule[]) =>
  rules.flatMap(({ name: rule, repository, workIn }) =>
    [...new Set([repository, workIn])].flatMap((name) => (name ? { rule, name } : [])),
  );

/** Leaves out a name that GitHub cannot be asked about now, since tasks and rules may be made before it is connected. */
export async function lookUpIds(platform: Platform, db: OrgReader, names: string[]): Promise<Map<string, string>> {
  const ids = new Map<string, string>();
  if (names.length === 0 || !(await db.integration.count({ where: { provider: "github" } }))) return ids;
  const connection = await GitHubConnection.of(platform, db);
  for (const name of [...new Set(names)].slice(0, MAX_LOOKUPS)) {
    try {
      ids.set(name, (await connection.lookUp({ name, id: null })).seen.id);
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      if (error instanceof GitHubError && error.mayPass) break;
    }
  }
  return ids;
}

export async function lookUpNewIds(platform: Platform, db: OrgReader, rules: Rule[]): Promise<Map<string, string>> {
  const pins = await loadPins(db);
  const unpinned = namesIn(rules).filter(({ rule, name }) => pinnedId(pins, rule, name) === null);
  return lookUpIds(
    platform,
    db,
    unpinned.map(({ name }) => name),
  );
}

/** A rule that is saved again stays on its repository. A new one means whichever has the name now. */
export function pinsAfterSave(before: readonly Pin[], rules: Rule[], found: Map<string, string>): Pin[] {
  return namesIn(rules).flatMap(({ rule, name }) => {
    const id = pinnedId(before, rule, name) ?? found.get(name) ?? before.find((pin) => pin.name === name)?.id;
    return id === undefined ? [] : { rule, name, id };
  });
}
