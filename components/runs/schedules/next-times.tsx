import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { call } from "@/components/api/client";
import { ApiFailure } from "@/components/api/failure";

const REFRESH_MS = 30_000;

/** The expression in words, and its next times as a clock in its own zone shows them. */
export function NextTimes({ cron, timezone }: { cron: string; timezone: string }) {
  const { data, error } = useQuery({
    queryKey: ["GET /v1/schedule-preview", cron, timezone],
    async queryFn() {
      const { data } = await call("GET /v1/schedule-preview", { query: { cron_expr: cron, timezone } });
      const format = new Intl.DateTimeFormat(undefined, { dateStyle: "full", timeStyle: "short", timeZone: timezone });
      return { words: data.cron_text, times: data.next_runs.map((seconds) => format.format(seconds * 1000)) };
    },
    placeholderData: keepPreviousData,
    refetchInterval: REFRESH_MS,
  });
  const fault = error instanceof ApiFailure ? error.fields.cron_expr : undefined;
  return (
    <div role="group" aria-label="Next times" aria-live="polite" aria-busy={!data && !error} className="min-h-28">
      {error && <p className="wrap-anywhere text-bad">{fault ? `The expression ${fault}` : error.message}</p>}
      {data && !error && (
        <>
          <p className="font-medium">
            {data.words} <span className="font-normal text-muted">({timezone})</span>
          </p>
          <ol className="mt-1 text-xs text-muted tabular-nums">
            {data.times.map((time, index) => (
              <li key={index}>{time}</li>
            ))}
          </ol>
        </>
      )}
    </div>
  );
}
