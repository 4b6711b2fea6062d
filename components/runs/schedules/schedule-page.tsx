"use client";

import { Play } from "lucide-react";
import { useParams, useRouter } from "next/navigation";
import { TargetLink } from "@/components/agents/chat/target-controls";
import { call } from "@/components/api/client";
import { useApi } from "@/components/api/hooks";
import { useAction } from "@/components/api/use-action";
import { SCHEDULE } from "@/components/shared/editables";
import { useSession } from "@/components/shared/session";
import { durationOf } from "@/components/ui/amounts";
import { Badge, Notice } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { ConfirmButton } from "@/components/ui/dialog";
import { EditDialog } from "@/components/ui/editing/editor";
import { Excerpt } from "@/components/ui/excerpt";
import { Facts, Page, Pending, Section } from "@/components/ui/page";
import { Time } from "@/components/ui/time";
import { useUrlDialog } from "@/components/ui/use-url-state";
import { EnableButton } from "./enable-button";
import { NextTimes } from "./next-times";
import { errandOf, isoOf, type Schedule } from "./schedule";
import { ScheduleDialog } from "./schedule-dialog";
import { ScheduleHistory } from "./schedule-history";

const BACK = { href: "/console/schedules", label: "Schedules" } as const;

export function SchedulePage() {
  const router = useRouter();
  const { lacks, lacksOwn } = useSession();
  const params = useParams<{ id: string }>();
  const { data, error } = useApi("GET /schedules/:id", { params }, { live: true });
  const editing = useUrlDialog("schedule");
  const trigger = useAction({
    mutationFn: () => call("POST /schedules/:id/trigger", { params, query: { background: "true" } }),
  });
  const schedule: Schedule | undefined = data;
  if (!schedule)
    return (
      <Page title="Schedule" back={BACK}>
        <Pending error={error} />
      </Page>
    );

  const { name, enabled, payload, max_retries: retries } = schedule;
  const errand = errandOf(schedule);
  const cannotWrite = lacks("schedules:write");
  return (
    <Page
      title={
        <>
          {name} {!enabled && <Badge>Disabled</Badge>}
        </>
      }
      description={schedule.description}
      back={BACK}
      actions={
        <>
          <ConfirmButton
            blocked={lacks("schedules:delete")}
            title={`Delete the schedule ${name}?`}
            consequence="Its history is deleted with it. A run that is under way goes on."
            action="Delete schedule"
            onConfirm={async () => {
              await call("DELETE /schedules/:id", { params });
              router.push(BACK.href);
            }}
          >
            Delete
          </ConfirmButton>
          <EnableButton schedule={schedule} />
          <Button blocked={lacksOwn("schedules:write")} onClick={editing.open}>
            Edit
          </Button>
          <Button
            variant="primary"
            blocked={cannotWrite ?? (enabled ? undefined : "Enable it first.")}
            disabled={trigger.isPending}
            onClick={() => trigger.mutate()}
          >
            <Play /> Run now
          </Button>
        </>
      }
    >
      {trigger.error && <Notice tone="bad">{trigger.error.message}</Notice>}
      <Facts
        facts={{
          Next: <Time at={enabled ? isoOf(schedule.next_run_at) : null} otherwise="Not until it is enabled" />,
          "Runs with the rights of": schedule.runs_as?.name ?? "The instance",
          Expression: <code>{schedule.cron_expr || "None"}</code>,
          Retries: retries > 0 ? `${retries}, after ${durationOf(schedule.retry_delay_seconds * 1000)}` : "None",
          Timeout: durationOf(schedule.timeout_seconds * 1000),
        }}
      />
      <div className="panel grid grid-cols-1 gap-x-6 gap-y-4 p-4 md:grid-cols-2">
        <div className="grid grid-cols-1 content-start gap-2 wrap-anywhere">
          <p>
            {errand ? (
              <TargetLink target={errand.target} />
            ) : (
              <code>
                {schedule.method} {schedule.endpoint}
              </code>
            )}
          </p>
          {errand ? (
            <Excerpt label="Message" text={errand.message} />
          ) : (
            <Excerpt label="Body" text={payload && JSON.stringify(payload, null, 2)} />
          )}
        </div>
        {schedule.cron_expr && <NextTimes cron={schedule.cron_expr} timezone={schedule.timezone} />}
      </div>
      <Section title="History">
        <ScheduleHistory id={params.id} />
      </Section>
      {editing.isOpen && (
        <EditDialog of={SCHEDULE} params={{ id: schedule.id }} Dialog={ScheduleDialog} onClose={editing.close} />
      )}
    </Page>
  );
}
