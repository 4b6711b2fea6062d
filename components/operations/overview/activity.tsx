import { keepPreviousData, useQuery } from "@tanstack/react-query";
import Link from "next/link";
import type { ReactNode } from "react";
import { call } from "@/components/api/client";
import { useApi } from "@/components/api/hooks";
import { moneyText } from "@/components/models/billing/money";
import { useSession } from "@/components/shared/session";
import { Chart, FIRST, SECOND } from "@/components/ui/chart";
import { Facts, Pending, Section } from "@/components/ui/page";
import { PageFilter } from "@/components/ui/search";
import { useUrlState } from "@/components/ui/use-url-state";

const SERIES = [
  { key: "toolCalls", name: "Tool calls", colour: FIRST },
  { key: "others", name: "Other requests", colour: SECOND },
  { key: "denied", name: "Refused", colour: "var(--bad)" },
] as const;

/** A longer range is more to add up, and changes less from one look to the next. */
const REFRESH_MS = { hour: 5000, day: 15_000, month: 300_000 };

const FIGURE = "text-xl font-semibold tabular-nums";

function useSpend(): ReactNode {
  const billing = useApi("GET /v1/billing", {}, { enabled: !useSession().lacks("billing:read") }).data?.data;
  return (
    billing && (
      <Link href="/console/billing" className={`${FIGURE} hover:underline`}>
        {moneyText(billing.total, billing.currency)}
      </Link>
    )
  );
}

/** For a member who may see the spending, but not the requests. */
export function Spend() {
  const spend = useSpend();
  return spend && <Facts facts={{ "Spent this month": spend }} />;
}

export function Activity() {
  const [wanted] = useUrlState("range");
  const range = wanted === "hour" || wanted === "month" ? wanted : "day";
  const spend = useSpend();
  const { data, error } = useQuery({
    queryKey: ["activity", range],
    queryFn: async () => ({ ...(await call("GET /v1/org/activity", { query: { range } })), byDay: range === "month" }),
    placeholderData: keepPreviousData,
    refetchInterval: REFRESH_MS[range],
  });
  const points = data?.data.map((point) => ({ ...point, others: point.accepted - point.toolCalls })) ?? [];

  return (
    <Section
      title="Activity"
      actions={
        <PageFilter
          name="range"
          label="Period"
          options={{ hour: "Last hour", "": "Last 24 hours", month: "Last 30 days" }}
        />
      }
    >
      {!data || error ? (
        <Pending error={error} />
      ) : (
        <div className="panel grid grid-cols-1 gap-4 p-4">
          <dl className="grid grid-cols-2 gap-x-6 gap-y-3 md:grid-cols-4">
            {SERIES.map(({ key, name, colour }) => {
              const total = points.reduce((sum, point) => sum + point[key], 0).toLocaleString();
              return (
                <div key={key}>
                  <dt className="flex items-center gap-1.5 text-xs text-muted">
                    <span style={{ background: colour }} className="size-2 rounded-xs" /> {name}
                  </dt>
                  <dd className={FIGURE}>
                    {key === "denied" ? (
                      <Link href="/console/refusals" className="hover:underline">
                        {total}
                      </Link>
                    ) : (
                      total
                    )}
                  </dd>
                </div>
              );
            })}
            {spend && (
              <div>
                <dt className="text-xs text-muted">Spent this month</dt>
                <dd>{spend}</dd>
              </div>
            )}
          </dl>
          <Chart title="Requests" points={points} byDay={data.byDay} series={SERIES} />
        </div>
      )}
    </Section>
  );
}
