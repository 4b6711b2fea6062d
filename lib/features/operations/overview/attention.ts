import { z } from "zod";
import { reachable } from "@/lib/features/events/subscriptions/subscriptions";
import { visibleSchedules } from "@/lib/features/runs/schedules/visibility";
import { ownTasks, seesOthersTasks, undeniedTasks } from "@/lib/features/shared/task-visibility";
import { stateOf } from "@/lib/features/shared/tool-definitions";
import { shownNames, visibleTo } from "@/lib/guard/hidden-data";
import type { Org } from "@/lib/guard/org";
import { DAY, HOUR } from "@/lib/platform/clock";
import { cutTo } from "@/lib/platform/storable";
import { Health } from "../remote-instances/schemas";

/** Of each kind. One more is read, to tell whether there are others. */
export const MAX_ITEMS = 5;
const take = MAX_ITEMS + 1;

const MAX_FAILED_RUNS = 100;
const MAX_DETAIL = 300;
const EXPIRY_NOTICE = 7 * DAY;

export const AttentionItem = z.object({
  id: z.string().describe("What its own routes know it by"),
  name: z.string(),
  detail: z.string().nullable(),
});
type Item = z.input<typeof AttentionItem>;

async function failingServers({ db }: Org): Promise<Item[]> {
  const servers = await db.mcpServer.findMany({ where: { failure: { not: null } }, orderBy: { name: "asc" }, take });
  return servers.map(({ name, failure }) => ({ id: name, name, detail: failure }));
}

async function serversWithHeldTools(org: Org): Promise<Item[]> {
  // Two definitions can differ as text and still be the same, so `stateOf` has the last word.
  const tools = await org.db.$queryRaw<{ server: string; accepted: string | null; offered: string | null }[]>`
    SELECT s.name AS server, t.accepted, t.offered
    FROM mcp_tools t JOIN mcp_servers s ON s.id = t.server_id
    WHERE t.org_id = ${org.id}::uuid AND t.accepted IS DISTINCT FROM t.offered ORDER BY s.name`;
  const counts = new Map<string, number>();
  for (const tool of tools) if (stateOf(tool) !== "ready") counts.set(tool.server, (counts.get(tool.server) ?? 0) + 1);
  return [...counts].map(([name, count]) => ({ id: name, name, detail: `${count} to review` }));
}

async function failingInstances({ db }: Org): Promise<Item[]> {
  const where = { NOT: { health: { path: ["status"], equals: "healthy" } } };
  const remotes = await db.remote.findMany({ where, orderBy: { name: "asc" }, take });
  return remotes.map(({ id, name, health }) => ({ id, name, detail: Health.parse(health).failure }));
}

/** Those whose last attempt that has ended failed. Its error is left out, since it can quote the run. */
async function failingSchedules(org: Org): Promise<Item[]> {
  const failing = await org.db.$queryRaw<{ id: string }[]>`
    SELECT id FROM schedules s WHERE org_id = ${org.id}::uuid AND enabled AND 'failed' = (
      SELECT status::text FROM schedule_runs WHERE schedule_id = s.id AND status <> 'running' ORDER BY id DESC LIMIT 1)`;
  if (failing.length === 0) return [];
  const where = { AND: [{ id: { in: failing.map(({ id }) => id) } }, await visibleSchedules(org)] };
  const schedules = await org.db.schedule.findMany({ where, orderBy: { name: "asc" }, take });
  return schedules.map(({ id, name }) => ({ id, name, detail: null }));
}

