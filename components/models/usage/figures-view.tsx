import { counted } from "@/components/ui/amounts";
import type { BarsProps } from "@/components/ui/bars";
import { Chart, FIRST, Legend, SECOND, THIRD } from "@/components/ui/chart";
import { Facts } from "@/components/ui/page";
import { modelsOf, pointsOf, type Figures, type Measure } from "./days";

function ChartPanel(chart: Omit<BarsProps<Measure>, "byDay">) {
  return (
    <section className="panel grid grid-cols-1 gap-3 p-4">
      <div className="flex flex-wrap items-center gap-x-4">
        <h2 className="mr-auto font-semibold">{chart.title}</h2>
        <Legend series={chart.series} />
      </div>
      <Chart byDay {...chart} />
    </section>
  );
}

const total = (count: number) => <span className="text-xl font-semibold tabular-nums">{count.toLocaleString()}</span>;

export function FiguresView({ metrics, first, last }: { metrics: Figures[]; first: string; last: string }) {
  const points = pointsOf(metrics, first, last);
  const models = modelsOf(metrics);
  const sum = (...keys: Measure[]) =>
    points.flatMap((point) => keys.map((key) => point[key])).reduce((all, one) => all + one, 0);
  const requests = models.reduce((all, model) => all + model.requests, 0);
  return (
    <>
      <Facts
        facts={{
          Runs: total(sum("agents", "teams", "workflows")),
          Tokens: total(sum("input", "output")),
          "Model requests": total(requests),
          // Agno does not count them.
          ...(metrics.some(({ tool_calls_count: count }) => typeof count === "number") && {
            "Tool calls": total(sum("toolCalls")),
          }),
          "Most users in a day": total(Math.max(...points.map(({ users }) => users))),
        }}
      />
      <div className="grid grid-cols-1 gap-4 md:grid-cols-2">
        <ChartPanel
          title="Runs"
          points={points}
          series={[
            { key: "agents", name: "Agents", colour: FIRST },
            { key: "teams", name: "Teams", colour: SECOND },
            { key: "workflows", name: "Workflows", colour: THIRD },
          ]}
        />
        <ChartPanel
          title="Users and sessions"
          points={points}
          series={[
            { key: "users", name: "Users", colour: FIRST },
            { key: "sessions", name: "Sessions", colour: SECOND },
          ]}
          sideBySide
        />
        <ChartPanel
          title="Tokens"
          points={points}
          series={[
            { key: "input", name: "Input", colour: FIRST },
            { key: "output", name: "Output", colour: SECOND },
          ]}
        />
        <section className="panel grid grid-cols-1 content-start gap-3 p-4">
          <h2 className="font-semibold">Models</h2>
          {models.length === 0 && <p className="text-muted">No model was asked in this period.</p>}
          {models.map((model) => (
            <div key={model.name} className="grid grid-cols-1 gap-1">
              <p className="flex flex-wrap items-baseline justify-between gap-x-4">
                <code className="wrap-anywhere">{model.name}</code>
                <span className="text-xs text-muted tabular-nums">
                  {counted(model.requests, "request")}
                  {model.tokens > 0 && ` · ${counted(model.tokens, "token")}`}
                </span>
              </p>
              <div className="h-1.5 rounded-full bg-raised">
                <div
                  style={{ width: `${(100 * model.requests) / requests}%` }}
                  className="h-full min-w-1.5 rounded-full bg-accent"
                />
              </div>
            </div>
          ))}
        </section>
      </div>
    </>
  );
}
