import type { Loose, Reply } from "@/components/api/client";

export type Figures = Loose<
  Reply<"GET /metrics">["metrics"][number],
  "tool_calls_count" | "token_metrics" | "model_metrics"
>;

const DAY_MS = 86_400_000;

/** In UTC, as the server counts days. */
export const dayAfter = (day: string, days: number) =>
  new Date(Date.parse(day) + days * DAY_MS).toISOString().slice(0, 10);

export const daysFrom = (first: string, last: string) => (Date.parse(last) - Date.parse(first)) / DAY_MS + 1;

function pointOf(day: string, figures: Figures | undefined) {
  const count = (name: Extract<keyof Figures, `${string}_count`>) => figures?.[name] ?? 0;
  return {
    at: day,
    agents: count("agent_runs_count"),
    teams: count("team_runs_count"),
    workflows: count("workflow_runs_count"),
    users: count("users_count"),
    sessions: count("agent_sessions_count") + count("team_sessions_count") + count("workflow_sessions_count"),
    toolCalls: count("tool_calls_count"),
    input: figures?.token_metrics?.input_tokens ?? 0,
    output: figures?.token_metrics?.output_tokens ?? 0,
  };
}

type Point = ReturnType<typeof pointOf>;
export type Measure = Exclude<keyof Point, "at">;

/** One for every day, since the server leaves out those with no activity. */
export function pointsOf(metrics: Figures[], first: string, last: string): Point[] {
  const byDay = new Map(metrics.map((figures) => [figures.date.slice(0, 10), figures]));
  return Array.from({ length: daysFrom(first, last) }, (_, index) => dayAfter(first, index)).map((day) =>
    pointOf(day, byDay.get(day)),
  );
}

type Model = Loose<NonNullable<Figures["model_metrics"]>[number], "total_tokens">;

/** The most used first. */
export function modelsOf(metrics: Figures[]) {
  const models = new Map<string, { name: string; requests: number; tokens: number }>();
  for (const model of metrics.flatMap((figures): Model[] => figures.model_metrics ?? [])) {
    const name = `${model.model_provider}:${model.model_id}`;
    const { requests = 0, tokens = 0 } = models.get(name) ?? {};
    models.set(name, { name, requests: requests + model.count, tokens: tokens + (model.total_tokens ?? 0) });
  }
  return [...models.values()].sort((one, other) => other.requests - one.requests);
}
