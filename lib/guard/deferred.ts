import type { Db } from "@/lib/platform/database";
import type { Platform } from "@/lib/platform/platform";
import { decide, explain } from "@/lib/scopes/decide";
import type { Need } from "@/lib/scopes/need";
import type { Principal } from "./credentials/principal";
import { loadPrincipal, type Standing } from "./credentials/stored-caller";
import type { Guard } from "./guard";
import { assertLive, forbidden } from "./refusal";

/** For a job: throws unless whoever asked for it may still do it. `activity` is its name in the decision log. */
export async function enforceStanding(
  { platform, guard }: { platform: Platform; guard: Guard },
  standing: Standing,
  need: Need,
  activity: string,
  db: Db = platform.prisma,
): Promise<Principal> {
  const principal = await loadPrincipal(db, standing, new Date(platform.clock()));
  if (!principal) throw forbidden(`${standing.actor.name} no longer has access to this organization.`);
  assertLive(principal, platform.clock());
  const decision = decide(principal.authority, need);
  guard.decisions.count(principal, activity, { decision });
  if (!decision.allowed) throw forbidden(`${standing.actor.name} may no longer do this. ${explain(decision)}`);
  return principal;
}

/** Work that stands for long follows its key through rotations, but not past a revocation. */
export async function successorOf(db: Db, standing: Standing): Promise<Standing> {
  if (standing.actor.type !== "agent_key") return standing;
  let { id } = standing.actor;
  while (await db.agentKey.count({ where: { id, status: "rotated" } })) {
    const next = await db.agentKey.findUnique({ where: { rotatedFromId: id }, select: { id: true } });
    if (!next) break;
    id = next.id;
  }
  return { ...standing, actor: { ...standing.actor, id } };
}
