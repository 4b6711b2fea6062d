"use client";

import { useQuery } from "@tanstack/react-query";
import { useParams } from "next/navigation";
import { StatusBadge } from "@/components/agents/chat/run-status";
import { TargetLink } from "@/components/agents/chat/target-controls";
import { useUserName } from "@/components/org/members/use-user-name";
import { useSession } from "@/components/shared/session";
import { targetIn } from "@/components/shared/target";
import { LinkButton } from "@/components/ui/button";
import { Facts, Page, Pending } from "@/components/ui/page";
import { Time } from "@/components/ui/time";
import { useUrlState } from "@/components/ui/use-url-state";
import { loadTrace } from "./load-trace";
import { SpanDetails } from "./span-details";
import { lengthOf, rowsOf, type Trace } from "./spans";
import { TraceStatus } from "./trace-status";
import { Waterfall } from "./waterfall";

const BACK = { href: "/console/traces", label: "Traces" } as const;

export function TracePage() {
  const { lacks } = useSession();
  const nameOf = useUserName();
  const { id } = useParams<{ id: string }>();
  const { data, error } = useQuery({ queryKey: ["GET /traces/:id", id], queryFn: () => loadTrace(id) });
  const [spanId, select] = useUrlState("span");
  // The route answers with a span only when it is asked for one.
  const trace = data as Trace | undefined;
  if (!trace)
    return (
      <Page title="Trace" back={BACK}>
        <Pending error={error} />
      </Page>
    );

  const rows = rowsOf(trace.tree);
  const selected = rows.find(({ span }) => span.id === spanId) ?? rows[0];
  const runStatus = rows[0]?.span.metadata?.status;
  const isOpen = runStatus === "PAUSED" || runStatus === "RUNNING";
  return (
    <Page
      title={
        <>
          {trace.name} {isOpen ? <StatusBadge status={runStatus} /> : <TraceStatus status={trace.status} />}
        </>
      }
      back={BACK}
      actions={
        trace.session_id && (
          <LinkButton
            href={`/console/sessions/${encodeURIComponent(trace.session_id)}`}
            blocked={lacks("sessions:read")}
          >
            Open session
          </LinkButton>
        )
      }
    >
      <Facts
        facts={{
          Of: <TargetLink target={targetIn(trace)} />,
          User: nameOf(trace.user_id),
          [isOpen ? "So far" : "Duration"]: lengthOf(trace),
          Started: <Time at={trace.start_time} />,
          Id: <code>{trace.trace_id}</code>,
        }}
      />
      {selected && (
        <div className="grid grid-cols-1 items-start gap-4 xl:grid-cols-[minmax(0,1fr)_20rem]">
          <Waterfall rows={rows} selected={selected} onSelect={select} />
          <SpanDetails span={selected.span} />
        </div>
      )}
    </Page>
  );
}
