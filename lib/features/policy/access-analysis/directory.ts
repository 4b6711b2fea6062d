import { activeGrants } from "@/lib/guard/active-grants";
import type { Org } from "@/lib/guard/org";
import { shareOf } from "@/lib/guard/shares";
import { loadToolRules } from "@/lib/guard/tool-policy";
import type { Services } from "@/lib/http/route";
import { DAY } from "@/lib/platform/clock";
import type { Db } from "@/lib/platform/database";
import { bindToOrg } from "@/lib/platform/org-data";

const WINDOW_DAYS = 30;

export type Directory = Awaited<ReturnType<typeof loadDirectory>>;

const byId = <Row extends { id: string }>(rows: Row[]): ReadonlyMap<string, Row> =>
  new Map(rows.map((row) => [row.id, row]));

/** All that bears on access in one org, as plain data. A change can be tried on a copy, and nothing is written. */
export async function loadDirectory(prisma: Db, orgId: string, now: Date) {
  const db = bindToOrg(prisma, orgId);
  const grants = activeGrants(now);
  const { decisionDays } = await db.org.findUniqueOrThrow({ where: { id: orgId }, select: { decisionDays: true } });
  // Decisions are kept by the UTC day, so the window begins with one.
  const since = new Date((Math.floor(now.getTime() / DAY) - Math.min(WINDOW_DAYS, decisionDays ?? Infinity)) * DAY);
  const inOrder = { orderBy: { id: "asc" } } as const;
  return {
    orgId,
    now,
    since,
    rules: await loadToolRules(prisma, orgId),
    roles: await db.role.findMany({
      select: { name: true, description: true, scopes: true },
      orderBy: { name: "asc" },
    }),
    members: byId(
      await db.member.findMany({
        select: { id: true, roles: true, user: { select: { email: true } }, grants },
        ...inOrder,
      }),
    ),
    agents: byId(
      await db.agent.findMany({
        omit: { instructions: true, description: true, externalIdentities: true },
        ...inOrder,
      }),
    ),
    keys: byId(await db.agentKey.findMany({ omit: { secretHash: true }, include: { grants }, ...inOrder })),
    issuers: byId(await db.issuer.findMany({ select: { id: true, name: true, ceiling: true }, ...inOrder })),
    delegations: byId(
      await db.delegation.findMany({ where: { expiresAt: { gt: since } }, omit: { secretHash: true }, ...inOrder }),
    ),
  };
}

export function directoryOf({ platform }: Pick<Services, "platform">, { id, now }: Org): Promise<Directory> {
  return loadDirectory(shareOf(platform, id), id, now);
}

export type RowOf<Part extends keyof Directory> = Directory[Part] extends ReadonlyMap<string, infer Row> ? Row : never;

export function agentNamed({ agents }: Directory, name: string): RowOf<"agents"> | undefined {
  return agents.get(name) ?? [...agents.values()].find((agent) => agent.name === name);
}
