import { needs, type Access } from "@/lib/http/access";
import type { Route } from "@/lib/http/route";
import { PathTable } from "@/lib/http/router";
import type { BuiltInScope } from "@/lib/scopes/catalogue";

type Paths = Partial<Record<BuiltInScope, Route["id"][]>>;

const BY_TYPE: Paths = {
  "memories:read": ["GET /memories", "GET /memories/:id", "GET /memory_topics", "GET /user_memory_stats"],
  "memories:write": ["POST /memories", "PATCH /memories/:id", "POST /optimize-memories"],
  "memories:delete": ["DELETE /memories", "DELETE /memories/:id"],
  "knowledge:read": [
    "GET /knowledge/content",
    "GET /knowledge/content/:id",
    "GET /knowledge/config",
    "GET /knowledge/:id/sources",
    "GET /knowledge/:id/sources/:source/files",
    "POST /knowledge/search",
  ],
  "knowledge:write": ["POST /knowledge/content", "POST /knowledge/remote-content", "PATCH /knowledge/content/:id"],
  "knowledge:delete": ["DELETE /knowledge/content", "DELETE /knowledge/content/:id"],
  "metrics:read": ["GET /metrics"],
  "metrics:write": ["POST /metrics/refresh"],
  "evals:read": ["GET /eval-runs", "GET /eval-runs/:id"],
  "evals:write": ["POST /eval-runs", "PATCH /eval-runs/:id"],
  "evals:delete": ["DELETE /eval-runs"],
  "traces:read": ["GET /traces", "GET /traces/:id", "GET /trace_session_stats", "POST /traces/search"],
  "schedules:read": ["GET /schedules", "GET /schedules/:id", "GET /schedules/:id/runs", "GET /schedules/:id/runs/:run"],
  "schedules:write": [
    "POST /schedules",
    "PATCH /schedules/:id",
    "POST /schedules/:id/enable",
    "POST /schedules/:id/disable",
    "POST /schedules/:id/trigger",
  ],
  "schedules:delete": ["DELETE /schedules/:id"],
};

interface Entry {
  readonly id: Route["id"];
  readonly access: Access;
}

/**
 * The AgentOS paths that this server has no route for, with their published scopes, so that `/v1/authorize` can answer
 * for an AgentOS that runs elsewhere. A path that gains a route here leaves this table.
 */
export const UNSERVED_AGENTOS_PATHS: readonly Entry[] = Object.entries(BY_TYPE).flatMap(([scope, ids]) =>
  ids.map((id) => ({ id, access: needs(scope as BuiltInScope) })),
);

export const unservedAgentOsPaths = new PathTable(UNSERVED_AGENTOS_PATHS);
