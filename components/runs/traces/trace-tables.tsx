import { ChartGantt } from "lucide-react";
import Link from "next/link";
import { StatusBadge } from "@/components/agents/chat/run-status";
import { TargetLink } from "@/components/agents/chat/target-controls";
import { call, type Item } from "@/components/api/client";
import { useNumbered } from "@/components/api/hooks";
import { isRemote } from "@/components/api/instance";
import { useUserName } from "@/components/org/members/use-user-name";
import { targetIn } from "@/components/shared/target";
import { counted } from "@/components/ui/amounts";
import { Empty } from "@/components/ui/page";
import { StackedLink, Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { lengthOf } from "./spans";
import { TraceStatus } from "./trace-status";

type Found = Item<"POST /traces/search">;
interface Props {
  filter: Record<string, unknown> | undefined;
}

function useFound<Row extends Found>(filter: Props["filter"], groupBy: "run" | "session", keyOf: (row: Row) => string) {
  const body = { filter, group_by: groupBy, include_tree: false };
  return useNumbered(
    ["POST /traces/search", body],
    async (window) => {
      const { data, meta } = await call("POST /traces/search", { body: { ...body, ...window } });
      return { data: data as Row[], meta };
    },
    { keyOf },
  );
}

function NoTraces({ filter }: Props) {
  return (
    <Empty icon={ChartGantt} title={filter ? "No trace fits these filters" : "No traces yet"}>
      {isRemote()
        ? "Runs leave one if the instance's AgentOS has tracing=True."
        : "Every run leaves one when it pauses or ends, with nothing to set up."}
    </Empty>
  );
}

export function RunTraces({ filter }: Props) {
  const traces = useFound<Extract<Found, { trace_id: string }>>(filter, "run", ({ trace_id: id }) => id);
  return (
    <Table
      {...traces}
      label="Traces"
      rowKey={({ trace_id: id }) => id}
      empty={<NoTraces filter={filter} />}
      columns={{
        Trace: ({ trace_id: id, name, input }) => (
          <StackedLink href={`/console/traces/${encodeURIComponent(id)}`} under={input}>
            {name}
          </StackedLink>
        ),
        Status: ({ status, paused }) => (paused ? <StatusBadge status="PAUSED" /> : <TraceStatus status={status} />),
        Spans: ({ total_spans: spans, error_count: errors }) => (
          <span className="whitespace-nowrap tabular-nums">
            {spans} {errors > 0 && <span className="text-xs text-bad">({counted(errors, "error")})</span>}
          </span>
        ),
        Duration: (trace) => <span className="whitespace-nowrap tabular-nums">{lengthOf(trace)}</span>,
        Started: ({ start_time: at }) => <Time at={at} />,
      }}
    />
  );
}

export function SessionTraces({ filter }: Props) {
  const nameOf = useUserName();
  const sessions = useFound<Extract<Found, { total_traces: number }>>(filter, "session", ({ session_id: id }) => id);
  return (
    <Table
      {...sessions}
      label="Sessions"
      rowKey={({ session_id: id }) => id}
      empty={<NoTraces filter={filter} />}
      columns={{
        Session: ({ session_id: id }) => (
          <Link href={`/console/traces?${new URLSearchParams({ session: id })}`} className="link">
            <code>{id}</code>
          </Link>
        ),
        With: (session) => <TargetLink target={targetIn(session)} />,
        User: ({ user_id: id }) => nameOf(id),
        Traces: ({ total_traces: count }) => <span className="tabular-nums">{count.toLocaleString()}</span>,
        Latest: ({ last_trace_at: at }) => <Time at={at} />,
      }}
    />
  );
}
