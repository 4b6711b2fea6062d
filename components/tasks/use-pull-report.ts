import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { call } from "@/components/api/client";
import { useSession } from "@/components/shared/session";
import { hasEnded, type Task } from "./task";

/** Each answer costs several requests of the org's allowance at GitHub. */
const REFRESH_MS = 60_000;

const SCOPES = { "GET /tasks/:id/ci-status": "ci:read", "GET /tasks/:id/review-feedback": "reviews:read" } as const;

/** Asks again whenever the task changes, and now and then while its pull request is open. */
export function usePullReport<Id extends keyof typeof SCOPES>(id: Id, task: Task) {
  const blocked = useSession().lacks(SCOPES[id]);
  const { data, error } = useQuery({
    queryKey: [id, task.id, task.updatedAt],
    queryFn: () => call(id, { params: { id: task.id } }),
    placeholderData: keepPreviousData,
    refetchInterval: task.prNumber !== null && !hasEnded(task) && REFRESH_MS,
    enabled: !blocked,
  });
  return { data, error, blocked };
}
