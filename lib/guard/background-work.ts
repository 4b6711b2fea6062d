import { orgData } from "@/lib/platform/org-access";
import type { OrgReader } from "@/lib/platform/org-data";
import type { Platform } from "@/lib/platform/platform";
import { decide, explain } from "@/lib/scopes/decide";
import type { Need } from "@/lib/scopes/need";
import { loadStoredCaller } from "./credentials/load-stored-caller";
import type { Principal } from "./credentials/principal";
import type { StoredCaller } from "./credentials/stored-caller";
import type { Guard } from "./guard";
import { assertLive, forbidden } from "./refusal";

/**
 * For a job: throws unless whoever asked for it may still do it. `activity` is its name in the decision log, and null
 * for a job that only checks again on what it was counted for.
 */
export async function enforceStoredCaller(
  { platform, guard }: { platform: Platform; guard: Guard },
  storedCaller: StoredCaller,
  need: Need,
  activity: string | null,
  db: OrgReader = orgData(platform, storedCaller.orgId),
): Promise<Principal> {
  const principal = await loadStoredCaller(db, storedCaller, new Date(platform.clock()));
  if (!principal) throw forbidden(`${storedCaller.actor.name} no longer has access to this organization.`);
  assertLive(principal, platform.clock());
  const decision = decide(principal.authority, need);
  if (activity !== null) guard.decisions.count(principal, activity, { decision });
  if (!decision.allowed) throw forbidden(`${storedCaller.actor.name} may no longer do this. ${explain(decision)}`);
  return principal;
}
