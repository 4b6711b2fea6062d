import type { Caller, Guard } from "./guard";
import type { LockedRequest } from "./org";
import { assertLive } from "./refusal";

/** Only an error rolls a transaction back, so this one carries the result out. */
class DryRunResult<Result> extends Error {
  constructor(readonly result: Result) {
    super("A dry run is rolled back");
  }
}

/** Makes a change under the org's lock, and undoes it. `work` must have no effect outside the database. */
export async function dryRun<Result>(
  guard: Guard,
  caller: Caller,
  asked: string[],
  work: (org: LockedRequest) => Promise<Result>,
): Promise<Result> {
  const undone = async (org: LockedRequest) => {
    assertLive(org.caller, org.now.getTime());
    throw new DryRunResult(await work(org));
  };
  return guard.change(caller, undone, { asked }).catch((error: unknown) => {
    if (error instanceof DryRunResult) return error.result as Result;
    throw error;
  });
}
