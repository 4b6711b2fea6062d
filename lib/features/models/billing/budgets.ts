import { LRUCache } from "lru-cache";
import type { z } from "zod";
import { EpochCache } from "@/lib/guard/epoch-cache";
import type { Org, OrgChange } from "@/lib/guard/org";
import { invalid } from "@/lib/platform/api-error";
import { HOUR, SECOND } from "@/lib/platform/clock";
import type { Budget, Component } from "@/lib/platform/generated/client";
import { orgData } from "@/lib/platform/org-access";
import type { OrgReader } from "@/lib/platform/org-data";
import { perReplica, type Platform } from "@/lib/platform/platform";
import { sha256 } from "@/lib/platform/secrets";
import { announce, whose } from "./announce";
import { costOf, readLedger, type Metered } from "./lines";
import { formatMoney, parseMoney, type Money } from "./money";
import { endOf, monthOf, startOf } from "./months";
import type { Budgets, BudgetView, Prices } from "./schemas";
import { loadSettings } from "./settings";

/** Any replica commits a usage entry within this time. One that takes longer is still counted, within the hour. */
const SETTLES_IN = 10 * SECOND;

/** Spending by agent name. The empty name holds the org's total. */
type Spending = ReadonlyMap<string, Money>;

async function loadTerms(db: OrgReader) {
  const budgets = await db.budget.findMany({ orderBy: { agentName: "asc" } });
  return { budgets, prices: budgets.length > 0 ? (await loadSettings(db)).prices : undefined };
}

const caches = perReplica(() => ({
  terms: new EpochCache<Awaited<ReturnType<typeof loadTerms>>>(2000),
  settled: new LRUCache<string, { upTo: Date; spending: Spending }>({ max: 2000, ttl: HOUR, noUpdateTTL: true }),
}));

function add(before: Spending, prices: Prices, lines: Metered[]): Spending {
  const spending = new Map(before);
  for (const line of lines)
    for (const name of line.agentType === "agent" ? ["", line.agent ?? ""] : [""])
      spending.set(name, (spending.get(name) ?? 0n) + (costOf(prices, line) ?? 0n));
  return spending;
}

/** The month's spending so far. Earlier sums are cached, so each call reads only the ledger's last seconds. */
async function spendingOf(platform: Platform, orgId: string, prices: Prices, month: string): Promise<Spending> {
  const { clock } = platform;
  const db = orgData(platform, orgId);
  const { settled } = caches(platform);
  const key = sha256(JSON.stringify([orgId, month, prices]));
  let base = settled.get(key) ?? { upTo: startOf(month), spending: new Map<string, Money>() };
  if (clock() - base.upTo.getTime() > 2 * SETTLES_IN) {
    const upTo = new Date(clock() - SETTLES_IN);
    base = { upTo, spending: add(base.spending, prices, await readLedger(db, orgId, base.upTo, upTo)) };
    settled.set(key, base);
  }
  return add(base.spending, prices, await readLedger(db, orgId, base.upTo, endOf(month)));
}

async function assess(
  platform: Platform,
  orgId: string,
  prices: Prices,
  budgets: Budget[],
): Promise<z.input<typeof BudgetView>[]> {
  const month = monthOf(platform.clock());
  const spending = await spendingOf(platform, orgId, prices, month);
  const views = [];
  for (const budget of budgets) {
    const { agentName, amount, warnAtPercent } = budget;
    const [spent, limit] = [spending.get(agentName) ?? 0n, parseMoney(amount)];
    const state = spent >= limit ? "exceeded" : spent * 100n >= limit * BigInt(warnAtPercent) ? "warning" : "ok";
    if (state !== "ok") await announce(platform, budget, month, state);
    views.push({ agent: agentName || null, amount, warnAtPercent, spent: formatMoney(spent), state } as const);
  }
  return views;
}

export async function listBudgets(platform: Platform, { id, db }: Org): Promise<z.input<typeof BudgetView>[]> {
  const { budgets, prices } = await loadTerms(db);
  return prices ? assess(platform, id, prices, budgets) : [];
}

/**
 * Why this may not start, if a budget is used up. It names no sum, since the caller may not read billing. A member of a run
 * that is under way asks only about its `own`. An org with no budget pays no query for this.
 */
export async function findSpentBudget(
  platform: Platform,
  orgId: string,
  epoch: string,
  { type, name }: Pick<Component, "type" | "name">,
  only?: "own",
): Promise<string | undefined> {
  const { budgets, prices } = await caches(platform).terms.get(orgId, epoch, () => loadTerms(orgData(platform, orgId)));
  const binding = budgets.filter(({ agentName }) =>
    agentName === "" ? !only : type === "agent" && agentName === name,
  );
  if (!prices || binding.length === 0) return undefined;
  const spent = (await assess(platform, orgId, prices, binding)).find(({ state }) => state === "exceeded");
  return (
    spent && `This month's budget of ${whose(spent.agent ?? "")} is used up. Somebody with billing:write can raise it.`
  );
}

export async function setBudgets(org: OrgChange, { budgets }: z.output<typeof Budgets>): Promise<void> {
  const before = await org.db.budget.findMany();
  const agents = await org.db.agent.findMany({
    where: { name: { in: budgets.flatMap(({ agent }) => agent ?? []) } },
    select: { name: true },
  });
  const known = new Set(["", ...agents.map(({ name }) => name), ...before.map(({ agentName }) => agentName)]);
  const data = budgets.map(({ agent, amount, warnAtPercent }) => {
    const agentName = agent ?? "";
    if (!known.has(agentName)) throw invalid("budgets", `there is no agent named "${agentName}"`);
    const same = before.find(
      (old) => old.agentName === agentName && old.amount === amount && old.warnAtPercent === warnAtPercent,
    );
    return { orgId: org.id, agentName, amount, warnAtPercent, announced: same?.announced ?? "" };
  });
  await org.db.budget.deleteMany();
  await org.db.budget.createMany({ data });
  await org.audit("budgets.updated", "budgets", { budgets });
}
