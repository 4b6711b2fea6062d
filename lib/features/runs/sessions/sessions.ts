import { v7 as uuid } from "uuid";
import type { z } from "zod";
import { cancelRunsNow } from "@/lib/features/agents/cancel-runs";
import { Type } from "@/lib/features/agents/definitions/schemas";
import { assertDatabase } from "@/lib/features/shared/database-choice";
import { askedUser, isIsolated } from "@/lib/guard/credentials/end-user";
import { tagsOf, withoutHidden } from "@/lib/guard/hidden-data";
import type { Org, OrgWriter } from "@/lib/guard/org";
import { containing, readNumberedPage } from "@/lib/http/paging";
import { invalid, notFound, taken } from "@/lib/platform/api-error";
import { given, isUniqueViolation, jsonColumn } from "@/lib/platform/database";
import type { Prisma, Session } from "@/lib/platform/generated/client";
import type { Platform } from "@/lib/platform/platform";
import { sessionOwnerOf } from "../start";
import type { ListQuery, NewSession, RunsQuery, SessionPatch, SessionQuery } from "./schemas";

// Sessions bear on nobody's access, so writing one takes neither the org's lock nor a place in its audit log.

type Query = z.output<typeof SessionQuery>;

const SORTS = { created_at: "createdAt", updated_at: "updatedAt", session_name: "name" };

function reachable({ caller }: Org, { type, user_id: userId, ...database }: Query): Prisma.SessionWhereInput {
  assertDatabase(database, "session");
  return { ...given({ type }), ...withoutHidden(caller), ...askedUser(caller, userId) };
}

export function listSessions(org: Org, query: z.output<typeof ListQuery>) {
  const { component_id: componentName, session_name: name, sort_by: sort, sort_order: order } = query;
  const where = { ...reachable(org, query), ...given({ componentName, name: name && containing(name) }) };
  const orderBy = [{ [SORTS[sort]]: order }, { id: order }];
  return readNumberedPage(query, org.db.session.count({ where }), (window) =>
    org.db.session.findMany({ where, orderBy, ...window }),
  );
}

export async function getSession(org: Org, id: string, query: Query): Promise<Session> {
  const session = await org.db.session.findFirst({ where: { ...reachable(org, query), id } });
  if (!session) throw notFound("Session");
  return session;
}

export async function runsIn(org: Org, id: string, query: z.output<typeof RunsQuery>): Promise<Prisma.RunWhereInput> {
  const { created_after: gte, created_before: lte, status } = query;
  return {
    sessionId: (await getSession(org, id, query)).id,
    createdAt: given({ gte, lte }),
    ...(status && { status: { in: status } }),
  };
}

function columns({ session_name: name, session_state: state, metadata, summary }: z.output<typeof SessionPatch>) {
  return given({ name, state: jsonColumn(state), metadata: jsonColumn(metadata), summary: jsonColumn(summary) });
}

export async function createSession(org: OrgWriter, query: Query, body: z.output<typeof NewSession>): Promise<Session> {
  reachable(org, query);
  const named = Type.options.filter((type) => body[`${type}_id`]);
  const type = query.type ?? named[0] ?? "agent";
  const stray = named.find((other) => other !== type);
  if (stray) throw invalid(`${stray}_id`, `does not belong in a session of the type ${type}`);
  const { userId, sessionId = uuid() } = sessionOwnerOf(org.caller, body);
  const componentName = body[`${type}_id`] ?? null;
  const data = {
    ...columns(body),
    orgId: org.id,
    id: body.session_id ?? sessionId,
    type,
    componentName,
    components: componentName === null ? [] : tagsOf([{ type, name: componentName }]),
    soleCallerId: org.caller.actor.id,
    openedByEndUser: isIsolated(org.caller),
    userId,
    createdAt: org.now,
    updatedAt: org.now,
  };
  return org.db.session.create({ data }).catch((error: unknown) => {
    throw isUniqueViolation(error) ? taken("session_id", "a session with this id already exists") : error;
  });
}

export async function updateSession(
  org: OrgWriter,
  id: string,
  query: Query,
  patch: z.output<typeof SessionPatch>,
): Promise<Session> {
  const data = { ...columns(patch), updatedAt: org.now };
  const [session] = await org.db.session.updateManyAndReturn({
    where: { ...reachable(org, query), id },
    data,
  });
  if (!session) throw notFound("Session");
  return session;
}

/** Their runs go with them, and those under way stop. */
export async function deleteSessions(
  platform: Platform,
  org: OrgWriter,
  query: Query,
  which: Prisma.SessionWhereInput,
): Promise<void> {
  const where = { ...reachable(org, query), ...which };
  await cancelRunsNow(platform, org.id, { session: where }, "Its session was deleted.");
  await org.db.session.deleteMany({ where });
}
