import { z } from "zod";
import { visibleTo } from "@/lib/guard/hidden-data";
import { needs } from "@/lib/http/access";
import { idOf, Text } from "@/lib/http/fields";
import { numberedPageOf } from "@/lib/http/paging";
import { route, writeRoute } from "@/lib/http/route";
import { notFound } from "@/lib/platform/api-error";
import { isUuid } from "@/lib/scopes/grammar";
import { evalView, listEvals, runEval } from "./evals";
import { EvalName, EvalQuery, EvalView, ListQuery, NewEval } from "./schemas";

const [read, write] = [needs("evals:read"), needs("evals:write")];
const one = { params: idOf("Eval run"), query: EvalQuery, response: EvalView };

export const evalRoutes = [
  route({
    id: "GET /eval-runs",
    errorFormat: "agentos",
    summary: "List eval runs",
    access: read,
    query: ListQuery,
    response: numberedPageOf(EvalView),
    handle: ({ org, query }) => listEvals(org, query),
  }),
  writeRoute({
    id: "POST /eval-runs",
    errorFormat: "agentos",
    summary: "Run an eval, and answer with its result. It needs the scope to run its target as well",
    access: write,
    query: EvalQuery,
    body: NewEval,
    keepsDigits: true,
    response: EvalView,
    idempotent: true,
    handle: async ({ platform, org, caller, body }) => evalView(await runEval(platform, org, caller, body), org.now),
  }),
  route({
    id: "GET /eval-runs/:id",
    errorFormat: "agentos",
    summary: "Get an eval run",
    access: read,
    ...one,
    async handle({ org, params }) {
      const run = await org.db.evalRun.findFirst({ where: { ...params, ...visibleTo(org.caller) } });
      if (!run) throw notFound("Eval run");
      return evalView(run, org.now);
    },
  }),
  writeRoute({
    id: "PATCH /eval-runs/:id",
    errorFormat: "agentos",
    summary: "Rename an eval run",
    access: write,
    ...one,
    body: z.object({ name: EvalName }),
    async handle({ org, params, body }) {
      const [run] = await org.db.evalRun.updateManyAndReturn({
        where: { ...params, ...visibleTo(org.caller) },
        data: { ...body, updatedAt: org.now },
      });
      if (!run) throw notFound("Eval run");
      return evalView(run, org.now);
    },
  }),
  writeRoute({
    id: "DELETE /eval-runs",
    errorFormat: "agentos",
    summary: "Delete several eval runs, and stop those that are running. The sessions that hold their runs stay",
    access: needs("evals:delete"),
    query: EvalQuery,
    body: z.object({ eval_run_ids: z.array(Text(256)).min(1).max(1000) }),
    async handle({ org, body }) {
      const where = { id: { in: body.eval_run_ids.filter(isUuid) }, ...visibleTo(org.caller) };
      await org.db.evalRun.deleteMany({ where });
    },
  }),
];
