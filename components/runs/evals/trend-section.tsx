import dynamic from "next/dynamic";
import { useApi } from "@/components/api/hooks";
import { fieldOf, type Target } from "@/components/shared/target";
import { Section } from "@/components/ui/page";
import { EVAL_TITLES, SCALES, type Eval, type EvalType } from "./eval-types";

// With no fallback of its own, the whole page would blank while the chart loads.
const TrendChart = dynamic(() => import("./trend-chart"), { loading: () => null });

/** Shows nothing until there are two scores to compare. */
export function TrendSection({ target, type }: { target: Target; type: EvalType }) {
  const { data } = useApi("GET /eval-runs", { query: { ...fieldOf(target), eval_types: type, limit: 100 } });
  const evals = (data?.data ?? [])
    .filter(({ score, status = "completed" }: Eval) => status === "completed" && typeof score === "number")
    .reverse();
  if (evals.length < 2) return null;
  return (
    <Section
      title="Trend"
      description={`${SCALES[type].title} in the last ${evals.length} ${EVAL_TITLES[type].toLowerCase()} evals of ${target.id}.`}
    >
      <div className="panel h-52 p-4">
        <TrendChart evals={evals} type={type} />
      </div>
    </Section>
  );
}
