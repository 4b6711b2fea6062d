import { dryRun } from "@/lib/guard/dry-run";
import { ownRightsOf } from "@/lib/guard/granting";
import type { Caller } from "@/lib/guard/guard";
import { loadMappings } from "@/lib/guard/mappings";
import { toChange, type LockedRequest } from "@/lib/guard/org";
import { enforce } from "@/lib/guard/refusal";
import { decideEntry } from "@/lib/http/mapped-access";
import type { ChangeRoute, Services } from "@/lib/http/route";
import { ApiError, notFound } from "@/lib/platform/api-error";

const REFUSED = [400, 403, 409];

/**
 * Runs a route's own handler and rolls it back, so the answer cannot disagree with the route. Returns the message with
 * which it would refuse, or `null`. Something that does not exist is a 404, as it is there.
 */
export async function whyRefused(
  { platform, guard, router, migrate }: Services,
  caller: Caller,
  route: ChangeRoute,
  rawParams: Readonly<Record<string, string>>,
): Promise<string | null> {
  const parsed = route.params?.safeParse(rawParams);
  if (parsed?.success === false) throw notFound(route.params?.description ?? "Resource");
  const input = { platform, guard, router, migrate, params: parsed?.data, query: undefined, body: undefined };

  async function attempt(org: LockedRequest): Promise<null> {
    const mappings = () => loadMappings(org.db);
    const entry = await decideEntry(org, route, rawParams, mappings);
    if (entry) enforce(org, entry);
    const withoutLoans = await decideEntry({ ...org, caller: ownRightsOf(org.caller) }, route, rawParams, mappings);
    const borrowedEntry = withoutLoans?.allowed === false ? withoutLoans : undefined;
    await route.handle({ ...input, org: toChange(org, borrowedEntry), checked: undefined });
    return null;
  }

  return dryRun(guard, caller, [], attempt).catch((error: unknown) => {
    if (error instanceof ApiError && REFUSED.includes(error.status)) return error.message;
    throw error;
  });
}
