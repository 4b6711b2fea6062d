import { Bar, BarChart, CartesianGrid, Tooltip, XAxis, YAxis } from "recharts";
import { AXIS, TOOLTIP } from "./chart-style";

export interface BarsProps<Key extends string = string> {
  title: string;
  /** Each has a number under the key of each series. Its `at` is an ISO time, or a day in UTC. */
  points: readonly { at: string }[];
  /** Whether a point stands for a whole day, or for a part of one. */
  byDay: boolean;
  series: readonly { key: Key; name: string; colour: string }[];
  /** For series that do not add up to anything. */
  sideBySide?: boolean;
}

const days = new Intl.DateTimeFormat(undefined, { month: "short", day: "numeric", timeZone: "UTC" });
const times = new Intl.DateTimeFormat(undefined, { hour: "numeric", minute: "2-digit" });
const compact = new Intl.NumberFormat(undefined, { notation: "compact" });

export default function Bars({ title, points, byDay, series, sideBySide }: BarsProps) {
  const data = points.map((point) => ({ ...point, label: (byDay ? days : times).format(new Date(point.at)) }));
  return (
    <BarChart
      responsive
      data={data}
      title={`${title} over time`}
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
