import Link from "next/link";
import { useApi } from "@/components/api/hooks";
import { useSession } from "@/components/shared/session";
import { Notice } from "@/components/ui/badge";

const MAX_NAMED = 3;

export function BudgetNotice() {
  const enabled = !useSession().lacks("billing:read");
  const budgets = useApi("GET /v1/billing/budgets", {}, { enabled }).data?.data ?? [];
  return (["exceeded", "warning"] as const).map((state) => {
    const names = budgets
      .filter((budget) => budget.state === state)
      .map(({ agent }) => (agent ? `the agent ${agent}` : "the organization"));
    if (names.length === 0) return null;
    const more = names.length > MAX_NAMED ? [`${names.length - MAX_NAMED} more`] : [];
    const whose = new Intl.ListFormat("en").format([...names.slice(0, MAX_NAMED), ...more]);
    return (
      <Notice key={state} tone={state === "exceeded" ? "bad" : "warn"}>
        {state === "exceeded"
          ? `This month's budget is used up for ${whose}, so no new run starts under it.`
          : `Spending is nearing this month's budget for ${whose}.`}{" "}
        <Link href="/console/billing?tab=budgets" className="font-medium underline">
          See budgets
        </Link>
      </Notice>
    );
  });
}
