import clsx from "clsx";
import type { Item } from "@/components/api/client";
import { Badge } from "@/components/ui/badge";
import { moneyText } from "./money";

export type Budget = Item<"GET /v1/billing/budgets">;

const FILLS = { ok: "bg-accent", warning: "bg-warn", exceeded: "bg-bad" };

/** Only for the length of the bar, which need not be exact. */
function percentOf({ spent, amount }: Budget): number {
  const [used, limit] = [Number(spent), Number(amount)];
  return used >= limit ? 100 : Math.floor((used * 100) / limit);
}

export function BudgetBar({ budget, currency }: { budget: Budget; currency: string }) {
  const { agent, state, warnAtPercent } = budget;
  const name = agent ?? "Whole organization";
  const text = `${moneyText(budget.spent, currency)} of ${moneyText(budget.amount, currency)}`;
  const percent = percentOf(budget);
  return (
    <li className="grid grid-cols-1 gap-2 p-4">
      <div className="flex flex-wrap items-center gap-2">
        <span className="font-medium wrap-anywhere">{name}</span>
        {state === "warning" && <Badge tone="warn">Past {warnAtPercent}%</Badge>}
        {state === "exceeded" && <Badge tone="bad">Exceeded: no new run starts</Badge>}
        <span className="ml-auto text-muted tabular-nums">{text}</span>
      </div>
      <div
        role="meter"
        aria-label={name}
        aria-valuenow={percent}
        aria-valuetext={text}
        className="relative h-2 overflow-hidden rounded-full bg-raised"
      >
        <div className={clsx("h-full", FILLS[state])} style={{ width: `${percent}%` }} />
        <div className="absolute inset-y-0 w-0.5 bg-edge" style={{ left: `${warnAtPercent}%` }} />
      </div>
    </li>
  );
}
