import { Bar, BarChart, CartesianGrid, Tooltip, XAxis, YAxis } from "recharts";
import { AXIS, TOOLTIP } from "@/components/ui/chart-style";
import type { Measure, Point } from "./days";

export interface DayChartProps {
  title: string;
  points: Point[];
  series: readonly { key: Measure; name: string; colour: string }[];
  /** For series that do not add up to anything. */
  sideBySide?: boolean;
}

const days = new Intl.DateTimeFormat(undefined, { month: "short", day: "numeric", timeZone: "UTC" });
const compact = new Intl.NumberFormat(undefined, { notation: "compact" });

export default function DayChart({ title, points, series, sideBySide }: DayChartProps) {
  const data = points.map((point) => ({ ...point, label: days.format(new Date(point.day)) }));
  return (
    <BarChart
      responsive
      data={data}
      title={`${title} by day`}
      margin={{ top: 8, right: 8 }}
      barGap={0}
      maxBarSize={32}
      className="h-full w-full"
    >
      <CartesianGrid vertical={false} stroke="var(--line)" />
      <XAxis dataKey="label" minTickGap={40} {...AXIS} />
      <YAxis allowDecimals={false} width={40} tickFormatter={(value: number) => compact.format(value)} {...AXIS} />
      <Tooltip
        cursor={{ fill: "var(--raised)" }}
        contentStyle={TOOLTIP}
        itemStyle={{ color: "var(--ink)" }}
        isAnimationActive={false}
      />
      {series.map(({ key, name, colour }) => (
        <Bar
          key={key}
          dataKey={key}
          name={name}
          stackId={sideBySide ? undefined : "all"}
          fill={colour}
          isAnimationActive={false}
        />
      ))}
    </BarChart>
  );
}