/** The agents, teams and workflows whose run failed in the last hour, with none completed since. `id` is its session. */
async function failingRuns({ db, caller, now }: Org): Promise<Item[]> {
  const session = visibleTo(caller);
  const failed = await db.run.findMany({
    where: { status: "ERROR", createdAt: { gt: new Date(now.getTime() - HOUR) }, session },
    select: { id: true, sessionId: true, type: true, componentName: true, content: true },
    orderBy: { id: "desc" },
    take: MAX_FAILED_RUNS,
  });
  const items: Item[] = [];
  const seen = new Set<string>();
  for (const { id, sessionId, type, componentName, content } of failed) {
    const name = `${type} ${componentName}`;
    if (seen.has(name) || items.length === take) continue;
    seen.add(name);
    const where = { id: { gt: id }, status: "COMPLETED" as const, type, componentName, session };
    if (await db.run.findFirst({ where, select: { id: true } })) continue;
    items.push({ id: sessionId, name, detail: cutTo(content, MAX_DETAIL) });
  }
  return items;
}

/** Those whose last delivery that was tried has not arrived. */
async function failingSubscriptions(org: Org): Promise<Item[]> {
  const failing = await org.db.$queryRaw<{ id: string }[]>`
    SELECT id FROM subscriptions s WHERE org_id = ${org.id}::uuid AND disabled_reason IS NULL AND 'delivered' <> (
      SELECT status::text FROM deliveries WHERE subscription_id = s.id AND attempts <> '[]' ORDER BY id DESC LIMIT 1)`;
  const where = { ...reachable(org), id: { in: failing.map(({ id }) => id) } };
  const subscriptions = await org.db.subscription.findMany({ where, orderBy: { id: "asc" }, take });
  return subscriptions.map(({ id, description, url }) => ({
    id,
    name: description ?? new URL(url).host,
    detail: null,
  }));
}

async function failingTraceExport({ db }: Org): Promise<Item[]> {
  const found = await db.traceExport.findMany({ where: { failure: { not: null } } });
  return found.map(({ url, failure }) => ({ id: "trace-export", name: new URL(url).host, detail: failure }));
}

async function failedContents({ db }: Org): Promise<Item[]> {
  const select = { id: true, name: true, statusMessage: true };
  const contents = await db.content.findMany({ where: { status: "failed" }, select, orderBy: { id: "desc" }, take });
  return contents.map(({ id, name, statusMessage }) => ({ id, name, detail: statusMessage }));
}

async function blockedTasks({ db, caller }: Org): Promise<Item[]> {
  const where = {
    AND: [seesOthersTasks(caller) ? undeniedTasks(caller) : ownTasks(caller), { status: "blocked" as const }],
  };
  const tasks = await db.task.findMany({
    where,
    select: { id: true, identifier: true, title: true },
    orderBy: { id: "asc" },
    take,
  });
  return tasks.map(({ id, identifier, title }) => ({ id, name: identifier, detail: title }));
}

/** A key that was made to last a few days only is expected to end. */
async function expiringKeys({ db, caller, now }: Org): Promise<Item[]> {
  const keys = await db.agentKey.findMany({
    where: {
      status: "active",
      expiresAt: { gt: now, lte: new Date(now.getTime() + EXPIRY_NOTICE) },
      createdAt: { lte: new Date(now.getTime() - EXPIRY_NOTICE) },
      agent: { name: shownNames(caller, "agent") },
    },
    include: { agent: { select: { name: true } } },
    orderBy: { expiresAt: "asc" },
    take,
  });
  return keys.map(({ id, prefix, agent }) => ({ id, name: prefix, detail: agent.name }));
}

/** The gravest first. Each kind is shown only to a caller who may `GET` the path that has the same data. */
export const ATTENTION = {
  server_failing: { path: "/admin/mcp/servers", find: failingServers },
  instance_failing: { path: "/v1/os", find: failingInstances },
  run_failing: { path: "/sessions", find: failingRuns },
  schedule_failing: { path: "/schedules", find: failingSchedules },
  subscription_failing: { path: "/event-subscriptions", find: failingSubscriptions },
  trace_export_failing: { path: "/v1/org/trace-export", find: failingTraceExport },
  content_failed: { path: "/knowledge/content", find: failedContents },
  tools_held: { path: "/admin/mcp/servers", find: serversWithHeldTools },
  task_blocked: { path: "/tasks", find: blockedTasks },
  key_expiring: { path: "/agent-api-keys", find: expiringKeys },
} as const;
