"use client";

import { useQuery } from "@tanstack/react-query";
import { CalendarClock } from "lucide-react";
import { call } from "@/components/api/client";
import { useSession } from "@/components/shared/session";
import { Badge } from "@/components/ui/badge";
import { ListPage } from "@/components/ui/list-page";
import { Empty } from "@/components/ui/page";
import { useMatching } from "@/components/ui/search";
import { StackedLink, Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { AttemptStatus } from "./attempt-status";
import { EnableButton } from "./enable-button";
import { errandOf, isoOf, type Schedule } from "./schedule";
import { ScheduleDialog } from "./schedule-dialog";

const REFRESH_MS = 10_000;

/** The API cannot search schedules, so the page needs all of them. */
async function listAll(): Promise<Schedule[]> {
  const byId = new Map<string, Schedule>();
  for (let page = 1; ; page++) {
    const { data, meta } = await call("GET /schedules", { query: { page, limit: 1000 } });
    for (const schedule of data) byId.set(schedule.id, schedule);
    if (page >= meta.total_pages) return [...byId.values()];
  }
}

function summaryOf(schedule: Schedule): string {
  const target = errandOf(schedule)?.target;
  return target ? `Runs the ${target.type} ${target.id}` : `${schedule.method} ${schedule.endpoint}`;
}

export function SchedulesPage() {
  const { lacksOwn } = useSession();
  const { data, error } = useQuery({
    queryKey: ["GET /schedules", "all"],
    queryFn: listAll,
    refetchInterval: REFRESH_MS,
  });
  const schedules = useMatching({ data, error }, ({ name, description, endpoint }) => [name, description, endpoint]);
  return (
    <ListPage
      title="Schedules"
      description="Run an agent, a team or a workflow at set times, with nobody there."
      search="Search schedules"
      add={{ label: "New schedule", name: "schedule", Dialog: ScheduleDialog, blocked: lacksOwn("schedules:write") }}
    >
      <Table
        {...schedules}
        label="Schedules"
        rowKey={({ id }) => id}
        empty={
          <Empty icon={CalendarClock} title="No schedules yet">
            Choose what to run, write its message and say when, such as a report on every weekday morning.
          </Empty>
        }
        columns={{
          Schedule: (schedule) => (
            <StackedLink href={`/console/schedules/${schedule.id}`} under={summaryOf(schedule)}>
              {schedule.name}
            </StackedLink>
          ),
          When: ({ cron_text: words, cron_expr: cron, timezone }) => (
            <>
              {words ?? <code>{cron}</code>}
              <p className="text-xs text-muted">{timezone}</p>
            </>
          ),
          Next: ({ enabled, next_run_at: at }) => (enabled ? <Time at={isoOf(at)} /> : <Badge>Disabled</Badge>),
          Last: ({ last_status: status }) => <AttemptStatus status={status} />,
        }}
        actions={(schedule) => <EnableButton schedule={schedule} variant="quiet" />}
      />
    </ListPage>
  );
}
