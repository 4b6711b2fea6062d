import { getComponent } from "@/lib/features/agents/definitions/definitions";
import { withStatus } from "@/lib/features/approvals/status";
import { ownData } from "@/lib/guard/credentials/end-user";
import type { Principal } from "@/lib/guard/credentials/principal";
import { withoutHidden } from "@/lib/guard/hidden-data";
import type { Org } from "@/lib/guard/org";
import { forbidden } from "@/lib/guard/refusal";
import { ApiError, invalid, notFound } from "@/lib/platform/api-error";
import { given } from "@/lib/platform/database";
import type { ComponentType, Prisma } from "@/lib/platform/generated/client";
import { decide } from "@/lib/scopes/decide";
import { isUuid } from "@/lib/scopes/grammar";
import { need } from "@/lib/scopes/need";
import { unresolvedApprovals } from "./engine/state";
import { stateOf, WITHOUT_ATTACHMENTS, type RunRow } from "./outputs";

/** A session's runs are one array, so only the latest are in it. */
export const MAX_LISTED = 1000;
const APPROVE = need("approvals:write");

/**
 * The sessions whose runs a scope to run reaches. A caller who may run something but is denied reading it still gets
 * the answers to their own messages, in a session that nobody else has run in.
 */
function followableBy(caller: Principal): { session?: Prisma.SessionWhereInput } {
  const shown = withoutHidden(caller);
  return shown.NOT ? { session: { OR: [shown, { soleCallerId: caller.actor.id }] } } : {};
}

/** The runs of what the path names, which is what the route's scope was decided for. */
export async function runsOf(org: Org, type: ComponentType, id: string, sessionId: string | null | undefined) {
  const { name } = await getComponent(org.db, type, id);
  const { caller } = org;
  return {
    type,
    componentName: name,
    ...ownData(caller),
    ...followableBy(caller),
    ...given({ sessionId: sessionId ?? undefined }),
  };
}

/** For an open stream. A denial can be added while it is open, and a denied member can join its run. */
export async function assertStillFollowable({ db, caller }: Org, runId: string): Promise<void> {
  const filter = followableBy(caller);
  if (!filter.session) return;
  if ((await db.run.count({ where: { id: runId, ...filter } })) === 0)
    throw forbidden("This run is no longer one that you may read, or it was deleted.");
}

export async function getRun(
  org: Org,
  type: ComponentType,
  params: { id: string; run: string },
  sessionId: string | null | undefined,
): Promise<RunRow> {
  const where = await runsOf(org, type, params.id, sessionId);
  const run = isUuid(params.run)
    ? await org.db.run.findFirst({ where: { ...where, id: params.run }, ...WITHOUT_ATTACHMENTS })
    : null;
  if (!run) throw notFound("Run");
  return run;
}

export async function listRuns({ db }: Org, where: Prisma.RunWhereInput): Promise<RunRow[]> {
  return (
    await db.run.findMany({ where, ...WITHOUT_ATTACHMENTS, orderBy: { id: "desc" }, take: MAX_LISTED })
  ).reverse();
}

async function hasNewVerdict({ db, now }: Org, run: RunRow): Promise<boolean> {
  const ids = unresolvedApprovals(stateOf(run).root).map(({ approvalId }) => approvalId);
  return (
    ids.length === 0 ||
    (await db.approval.count({ where: { id: { in: ids }, ...withStatus("pending", now) } })) < ids.length
  );
}

export async function assertContinuable(org: Org, run: RunRow): Promise<void> {
  if (run.status !== "PAUSED")
    throw new ApiError("conflict", `This run is ${run.status}, and only a PAUSED one can be continued.`);
  if (await hasNewVerdict(org, run)) return;
  // This is not logged as a refusal, since a caller who cannot read approvals polls for a verdict this way.
  if (!decide(org.caller.authority, APPROVE).allowed)
    throw new ApiError("forbidden", "This run requires admin approval before it can be continued");
  throw invalid("approvals", "are all still pending. Resolve one with POST /approvals/{id}/resolve, and then continue");
}
