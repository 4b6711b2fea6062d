import type { z } from "zod";
import { readScope } from "@/lib/features/org/scopes/read-scope";
import { assertValidScopes } from "@/lib/features/org/scopes/scope-list";
import { isPerson, type Borrower } from "@/lib/guard/credentials/principal";
import { toStoredCaller } from "@/lib/guard/credentials/stored-caller";
import type { OrgChange } from "@/lib/guard/org";
import { ApiError, assertRoomFor } from "@/lib/platform/api-error";
import { explain } from "@/lib/scopes/decide";
import { decideAll } from "@/lib/scopes/decide-many";
import { fitsWithin } from "@/lib/scopes/fits-within";
import type { Authority } from "@/lib/scopes/layer";
import { withLoans, withoutLoans } from "@/lib/scopes/loans";
import { markRejectionSeen, requestApproval } from "../request";
import type { ScopeRequest } from "./schemas";
import { auditedGrant, include, whereStatus, type Grant } from "./view";

const MAX_PENDING_PER_HOLDER = 20;

export function heldBy(caller: Borrower) {
  return isPerson(caller) ? { memberId: caller.member.id } : { keyId: caller.keyId };
}

/**
 * Refuses a request that would add nothing. The caller's other loans are ignored, so that a grant can be renewed before
 * it ends.
 */
function assertUseful(authority: Authority, scope: string): void {
  const before = withoutLoans(authority);
  const [own, ...limits] = before;
  const after: Authority = [withLoans(own, [{ scope, endsAt: null }]), ...limits];
  if (!fitsWithin(after, before)) return;
  const decision = decideAll(after, readScope(scope));
  const why = decision.allowed
    ? `You already hold ${scope}.`
    : `A temporary grant would not help: ${explain(decision)}`;
  throw new ApiError("conflict", why);
}

/** Asking again for the same gives the open request, or its rejection, so a caller that retries does not fill the inbox. */
export async function requestScope(org: OrgChange<Borrower>, request: z.output<typeof ScopeRequest>): Promise<Grant> {
  const { db, caller, now } = org;
  const { scope, reason, durationSeconds: seconds } = request;
  await assertValidScopes(db, "scope", [scope]);
  assertUseful(caller.authority, scope);
  const { actor } = caller;
  const approval = await requestApproval(org, ["request_scope", actor.id, scope, reason, String(seconds)], {
    caller: toStoredCaller(caller),
    agent: isPerson(caller) ? undefined : caller.agent,
    source: { type: "scope_request", name: actor.name },
    runId: null,
    userId: null,
    sessionId: actor.id,
    toolName: "request_scope",
    arguments: JSON.stringify({ duration_seconds: seconds, reason, scope }),
  });
  await markRejectionSeen(db, approval, now.getTime());
  const earlier = await db.grant.findFirst({ where: { approvalId: approval.id }, include });
  if (earlier) return earlier;

  const pending = await db.grant.count({ where: { ...heldBy(caller), ...whereStatus("pending", now) } });
  assertRoomFor("pending scope requests for one caller", pending, MAX_PENDING_PER_HOLDER);
  const grant = await db.grant.create({
    data: {
      orgId: org.id,
      approvalId: approval.id,
      ...heldBy(caller),
      holderName: actor.name,
      scope,
      reason,
      seconds,
      createdAt: now,
    },
    include,
  });
  await org.audit("grant.requested", scope, auditedGrant(grant));
  return grant;
}
