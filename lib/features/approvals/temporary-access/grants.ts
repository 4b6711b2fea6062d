import type { z } from "zod";
import type { Org, OrgChange } from "@/lib/guard/org";
import { containing, pageArgs, toPage } from "@/lib/http/paging";
import { ApiError, notFound } from "@/lib/platform/api-error";
import type { Prisma } from "@/lib/platform/generated/client";
import { cancelApprovals } from "../cancel";
import type { OrgGrantQuery } from "./schemas";
import { auditedGrant, include, statusOf, viewGrant, whereStatus, type Grant } from "./view";

export async function listGrants(
  { db, now }: Org,
  query: z.output<typeof OrgGrantQuery>,
  whose: Prisma.GrantWhereInput = {},
) {
  const { status, q, agent, memberId } = query;
  const filters = [whose];
  if (status) filters.push(whereStatus(status, now));
  if (agent) filters.push({ key: { agent: { name: agent } } });
  if (memberId) filters.push({ memberId });
  if (q) filters.push({ OR: [{ scope: containing(q) }, { holderName: containing(q) }, { reason: containing(q) }] });
  const grants = await db.grant.findMany({ ...pageArgs(query, "desc", { AND: filters }), include });
  return toPage(grants, query.limit, (grant) => viewGrant(grant, now));
}

export async function getGrant({ db }: Pick<Org, "db">, where: Prisma.GrantWhereInput): Promise<Grant> {
  const grant = await db.grant.findFirst({ where, include });
  if (!grant) throw notFound("Grant");
  return grant;
}

/** Ends a grant early, or takes its request out of the inbox. */
export async function withdrawGrant(org: OrgChange, where: Prisma.GrantWhereInput): Promise<Grant> {
  const { db, now } = org;
  const grant = await getGrant(org, where);
  const status = statusOf(grant, now);
  if (status !== "pending" && status !== "active")
    throw new ApiError("conflict", `This grant is ${status}. Only one that is pending or active can be withdrawn.`);
  if (status === "pending" && grant.approvalId) await cancelApprovals(org, { id: grant.approvalId });
  await org.audit("grant.withdrawn", grant.scope, auditedGrant(grant));
  return db.grant.update({ where: { id: grant.id }, data: { withdrawnAt: now }, include });
}
