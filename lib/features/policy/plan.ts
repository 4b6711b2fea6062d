import type { z } from "zod";
import { loadDirectory } from "@/lib/guard/directory";
import type { Caller } from "@/lib/guard/guard";
import { toChange, type LockedRequest, type Org, type OrgChange } from "@/lib/guard/org";
import { assertLive, enforceNeed } from "@/lib/guard/refusal";
import { isShown } from "@/lib/guard/reply-filters";
import type { Services } from "@/lib/http/route";
import { need } from "@/lib/scopes/need";
import { previewChange } from "./access-analysis/preview";
import { applyPolicy } from "./apply";
import { parseInChildProcess } from "./parse-in-child-process";
import type { Plan, PlanRequest } from "./schemas";

const NO_PREVIEW = "There is no preview: it shows recorded requests, which needs admin:audit.";
const NOT_REPLAYED = "The preview does not cover changes to rules on arguments or to scope mappings.";

/** Only an error rolls a transaction back, so this one carries the result out. */
class DryRunResult<Result> extends Error {
  constructor(readonly result: Result) {
    super("A plan is rolled back");
  }
}

async function dryRun<Result>(
  { guard }: Services,
  caller: Caller,
  { asked }: Org,
  work: (org: OrgChange) => Promise<Result>,
): Promise<Result> {
  const undone = async (locked: LockedRequest) => {
    const org = toChange(locked);
    assertLive(org.caller, org.now.getTime());
    enforceNeed({ caller: org.caller, asked: [] }, need("agent:inspect"));
    throw new DryRunResult(await work(org));
  };
  return guard.change(caller, undone, { asked }).catch((error: unknown) => {
    if (error instanceof DryRunResult) return error.result as Result;
    throw error;
  });
}

/** The very same apply, rolled back, so that a plan cannot disagree with it. */
export async function planPolicy(
  services: Services,
  caller: Caller,
  reader: Org,
  { yaml, prune }: z.output<typeof PlanRequest>,
): Promise<z.input<typeof Plan>> {
  const parsed = await parseInChildProcess(services.platform, reader.id, yaml);
  const { applied, directories } = await dryRun(services, caller, reader, async (org) => {
    const load = () => loadDirectory(org);
    const before = isShown(org.borrower, need("admin:audit")) ? await load() : undefined;
    const applied = await applyPolicy(org, services.router, parsed, { prune });
    return { applied, directories: before && { before, after: applied.changes.length > 0 ? await load() : before } };
  });
  if (!directories)
    return { ...applied, notes: [...applied.notes, NO_PREVIEW], preview: null, isPreviewPartial: false };

  const isPartial = applied.changes.some(({ kind }) => kind === "argument_rule" || kind === "scope_mapping");
  return {
    ...applied,
    notes: isPartial ? [...applied.notes, NOT_REPLAYED] : applied.notes,
    isPreviewPartial: isPartial,
    // After the rollback, so that a long replay does not hold the org's lock.
    preview: await previewChange(services, reader, directories.before, directories.after),
  };
}
