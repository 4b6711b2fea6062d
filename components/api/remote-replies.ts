// Agno's replies lack Ambit's extra fields, and its lists some of Ambit's filters. These make up for both.
import type { RouteId } from "./client";
import { textOf } from "./remote-text";

type Json = Record<string, unknown>;
type Adapter = (reply: never, query: Json) => unknown;

const has = (search: unknown, ...texts: unknown[]) =>
  !search || texts.some((text) => textOf(text).toLowerCase().includes(textOf(search).trim().toLowerCase()));

const eachOf =
  (adapt: (row: Json) => Json) =>
  (page: { data: Json[] }): { data: Json[] } => ({ ...page, data: page.data.map(adapt) });

const named = (list: Json[]) => list.map((one) => ({ ...one, name: one.name ?? one.id }));

function session(row: Json): Json {
  const type = ["workflow", "team"].find((one) => row[`${one}_id`]) ?? "agent";
  return { agent_id: null, team_id: null, workflow_id: null, ...row, session_type: row.session_type ?? type };
}

function approval(row: Json): Json {
  const calls = ((row.requirements ?? []) as { tool_execution?: Json }[]).flatMap(({ tool_execution: call }) =>
    call ? [call] : [],
  );
  // One verdict covers all the calls of a pause, and Agno's own fields name only one of them.
  const several = calls.length > 1 && {
    tool_name: calls.map((call) => call.tool_name).join(", "),
    tool_args: calls.map((call) => ({ tool: call.tool_name, arguments: call.tool_args })),
  };
  return {
    ...row,
    tool_args: row.tool_args ?? {},
    ...several,
    context: { caller: { name: row.user_id ?? "unknown" }, spent_at: null, cannot_approve: null },
  };
}

function approvals(page: { data: Json[] }, { q, decided, sort_order: order }: Json) {
  const rows = page.data
    .map(approval)
    .filter((row) => !(decided && row.status === "pending"))
    .filter((row) => has(q, row.tool_name, row.source_name, row.user_id, row.resolved_by));
  return { ...page, data: order === "asc" ? rows.reverse() : rows };
}

function evaluation(row: Json): Json {
  const data = (row.eval_data ?? {}) as Json & { result?: Json };
  const scores: Json = {
    accuracy: data.avg_score,
    agent_as_judge: data.pass_rate,
    performance: data.result?.median_run_time,
    reliability: data.eval_status === "PASSED" ? 100 : 0,
  };
  return {
    ...row,
    // This id is the eval's own, where Ambit's is that of a run with a trace.
    eval_data: { ...data, run_id: undefined },
    score: scores[String(row.eval_type)],
    evaluated_component_name: row.agent_id ?? row.team_id ?? row.workflow_id ?? row.evaluated_component_name,
  };
}

const attempt = (row: Json) => ({ ...row, output: row.output && { content: textOf((row.output as Json).content) } });

export const REPLIES: Partial<Record<RouteId, Adapter>> = {
  "GET /agents": named,
  "GET /teams": named,
  "GET /workflows": named,
  "GET /sessions": eachOf(session),
  "GET /sessions/:id": session,
  "GET /approvals": approvals,
  "GET /approvals/:id": approval,
  "GET /eval-runs": eachOf(evaluation),
  "GET /eval-runs/:id": evaluation,
  "POST /eval-runs": evaluation,
  "GET /schedules/:id/runs": eachOf(attempt),
  "GET /knowledge/content": (page: { data: Json[] }, { name }) => ({
    ...page,
    data: page.data.filter((row) => has(name, row.name)),
  }),
};
