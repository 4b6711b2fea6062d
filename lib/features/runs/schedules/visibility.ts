import { unescape } from "node:querystring";
import { ownData } from "@/lib/guard/credentials/end-user";
import { COMPONENT_TYPES, hiddenTags, isHidden, type NamedComponent } from "@/lib/guard/hidden-data";
import type { Org } from "@/lib/guard/org";
import type { Prisma } from "@/lib/platform/generated/client";
import { isUuid } from "@/lib/scopes/grammar";

/** A schedule's path, and the names or UUIDs that its payload has under `agent_id`, `team_id` and `workflow_id`. */
interface Request extends Record<NamedComponent["type"], string | null> {
  id: string;
  endpoint: string;
  /** What the payload would create. */
  created: string | null;
}

function targetOf({ endpoint, created }: Request): { family: string | undefined; id: string } {
  const [family, id] = endpoint.replace(/\?.*/, "").split("/").filter(Boolean).map(unescape);
  return { family, id: id ?? created ?? "" };
}

/** What the request names. A name in it may be a UUID. */
function componentsIn(request: Request): NamedComponent[] {
  const { family, id } = targetOf(request);
  return COMPONENT_TYPES.flatMap((type) => {
    const isTarget = family === `${type}s` || family === "components";
    return [isTarget ? id : undefined, request[type]].flatMap((name) => (name ? { type, name } : []));
  });
}

/** The ids, among those in the requests' paths, of the sessions and memories that are hidden from the caller. */
async function hiddenRowIds({ db, caller }: Org, requests: Request[]): Promise<Set<string>> {
  const ids = requests.map((request) => targetOf(request).id);
  const among = (some: string[]) => ({
    where: { id: { in: some }, components: { hasSome: hiddenTags(caller) } },
    select: { id: true },
  });
  const rows = [...(await db.session.findMany(among(ids))), ...(await db.memory.findMany(among(ids.filter(isUuid))))];
  return new Set(rows.map(({ id }) => id));
}

/** An org has few enough schedules to look at each one's request. */
function readRequests(org: Org): Promise<Request[]> {
  return org.db.$queryRaw<Request[]>`
    SELECT id, endpoint, payload->>'agent_id' AS agent, payload->>'team_id' AS team, payload->>'workflow_id' AS workflow,
      coalesce(payload->>'component_id', payload->>'id') AS created
    FROM schedules WHERE org_id = ${org.id}::uuid`;
}

/** The schedules whose request names this component, by its name or its UUID. */
export async function scheduleIdsAbout(
  org: Org,
  { id, type, name }: NamedComponent & { id: string },
): Promise<string[]> {
  const isIt = (named: NamedComponent) =>
    named.type === type && (named.name === name || named.name.toLowerCase() === id);
  return (await readRequests(org)).filter((request) => componentsIn(request).some(isIt)).map((request) => request.id);
}

async function hiddenScheduleIds(org: Org): Promise<string[]> {
  const { db, caller } = org;
  const requests = await readRequests(org);
  const uuids = requests.flatMap(componentsIn).flatMap(({ name }) => (isUuid(name) ? name : []));
  const found = await db.component.findMany({
    where: { id: { in: uuids } },
    select: { id: true, type: true, name: true },
  });
  const byUuid = new Map(found.map((component) => [component.id, component]));
  const hiddenRows = await hiddenRowIds(org, requests);

  function isAboutHidden(request: Request): boolean {
    if (hiddenRows.has(targetOf(request).id)) return true;
    return componentsIn(request).some((named) => isHidden(caller, byUuid.get(named.name.toLowerCase()) ?? named));
  }
  return requests.filter(isAboutHidden).map(({ id }) => id);
}

/** A filter that leaves out other end users' schedules, and those about what the caller is denied reading. */
export async function visibleSchedules(org: Org): Promise<Prisma.ScheduleWhereInput> {
  const own = ownData(org.caller);
  if (hiddenTags(org.caller).length === 0) return own;
  return { ...own, NOT: { id: { in: await hiddenScheduleIds(org) } } };
}
