import type { z } from "zod";
import { needsOnComponent } from "@/lib/features/agents/definitions/access";
import { getComponent } from "@/lib/features/agents/definitions/definitions";
import { Type } from "@/lib/features/agents/definitions/schemas";
import type { Caller } from "@/lib/guard/guard";
import { visibleTo } from "@/lib/guard/hidden-data";
import type { Org } from "@/lib/guard/org";
import { enforce } from "@/lib/guard/refusal";
import { readNumberedPage } from "@/lib/http/paging";
import { ApiError, invalid } from "@/lib/platform/api-error";
import { given } from "@/lib/platform/database";
import { parseExact } from "@/lib/platform/exact-json";
import type { EvalRun } from "@/lib/platform/generated/client";
import type { Platform } from "@/lib/platform/platform";
import { KINDS } from "./kinds";
import { EvalRecord, statusOf } from "./record";
import type { EvalSpec, EvalView, ListQuery } from "./schemas";

const SORTS = { created_at: "id", updated_at: "updatedAt", name: "name" };

const sessionOf = (id: string) => `eval-${id}`;

export function evalView(run: EvalRun, now: Date): z.input<typeof EvalView> {
  const nameIf = (type: string) => (run.componentType === type ? run.componentName : null);
  return {
    id: run.id,
    name: run.name,
    eval_type: run.type as EvalSpec["eval_type"],
    agent_id: nameIf("agent"),
    team_id: nameIf("team"),
    workflow_id: nameIf("workflow"),
    user_id: run.userId,
    model_id: run.model,
    model_provider: run.backend,
    evaluated_component_name: run.componentTitle,
    session_id: sessionOf(run.id),
    ...statusOf(run, now),
    score: run.score ?? 0,
    eval_input: parseExact(run.input) as Record<string, unknown>,
    eval_data: JSON.parse(run.data) as Record<string, unknown>,
    created_at: run.createdAt,
    updated_at: run.updatedAt,
  };
}

export function listEvals({ db, caller, now }: Org, query: z.output<typeof ListQuery>) {
  const targets = Type.options.flatMap((componentType) => {
    const componentName = query[`${componentType}_id`];
    return componentName === undefined ? [] : { componentType, componentName };
  });
  const type = query.eval_types && { in: query.eval_types };
  const where = {
    AND: targets,
    ...given({ type, componentType: query.type, model: query.model_id }),
    ...visibleTo(caller),
  };
  const orderBy = [{ [SORTS[query.sort_by]]: query.sort_order }, { id: query.sort_order }];
  return readNumberedPage(query, db.evalRun.count({ where }), async (window) =>
    (await db.evalRun.findMany({ where, orderBy, ...window })).map((run) => evalView(run, now)),
  );
}

/** Checks the right to run the target before looking it up, as the route that runs it does. */
async function targetOf(org: Org, spec: EvalSpec) {
  const [type, ...others] = Type.options.filter((one) => spec[`${one}_id`]);
  if (!type || others.length > 0) throw invalid("agent_id", "give exactly one of agent_id, team_id and workflow_id");
  const id = spec[`${type}_id`] ?? "";
  const decision = await needsOnComponent(type, "run").decide?.(org, { id });
  if (decision) enforce(org, decision);
  return getComponent(org.db, type, id);
}

/** It is listed from its first run on, and goes on if its client hangs up. One that gets no score is kept as failed. */
export async function runEval(platform: Platform, org: Org, caller: Caller, spec: EvalSpec): Promise<EvalRun> {
  const target = await targetOf(org, spec);
  const record = new EvalRecord(platform, org, spec);
  const onProgress = record.progress.bind(record);
  const context = { platform, org, caller, target, sessionId: sessionOf(record.id), spec, onProgress };
  const { score, data, error } = await KINDS[spec.eval_type](context).catch(async (cause: unknown) => {
    await record.fail(cause);
    throw cause;
  });
  if (score !== null) return record.finish(score, data, null);
  const why = `The eval has no result. ${error ?? ""}`;
  await record.finish(null, data, why);
  throw new ApiError("bad_gateway", why);
}
