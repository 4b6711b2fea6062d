import { History } from "lucide-react";
import { call, type Item } from "@/components/api/client";
import { useNumbered } from "@/components/api/hooks";
import { TraceLink } from "@/components/shared/trace-link";
import { Empty } from "@/components/ui/page";
import { Stacked, Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { AttemptStatus } from "./attempt-status";
import { isoOf } from "./schedule";

function Outcome({ attempt }: { attempt: Item<"GET /schedules/:id/runs"> }) {
  const { status, status_code: code, error, output, retry_at: retryAt } = attempt;
  return (
    <div className="grid max-w-xl gap-1">
      {error && <p className="text-bad">{error}</p>}
      {output && (
        <p tabIndex={0} className="max-h-24 overflow-y-auto whitespace-pre-wrap">
          {output.content}
        </p>
      )}
      {status === "paused" && <p className="text-muted">It paused for approval.</p>}
      {status === "success" && !output && <p className="text-muted">Answered {code}</p>}
      {attempt.ignored_fields && <p className="text-warn">Ignored: {attempt.ignored_fields.join(", ")}</p>}
      {retryAt ? (
        <p className="text-xs text-muted">
          Next attempt <Time at={isoOf(retryAt)} />
        </p>
      ) : null}
    </div>
  );
}

export function ScheduleHistory({ id }: { id: string }) {
  const attempts = useNumbered(
    ["GET /schedules/:id/runs", id],
    (query) => call("GET /schedules/:id/runs", { params: { id }, query }),
    { keyOf: (attempt) => attempt.id, isLive: () => true },
  );
  return (
    <Table
      {...attempts}
      label="Attempts"
      rowKey={(attempt) => attempt.id}
      empty={
        <Empty icon={History} title="It has not run yet">
          Each attempt appears here as it happens. Use “Run now” to try it.
        </Empty>
      }
      columns={{
        Started: ({ triggered_at: at, triggered_by: by, attempt }) => (
          <Stacked under={`Attempt ${attempt}${by ? `, by ${by}` : ""}`}>
            <Time at={isoOf(at)} />
          </Stacked>
        ),
        Status: ({ status, run_id: runId }) => (
          <div className="flex items-center gap-2 whitespace-nowrap">
            <AttemptStatus status={status} /> {status !== "running" && <TraceLink runId={runId} />}
          </div>
        ),
        Outcome: (attempt) => <Outcome attempt={attempt} />,
      }}
    />
  );
}
