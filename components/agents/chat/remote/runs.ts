import { call } from "@/components/api/client";
import { ApiFailure } from "@/components/api/failure";
import type { Target } from "@/components/shared/target";
import type { Run } from "../run";
import { runOfAgno, type AgnoRun } from "./agno-run";

const isTopLevel = ({ parent_run_id: parent }: AgnoRun) => !parent;

const unless =
  <Value>(status: number, value: Value) =>
  (error: unknown) => {
    if (error instanceof ApiFailure && error.status === status) return value;
    throw error;
  };

export async function remoteRunsOfSession(id: string): Promise<Run[]> {
  const all = (await call("GET /sessions/:id/runs", { params: { id } })) as unknown as AgnoRun[];
  return all.filter(isTopLevel).map((run) => runOfAgno(run, id, all));
}

/**
 * Agno's list leaves out what a run waits for and what its members said, so such a run is also read by itself. A session
 * is stored only with its first run, and is a 404 until then.
 */
export async function remoteRunsOf({ type, id }: Target, sessionId: string): Promise<Run[]> {
  const query = { session_id: sessionId };
  const listed = (await call(`GET /${type}s/:id/runs`, { params: { id }, query }).catch(unless(404, []))) as AgnoRun[];
  return Promise.all(
    listed.filter(isTopLevel).map(async (run) => {
      if (run.status !== "PAUSED" && !run.tools?.some(({ child_run_id: child }) => child))
        return runOfAgno(run, sessionId);
      const params = { id, run: run.run_id };
      const whole = (await call(`GET /${type}s/:id/runs/:run`, { params, query })) as unknown as AgnoRun;
      return runOfAgno({ ...run, ...whole, created_at: run.created_at }, sessionId);
    }),
  );
}
