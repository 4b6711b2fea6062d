import { isDeepStrictEqual } from "node:util";
import type { OrgChange } from "@/lib/guard/org";
import { enforceNeed } from "@/lib/guard/refusal";
import type { Router } from "@/lib/http/router";
import { ApiError } from "@/lib/platform/api-error";
import type { BuiltInScope } from "@/lib/scopes/catalogue";
import { need } from "@/lib/scopes/need";
import { faultAt, placed } from "./file-error";
import type { ParsedFile } from "./policy-file";
import { sorted, type Snapshot } from "./snapshot";
import { formatPath, locate, type Path, type Tree } from "./yaml-tree";

/** The org's lock is held for all of them. */
const MAX_STEPS = 1000;
const MAX_RETRIES = 500;

export interface ApplyContext extends ParsedFile {
  readonly org: OrgChange;
  readonly router: Router;
  readonly current: Snapshot;
  readonly prune: boolean;
}

/** What one request to a single route would do. */
export interface Step {
  /** Where the file asks for it. */
  readonly path: Path;
  /** The scope of that route, or a check that throws. */
  readonly needs: BuiltInScope | (() => Promise<void> | void);
  run(): Promise<unknown>;
}

/** Whether the file gives a value, and another than there is. Lists are sets. */
export function differs<Value>(wanted: Value | undefined, current: unknown): wanted is Value {
  return (
    wanted !== undefined && !isDeepStrictEqual(Array.isArray(wanted) ? sorted(wanted as string[]) : wanted, current)
  );
}

/** The names that pruning deletes. A section that the file does not have loses none. */
export function pruned(
  { file, current, prune }: ApplyContext,
  section: "scopes" | "roles" | "capability_roles" | "groups" | "agents",
): string[] {
  const listed = file[section];
  return prune && listed ? [...current[section].keys()].filter((name) => !listed.has(name)) : [];
}

/** Points at the scope, tool or name that the error is about, if that is written under `path`. */
function explain(tree: Tree, stepPath: Path, error: ApiError): ApiError {
  const { scope, requiredScope, fieldErrors } = error.details;
  const reason = fieldErrors?.[0]?.reason ?? error.message;
  const [, index, field] = /^rules\.(\d+)\.(\w+)$/.exec(fieldErrors?.[0]?.field ?? "") ?? [];
  const path = field ? [...stepPath, Number(index), field] : stepPath;
  const named = [scope, / through (\S+),/.exec(reason)?.[1], requiredScope, /"([^"]+)"/.exec(reason)?.[1]]
    .filter((text) => typeof text === "string")
    .flatMap((text) => [text, text.replace(/^tool:/, "")]);
  return placed(error, locate(tree, path, named), `${formatPath(path)}: ${reason}`);
}

export async function at(tree: Tree, path: Path, work: () => unknown): Promise<void> {
  try {
    await work();
  } catch (error) {
    throw error instanceof ApiError ? explain(tree, path, error) : error;
  }
}

const dependsOnState = (error: unknown): error is ApiError =>
  error instanceof ApiError && ["forbidden", "conflict", "not_found"].includes(error.code);

/** Undoes each step that is refused, and returns those. */
async function attempt({ org, tree }: ApplyContext, steps: Step[]): Promise<Map<Step, ApiError>> {
  const refused = new Map<Step, ApiError>();
  for (const step of steps) {
    try {
      await org.withSavepoint(() => at(tree, step.path, () => step.run()));
    } catch (error) {
      if (!dependsOnState(error)) throw error;
      refused.set(step, error);
    }
  }
  return refused;
}

/**
 * No fixed order suits every file: a grant may be harmless only once a later step has taken something away. So a step
 * that is refused is tried again before each later stage, and at the end for as long as any of them succeeds.
 */
export async function runStages(context: ApplyContext, stages: Step[][]): Promise<void> {
  const { org, tree } = context;
  const steps = stages.flat();
  for (const { path, needs } of steps)
    await at(tree, path, typeof needs === "string" ? () => enforceNeed(org, need(needs)) : needs);
  const excess = steps[MAX_STEPS];
  if (excess) {
    const reason = `The file takes ${steps.length} steps, and the limit is ${MAX_STEPS}. Apply it in parts.`;
    throw faultAt(locate(tree, excess.path), reason);
  }

  const ahead = stages.filter((stage) => stage.length > 0);
  let [waiting, retries]: [Step[], number] = [[], 0];
  while (waiting.length + ahead.length > 0) {
    const stage = ahead.shift() ?? [];
    const refused = await attempt(context, [...waiting, ...stage]);
    const [first] = refused.values();
    const isStuck = stage.length === 0 && refused.size === waiting.length;
    retries += refused.size;
    if (first && (isStuck || retries > MAX_RETRIES)) throw first;
    waiting = [...refused.keys()];
  }
}
