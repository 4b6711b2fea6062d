import type { Platform } from "@/lib/platform/platform";
import { decide, explain } from "@/lib/scopes/decide";
import type { Need } from "@/lib/scopes/need";
import type { Guard } from "./guard";
import { assertLive, forbidden } from "./refusal";
import { loadPrincipal, type Standing } from "./standing";

/** For a job: throws unless whoever asked for it may still do it. `activity` is its name in the decision log. */
export async function enforceStanding(
  { platform, guard }: { platform: Platform; guard: Guard },
  standing: Standing,
  need: Need,
  activity: string,
): Promise<void> {
  const principal = await loadPrincipal(platform.prisma, standing);
  if (!principal) throw forbidden(`${standing.actor.name} no longer has access to this organization.`);
  assertLive(principal, platform.clock());
  const decision = decide(principal.authority, need);
  guard.decisions.count(principal, activity, { decision });
  if (!decision.allowed) throw forbidden(`${standing.actor.name} may no longer do this. ${explain(decision)}`);
}
