import { Coins } from "lucide-react";
import Link from "next/link";
import type { Item } from "@/components/api/client";
import { useApi } from "@/components/api/hooks";
import { Notice } from "@/components/ui/badge";
import { Empty } from "@/components/ui/page";
import { PageFilter, PageSearch, Toolbar, useMatching } from "@/components/ui/search";
import { Stacked, Table } from "@/components/ui/table";
import { useUrlState } from "@/components/ui/use-url-state";
import { CallerId, sharedNames } from "./caller-id";
import { Cost } from "./money";
import { monthName } from "./month";

const HEADINGS = { agent: "Agent", key: "Key or member", model: "Model", tool: "Tool" };
const DIMENSIONS = ["agent", "key", "model", "tool"] as const;

const count = (value: number) => <span className="tabular-nums">{value.toLocaleString()}</span>;

export function UsageTab({ currency: current }: { currency: string }) {
  const [wanted] = useUrlState("by");
  const [month] = useUrlState("month");
  const by = DIMENSIONS.find((known) => known === wanted) ?? "agent";
  const invoices = useApi("GET /v1/billing/invoices").data?.data ?? [];
  const currency = invoices.find((invoice) => invoice.month === month)?.currency ?? current;
  const { data, error } = useApi("GET /v1/billing/usage", { query: { by, month: month || undefined } });
  const usage = useMatching({ data: data?.data, error }, ({ id, name }) => [name, by === "key" ? id : null]);
  const shared = sharedNames(data?.data ?? []);
  return (
    <>
      <Toolbar>
        <PageSearch label="Search usage" />
        <PageFilter
          name="by"
          label="Group by"
          options={{ "": "By agent", key: "By key", model: "By model", tool: "By tool" }}
        />
        <PageFilter
          name="month"
          label="Month"
          options={[["", "This month"], ...invoices.slice(1).map((one) => [one.month, monthName(one.month)] as const)]}
        />
      </Toolbar>
      {!month && data?.data.some(({ isPriced }) => !isPriced) && (
        <Notice tone="warn">
          What has no price counts as free, in the total and in budgets.{" "}
          <Link href="/console/billing?tab=prices" className="font-medium underline">
            Set prices
          </Link>
        </Notice>
      )}
      {data?.data.some(({ unmeteredRequests }) => unmeteredRequests > 0) && (
        <Notice tone="warn">
          A backend reported no tokens for the requests marked unmetered. They count as free, in the total and in
          budgets.
        </Notice>
      )}
      <Table<Item<"GET /v1/billing/usage">>
        {...usage}
        label="Usage"
        rowKey={({ id }) => id ?? ""}
        empty={
          <Empty icon={Coins} title="Nothing was used">
            Each model request and tool call on the built-in instance is counted here, at the prices that you set.
          </Empty>
        }
        columns={{
          [HEADINGS[by]]: ({ id, name }) => (
            <Stacked
              under={by === "key" ? id && shared.has(name) && <CallerId id={id} /> : by !== "tool" && id?.split(":")[0]}
            >
              {name ?? "No agent"}
            </Stacked>
          ),
          ...(by !== "tool" && {
            Requests: ({ requests }) => count(requests),
            "Tokens in": ({ inputTokens, cachedInputTokens: cached }) => (
              <>
                {count(inputTokens)} {cached > 0 && <span className="text-xs text-muted">{count(cached)} cached</span>}
              </>
            ),
            "Tokens out": ({ outputTokens }) => count(outputTokens),
          }),
          ...(by !== "model" && { "Tool calls": ({ toolCalls }) => count(toolCalls) }),
          Cost: (group) => <Cost {...group} currency={currency} />,
        }}
      />
    </>
  );
}
