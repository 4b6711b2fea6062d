"use client";

import { ChartColumn, RefreshCw } from "lucide-react";
import { useState } from "react";
import { toast } from "sonner";
import { call } from "@/components/api/client";
import { useApi } from "@/components/api/hooks";
import { useAction } from "@/components/api/use-action";
import { useSession } from "@/components/shared/session";
import { Notice } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { Empty, Page, Pending } from "@/components/ui/page";
import { PageFilter } from "@/components/ui/search";
import { useUrlState } from "@/components/ui/use-url-state";
import { dayAfter, daysFrom } from "./days";
import { FiguresView } from "./figures-view";

const RANGES = [
  ["7", "Last 7 days"],
  ["", "Last 30 days"],
  ["90", "Last 90 days"],
  ["365", "Last 365 days"],
  ["custom", "Between dates"],
] as const;
const USUAL_DAYS = 30;
const MAX_DAYS = 731;

function DayInput({ label, day, onChange }: { label: string; day: string; onChange: (day: string) => void }) {
  return (
    <input
      type="date"
      aria-label={label}
      defaultValue={day}
      onChange={({ target }) => onChange(target.value)}
      className="control w-auto"
    />
  );
}

export function MetricsPage() {
  const [today] = useState(() => new Date().toISOString().slice(0, 10));
  const [range] = useUrlState("range");
  const [from, setFrom] = useUrlState("from");
  const [to, setTo] = useUrlState("to");
  const isCustom = range === "custom";
  const preset = Number(RANGES.find(([days]) => days === range)?.[0]) || USUAL_DAYS;
  const first = isCustom && from ? from : dayAfter(today, 1 - preset);
  const last = isCustom && to ? to : today;
  const isSound = daysFrom(first, last) >= 1 && daysFrom(first, last) <= MAX_DAYS;
  const { data, error } = useApi(
    "GET /metrics",
    { query: { starting_date: first, ending_date: last } },
    { enabled: isSound },
  );
  const refresh = useAction({
    mutationFn: () => call("POST /metrics/refresh"),
    onSuccess: () => toast("Every day's figures were computed again."),
    onError: ({ message }) => toast(message),
  });

  return (
    <Page
      title="Metrics"
      description="How much agents, teams and workflows were used on each day, in UTC."
      actions={
        <Button
          blocked={useSession().lacks("metrics:write")}
          aria-busy={refresh.isPending}
          onClick={() => refresh.mutate()}
        >
          <RefreshCw /> {refresh.isPending ? "Refreshing…" : "Refresh"}
        </Button>
      }
    >
      <div className="flex flex-wrap gap-2">
        <PageFilter name="range" label="Period" options={RANGES} />
        {isCustom && (
          <>
            <DayInput label="First day" day={first} onChange={setFrom} />
            <DayInput label="Last day" day={last} onChange={setTo} />
          </>
        )}
      </div>
      {!isSound && (
        <Notice tone="warn">Choose a first day that is not after the last, and at most two years before it.</Notice>
      )}
      {isSound && !data && <Pending error={error} />}
      {data?.metrics.length === 0 && (
        <Empty icon={ChartColumn} title="Nothing ran in this period">
          Runs, users, tokens and models are counted here as soon as something runs.
        </Empty>
      )}
      {data && data.metrics.length > 0 && <FiguresView metrics={data.metrics} first={first} last={last} />}
    </Page>
  );
}
