import { DAY } from "@/lib/platform/clock";
import { activeGrants } from "./active-grants";
import { shownNames } from "./hidden-data";
import type { Org } from "./org";
import { loadToolRules } from "./tool-policy";

const WINDOW_DAYS = 30;

export type Directory = Awaited<ReturnType<typeof loadDirectory>>;

const byId = <Row extends { id: string }>(rows: Row[]): ReadonlyMap<string, Row> =>
  new Map(rows.map((row) => [row.id, row]));

/** All that bears on access in one org, as plain data. A change can be tried on a copy, and nothing is written. */
export async function loadDirectory({ id: orgId, db, now, caller }: Pick<Org, "id" | "db" | "now" | "caller">) {
  const grants = activeGrants(now);
  const { decisionDays } = await db.org.findUniqueOrThrow({ where: { id: orgId }, select: { decisionDays: true } });
  // Decisions are kept by the UTC day, so the window begins with one.
  const since = new Date((Math.floor(now.getTime() / DAY) - Math.min(WINDOW_DAYS, decisionDays ?? Infinity)) * DAY);
  const inOrder = { orderBy: { id: "asc" } } as const;
  const keys = await db.agentKey.findMany({ omit: { secretHash: true }, include: { grants }, ...inOrder });
  const hidden = await db.agent.findMany({
    where: { NOT: { name: shownNames(caller, "agent") } },
    select: { id: true },
  });
  const hiddenIds = new Set(hidden.map(({ id }) => id));
  return {
    orgId,
    now,
    since,
    rules: await loadToolRules(db),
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
    // Explanations name every agent, but how its keys begin is part of its data.
    keys: byId(keys.map((key) => (hiddenIds.has(key.agentId) ? { ...key, prefix: "" } : key))),
    issuers: byId(await db.issuer.findMany({ select: { id: true, name: true, ceiling: true }, ...inOrder })),
    delegations: byId(
      await db.delegation.findMany({ where: { expiresAt: { gt: since } }, omit: { secretHash: true }, ...inOrder }),
    ),
  };
}

export type RowOf<Part extends keyof Directory> = Directory[Part] extends ReadonlyMap<string, infer Row> ? Row : never;

export function agentNamed({ agents }: Directory, name: string): RowOf<"agents"> | undefined {
  return agents.get(name) ?? [...agents.values()].find((agent) => agent.name === name);
}
