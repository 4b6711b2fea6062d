import { TraceLink } from "@/components/shared/trace-link";
import { durationOf, rounded } from "@/components/ui/amounts";
import { Badge, Notice, type Tone } from "@/components/ui/badge";
import { Answer } from "@/components/ui/markdown/answer";
import { Facts, Section } from "@/components/ui/page";
import { Table } from "@/components/ui/table";
import type { Eval } from "./eval-types";

const CALL_LISTS = {
  passed_tool_calls: ["Called as expected", "good"],
  missing_tool_calls: ["Never called", "bad"],
  failed_tool_calls: ["Called, but not expected", "bad"],
  additional_tool_calls: ["Also called", "neutral"],
  passed_argument_checks: ["Right arguments", "good"],
  failed_argument_checks: ["Wrong arguments", "bad"],
} satisfies Record<string, [string, Tone]>;

const STATISTICS = { min: "Fastest", avg: "Mean", p95: "95th percentile", max: "Slowest" };

/** The API types `eval_data` only as an object. Each type of eval fills in its own part of this. */
interface Iteration extends Partial<Record<keyof typeof CALL_LISTS, string[] | null>> {
  run_id?: string;
  error?: string;
  output?: string;
  reason?: string;
  score?: number | null;
  passed?: boolean | null;
  eval_status?: string;
  runtime?: number;
  memory?: number;
}

interface Data extends Iteration {
  results?: Iteration[];
  runs?: Iteration[];
  result?: Partial<Record<string, number>>;
}

const seconds = (value: number | undefined) => (value === undefined ? "Not given" : durationOf(value * 1000));

function Timings({ data: { result = {}, runs = [] } }: { data: Data }) {
  return (
    <>
      <Facts
        facts={Object.fromEntries(
          Object.entries(STATISTICS).map(([key, title]) => [title, seconds(result[`${key}_run_time`])]),
        )}
      />
      <Table
        label="Iterations"
        rows={runs.map((run, index) => ({ ...run, number: index + 1 }))}
        error={null}
        empty={null}
        rowKey={({ number }) => String(number)}
        columns={{
          Iteration: ({ number, error }) => (
            <>
              <span className="font-medium">Iteration {number}</span>{" "}
              {error && <span className="text-bad">{error}</span>}
            </>
          ),
          Time: ({ runtime }) => seconds(runtime),
          Memory: ({ memory = 0 }) => `${rounded(memory, 2)} MiB`,
          Run: ({ run_id: id }) => <TraceLink runId={id} />,
        }}
      />
    </>
  );
}

function Calls({ iteration }: { iteration: Iteration }) {
  return Object.entries(CALL_LISTS).map(([key, [title, tone]]) => {
    const tools = iteration[key as keyof typeof CALL_LISTS];
    return tools?.length ? (
      <p key={key} className="wrap-anywhere">
        <Badge tone={tone}>{title}</Badge> <code>{tools.join(", ")}</code>
      </p>
    ) : null;
  });
}

function Verdicts({ data }: { data: Data }) {
  return (
    <ol aria-label="Iterations" className="panel divide-y">
      {(data.results ?? [data]).map((iteration, index) => {
        const { run_id: runId, error, output, reason, score, eval_status: status } = iteration;
        const passed = status ? status === "PASSED" : iteration.passed;
        return (
          <li key={index} className="grid grid-cols-1 gap-2 p-4">
            <p className="flex flex-wrap items-center gap-2">
              <span className="font-medium">Iteration {index + 1}</span>
              {passed === null && <Badge tone="warn">Unmarked</Badge>}
              {typeof passed === "boolean" && (
                <Badge tone={passed ? "good" : "bad"}>{passed ? "Passed" : "Failed"}</Badge>
              )}
              {typeof score === "number" && <span className="tabular-nums">{score}/10</span>}
              <span className="ml-auto">
                <TraceLink runId={runId} />
              </span>
            </p>
            {error ? <Notice tone="bad">{error}</Notice> : reason && <p className="wrap-anywhere">{reason}</p>}
            {output && <Answer label="Answer" text={output} />}
            <Calls iteration={iteration} />
          </li>
        );
      })}
    </ol>
  );
}

export function EvalResults({ run }: { run: Eval }) {
  const data = run.eval_data as Data;
  if ((data.results ?? data.runs)?.length === 0) return null;
  return (
    <Section title="Results">
      {run.eval_type === "performance" ? <Timings data={data} /> : <Verdicts data={data} />}
    </Section>
  );
}
