import { call } from "@/components/api/client";
import { ApiFailure } from "@/components/api/failure";
import { isRemote } from "@/components/api/instance";

/** By its own id or its run's. Ambit's route takes either, and Agno's only the first. */
export function loadTrace(id: string) {
  return call("GET /traces/:id", { params: { id } }).catch(async (error: unknown) => {
    if (!isRemote() || !(error instanceof ApiFailure) || error.status !== 404) throw error;
    const [latest] = (await call("GET /traces", { query: { run_id: id, limit: 1 } })).data;
    if (!latest) throw error;
    return call("GET /traces/:id", { params: { id: latest.trace_id } });
  });
}
