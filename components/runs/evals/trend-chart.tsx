import { CartesianGrid, Line, LineChart, Tooltip, XAxis, YAxis } from "recharts";
import { AXIS, TOOLTIP } from "@/components/ui/chart-style";
import { SCALES, type Eval, type EvalType } from "./eval-types";

const moments = new Intl.DateTimeFormat(undefined, {
  month: "short",
  day: "numeric",
  hour: "numeric",
  minute: "2-digit",
});

export default function TrendChart({ evals, type }: { evals: Eval[]; type: EvalType }) {
  const { title, show, top } = SCALES[type];
  // By position, since two evals of one minute have the same label.
  const data = evals.map(({ score }, position) => ({ score, position }));
  const labelOf = (position: unknown) => moments.format(new Date(evals[Number(position)]?.created_at ?? 0));
  return (
    <LineChart
      responsive
      data={data}
      title={`${title} over time`}
      margin={{ top: 8, right: 8 }}
      className="h-full w-full"
    >
      <CartesianGrid vertical={false} stroke="var(--line)" />
      <XAxis dataKey="position" tickFormatter={labelOf} minTickGap={40} padding={{ left: 24, right: 24 }} {...AXIS} />
      <YAxis domain={[0, top]} tickCount={3} tickFormatter={show} width="auto" {...AXIS} />
      <Tooltip
        labelFormatter={labelOf}
        formatter={(score) => show(Number(score))}
        contentStyle={TOOLTIP}
        isAnimationActive={false}
      />
      <Line
        dataKey="score"
        name={title}
        stroke="var(--accent)"
        strokeWidth={2}
        dot={{ fill: "var(--accent)" }}
        isAnimationActive={false}
      />
    </LineChart>
  );
}
