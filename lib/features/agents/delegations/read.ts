import type { z } from "zod";
import { keyEndsAt } from "@/lib/guard/credentials/agent-key";
import type { Org } from "@/lib/guard/org";
import { containing, pageArgs } from "@/lib/http/paging";
import { notFound } from "@/lib/platform/api-error";
import type { Agent, Prisma } from "@/lib/platform/generated/client";
import { liveDelegationsAt } from "./live";
import { MAX_DEPTH, type DelegationQuery, type DelegationView } from "./schemas";

const BATCH = 200;

const include = { rootKey: true, rootMember: { select: { user: { select: { email: true } } } } } as const;

type Row = Prisma.DelegationGetPayload<{ include: typeof include }>;
type View = z.input<typeof DelegationView>;
type Link = Pick<Agent, "name" | "permissionsVersion">;

/** Newest first, with one more than `limit` if more follow. */
export async function findDelegations(
  org: Org,
  query: z.output<typeof DelegationQuery>,
  among: Prisma.DelegationWhereInput,
): Promise<View[]> {
  if (!query.state) return readPage(org, query, among);
  // The query cannot leave out those that a change of permissions has ended, so more are read in their place.
  const live: View[] = [];
  const limit = Math.max(query.limit, BATCH);
  let cursor = query.cursor;
  do {
    const batch = await readPage(org, { ...query, limit, cursor }, among);
    live.push(...batch.filter(({ status }) => status === "active"));
    cursor = batch.length > limit ? batch.at(-1)?.id : undefined;
  } while (cursor && live.length <= query.limit);
  return live.slice(0, query.limit + 1);
}

async function readPage(
  { db, now }: Org,
  query: z.output<typeof DelegationQuery>,
  among: Prisma.DelegationWhereInput,
): Promise<View[]> {
  const filters = [among];
  if (query.state) filters.push(liveDelegationsAt(now));
  if (query.agent)
    filters.push({ OR: [{ parentAgent: { name: query.agent } }, { childAgent: { name: query.agent } }] });
  if (query.q) {
    const name = containing(query.q);
    filters.push({ OR: [{ parentAgent: { name } }, { childAgent: { name } }, { purpose: name }] });
  }
  const rows = await db.delegation.findMany({ ...pageArgs(query, "desc", { AND: filters }), include });
  const agents = await db.agent.findMany({
    where: { id: { in: [...new Set(rows.flatMap(({ agentIds }) => agentIds))] } },
    select: { id: true, name: true, permissionsVersion: true },
  });
  const byId = new Map(agents.map((agent) => [agent.id, agent]));
  const chainOf = ({ agentIds }: Row) => agentIds.flatMap((id) => byId.get(id) ?? []);
  return rows.map((row) => view(row, chainOf(row), now));
}

export async function getDelegation(org: Org, id: string): Promise<View> {
  const [found] = await findDelegations(org, { limit: 1 }, { id });
  if (!found) throw notFound("Delegation");
  return found;
}

function view(row: Row, chain: Link[], now: Date): View {
  return {
    id: row.id,
    tenant_id: row.orgId,
    parent_agent_id: row.parentAgentId,
    child_agent_id: row.childAgentId,
    depth: row.ancestorIds.length + 1,
    max_depth: MAX_DEPTH,
    scopes: row.scopes,
    purpose: row.purpose,
    ...statusOf(row, chain, now),
    expires_at: row.expiresAt,
    created_at: row.createdAt,
    updated_at: row.revokedAt ?? row.createdAt,
    revoked_at: row.revokedAt,
    parent_delegation_id: row.parentId,
    agents: chain.map(({ name }) => name),
    root_key_id: row.rootKeyId,
    root_member: row.rootMember?.user.email ?? null,
  };
}

/**
 * A revocation is written to every delegation below it. The end of the key or token at the top is not, so that is
 * checked here.
 */
function statusOf(row: Row, [top]: Link[], now: Date): Pick<View, "status" | "status_reason"> {
  const { revokedAt, expiresAt, rootKey, rootVersion } = row;
  if (revokedAt) return { status: "revoked", status_reason: null };
  if (expiresAt <= now) return { status: "expired", status_reason: null };
  if (rootKey && keyEndsAt(rootKey) <= now.getTime())
    return { status: "revoked", status_reason: `The key that it descends from was ${rootKey.status}.` };
  if (top && !rootKey && top.permissionsVersion !== rootVersion)
    return { status: "revoked", status_reason: `The permissions of ${top.name} have changed.` };
  return { status: "active", status_reason: null };
}
