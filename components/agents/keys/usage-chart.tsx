import { Bar, BarChart, CartesianGrid, Tooltip, XAxis, YAxis } from "recharts";
import type { Item } from "@/components/api/client";
import { AXIS, TOOLTIP } from "@/components/ui/chart-style";

interface Props {
  points: Item<"GET /agent-api-keys/:keyId/activity">[];
  byDay: boolean;
}

export default function UsageChart({ points, byDay }: Props) {
  const format = new Intl.DateTimeFormat(
    undefined,
    byDay ? { month: "short", day: "numeric", timeZone: "UTC" } : { hour: "numeric", minute: "2-digit" },
  );
  const data = points.map((point) => ({ ...point, label: format.format(new Date(point.at)) }));
  return (
    <BarChart responsive data={data} title="Requests over time" margin={{ top: 8, right: 8 }} className="h-full w-full">
      <CartesianGrid vertical={false} stroke="var(--line)" />
      <XAxis dataKey="label" minTickGap={40} {...AXIS} />
      <YAxis allowDecimals={false} width="auto" {...AXIS} />
      <Tooltip cursor={{ fill: "var(--raised)" }} contentStyle={TOOLTIP} isAnimationActive={false} />
      <Bar dataKey="accepted" name="Accepted" stackId="all" fill="var(--accent)" isAnimationActive={false} />
      <Bar dataKey="denied" name="Refused" stackId="all" fill="var(--bad)" isAnimationActive={false} />
    </BarChart>
  );
}
