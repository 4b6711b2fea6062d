import { call } from "@/components/api/client";
import { useApi } from "@/components/api/hooks";
import { useAction } from "@/components/api/use-action";
import { TRACE_EXPORT } from "@/components/shared/editables";
import { useSession } from "@/components/shared/session";
import { Notice } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { ConfirmButton } from "@/components/ui/dialog";
import { EditDialog } from "@/components/ui/editing/editor";
import { Facts, Pending, Section } from "@/components/ui/page";
import { Time } from "@/components/ui/time";
import { useUrlDialog } from "@/components/ui/use-url-state";
import { TraceExportDialog } from "./trace-export-dialog";

export function TraceExportSection() {
  const { lacks, lacksOwn } = useSession();
  const blocked = lacksOwn("admin:config");
  const { data, error } = useApi("GET /v1/org/trace-export", {}, { enabled: !lacks("admin:config") });
  const test = useAction({ mutationFn: () => call("POST /v1/org/trace-export/test") });
  const editing = useUrlDialog("trace-export");
  const current = data?.data;
  return (
    <Section
      title="Trace export"
      description="Sends each run's trace to an OpenTelemetry collector, such as Jaeger or Grafana Tempo."
      actions={
        <>
          {current && (
            <>
              <ConfirmButton
                blocked={blocked}
                title={`Stop sending traces to ${current.url}?`}
                consequence="Its stored headers are deleted. Traces are still kept here."
                action="Stop export"
                onConfirm={() => call("DELETE /v1/org/trace-export")}
              >
                Stop
              </ConfirmButton>
              <Button aria-busy={test.isPending} onClick={() => test.mutate()}>
                {test.isPending ? "Sending…" : "Send a test"}
              </Button>
            </>
          )}
          <Button blocked={blocked ?? lacks("traces:read")} onClick={editing.open}>
            {current ? "Edit export" : "Set up export"}
          </Button>
        </>
      }
    >
      {error && <Pending error={error} />}
      {current && (
        <>
          <Facts
            facts={{
              Collector: <code>{current.url}</code>,
              Headers: current.headerNames.join(", ") || "None",
              Content: current.includeContent ? "Included" : "Left out",
              "Last attempt": <Time at={current.attemptedAt} />,
            }}
          />
          {current.failure ? (
            <Notice tone="bad">The last attempt failed: {current.failure}</Notice>
          ) : (
            current.attemptedAt && <Notice tone="good">The collector accepted the last attempt.</Notice>
          )}
          {test.error && test.error.message !== current.failure && <Notice tone="bad">{test.error.message}</Notice>}
        </>
      )}
      {editing.isOpen && <EditDialog of={TRACE_EXPORT} Dialog={TraceExportDialog} onClose={editing.close} />}
    </Section>
  );
}
