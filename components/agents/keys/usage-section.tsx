import { useApi } from "@/components/api/hooks";
import { Chart, FIRST } from "@/components/ui/chart";
import { Options } from "@/components/ui/form";
import { Pending, Section } from "@/components/ui/page";
import { useUrlState } from "@/components/ui/use-url-state";

const SERIES = [
  { key: "accepted", name: "Accepted", colour: FIRST },
  { key: "denied", name: "Refused", colour: "var(--bad)" },
];
const RANGES = { hour: "Last hour", day: "Last 24 hours", month: "Last 30 days" };
const MAX_COUNTS_SHOWN = 8;

export function UsageSection({ keyId }: { keyId: string }) {
  const [chosen, setRange] = useUrlState("range");
  const range = chosen === "hour" || chosen === "month" ? chosen : "day";
  const { data: usage, error } = useApi("GET /agent-api-keys/:keyId/usage", { params: { keyId } }, { live: true });
  const { data: activity } = useApi(
    "GET /agent-api-keys/:keyId/activity",
    { params: { keyId }, query: { range } },
    { live: true },
  );
  if (!usage) return <Pending error={error} />;
  const { totals, byScope, byOperation, rateLimit } = usage.data;

  return (
    <Section
      title="Usage"
      actions={
        <select
          aria-label="Period of the chart"
          value={range}
          onChange={({ target }) => setRange(target.value)}
          className="control"
        >
          <Options options={RANGES} />
        </select>
      }
    >
      <div className="panel grid grid-cols-1 gap-4 p-4">
        <div className="flex flex-wrap gap-x-10 gap-y-2">
          <Total label="Accepted in all" count={totals.accepted} swatch="bg-accent" />
          <Total label="Refused in all" count={totals.denied} swatch="bg-bad" />
          {rateLimit && <Total label="Left in this window" count={rateLimit.currentWindow.remaining} />}
        </div>
        <Chart title="Requests" points={activity?.data ?? []} byDay={range === "month"} series={SERIES} />
        {byOperation.length > 0 && (
          <div className="grid gap-x-10 gap-y-4 border-t pt-4 sm:grid-cols-2">
            <Counts title="Accepted, by scope" counts={byScope.map(({ scope, count }) => [scope, count])} />
            <Counts title="Accepted, by route" counts={byOperation.map(({ operation, count }) => [operation, count])} />
          </div>
        )}
      </div>
    </Section>
  );
}

function Total({ label, count, swatch }: { label: string; count: number; swatch?: string }) {
  return (
    <div role="group" aria-label={label}>
      <p className="flex items-center gap-1.5 text-xs text-muted">
        {swatch && <span className={`size-2 rounded-xs ${swatch}`} />} {label}
      </p>
      <p className="text-xl font-semibold tabular-nums">{count.toLocaleString()}</p>
    </div>
  );
}

function Counts({ title, counts }: { title: string; counts: [string, number][] }) {
  return (
    <div>
      <p className="mb-1 text-xs text-muted">{title}</p>
      {counts.slice(0, MAX_COUNTS_SHOWN).map(([name, count]) => (
        <p key={name} className="flex items-baseline justify-between gap-4 py-0.5">
          <code className="wrap-anywhere">{name}</code>
          <span className="tabular-nums">{count.toLocaleString()}</span>
        </p>
      ))}
    </div>
  );
}
