import type { z } from "zod";
import { liveAt } from "@/lib/features/shared/live-keys";
import { keyEndsAt } from "@/lib/guard/credentials/agent-key";
import type { Prisma } from "@/lib/platform/generated/client";
import { statusOf as approvalStatusOf, withStatus } from "../status";
import type { GrantView } from "./schemas";

type View = z.input<typeof GrantView>;

export const include = {
  approval: true,
  key: { select: { status: true, expiresAt: true, graceEndsAt: true } },
} as const;
export type Grant = Prisma.GrantGetPayload<{ include: typeof include }>;

const UNGRANTED = {
  pending: "pending",
  rejected: "rejected",
  cancelled: "withdrawn",
  expired: "unanswered",
  approved: "ended",
} as const;

export function statusOf({ withdrawnAt, endsAt, approval, key }: Grant, now: Date): View["status"] {
  if (withdrawnAt) return "withdrawn";
  const status = endsAt ? "active" : approval ? UNGRANTED[approvalStatusOf(approval, now)] : "unanswered";
  const isOver = Math.min(endsAt?.getTime() ?? Infinity, key ? keyEndsAt(key) : Infinity) <= now.getTime();
  return isOver && (status === "active" || status === "pending") ? "ended" : status;
}

/** `statusOf`, as a filter. */
export function whereStatus(status: "pending" | "active", now: Date): Prisma.GrantWhereInput {
  const stage = status === "active" ? { endsAt: { gt: now } } : { approval: withStatus("pending", now) };
  return { ...stage, withdrawnAt: null, OR: [{ keyId: null }, { key: liveAt(now) }] };
}

export function viewGrant(grant: Grant, now: Date): View {
  const { memberId, keyId, holderName: name, approval } = grant;
  const { note } = (approval?.resolutionData ?? {}) as { note?: unknown };
  return {
    ...grant,
    status: statusOf(grant, now),
    holder: keyId === null ? { type: "member", id: memberId ?? "", name } : { type: "agent_key", id: keyId, name },
    durationSeconds: grant.seconds,
    decidedBy: grant.grantedBy ?? approval?.resolvedBy ?? null,
    note: typeof note === "string" ? note : null,
  };
}

export function auditedGrant({ id, holderName: holder, keyId, seconds, reason }: Grant) {
  return { grant: id, holder, key: keyId ?? undefined, seconds, reason };
}
