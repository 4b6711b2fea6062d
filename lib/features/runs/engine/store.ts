import { insertUsage, usageJson, type UsageEntry } from "@/lib/features/models/usage/usage";
import type { Principal } from "@/lib/guard/credentials/principal";
import { EPOCH } from "@/lib/guard/epoch";
import { hiddenTags } from "@/lib/guard/hidden-data";
import type { Run, RunStatus } from "@/lib/platform/generated/client";
import type { Platform } from "@/lib/platform/platform";
import { toStorable } from "@/lib/platform/storable";
import { unconfinedDatabase } from "@/lib/platform/unconfined";
import { storeTrace, traceJson } from "../traces/record";
import { activeAgentIds, parseRunState, tagsIn, tokensIn, type RunState } from "./state";

// A run's writes are hand-written so that each is one statement: fenced by the lease, and with its events inside it.

const poolOf = (platform: Platform) => unconfinedDatabase(platform).pool;

/** A replica that has not renewed its lease for this long is taken for dead. */
const LEASE = "now() + interval '10 seconds'";

/** A run that this replica holds the lease of. */
export type LeasedRun = Pick<
  Run,
  "id" | "orgId" | "sessionId" | "userId" | "status" | "reason" | "eventCount" | "attachments"
> & {
  readonly leaseId: string;
  readonly state: RunState;
};

export interface NewRun {
  readonly orgId: string;
  readonly sessionId: string;
  readonly userId: string | null;
  /**
   * Which sessions it may be added to. `own` is for an isolated end user. `any` is for a caller who names no user, and
   * leaves out those that an end user opened, who would be able to read the run.
   */
  readonly joins: "own" | "own or unowned" | "any";
  /** These keys of the session's state are set, and its others stay. */
  readonly sessionState: object | undefined;
  readonly attachments: string | null;
  readonly state: RunState;
}

const withTags = (tags: string) => `ARRAY(SELECT DISTINCT unnest(s.components || ${tags}::text[]))`;

const OPEN = `
  WITH session AS (
    INSERT INTO sessions AS s (org_id, id, type, component_name, user_id, name, state, created_at, updated_at,
      components, sole_caller_id, opened_by_end_user)
    VALUES ($1, $2, $3, $4, $5, left($6, 200), $7, $8, $8, $15, $16, $9 = 'own')
    ON CONFLICT (org_id, id) DO UPDATE SET
      updated_at = $8, component_name = $4, name = coalesce(s.name, excluded.name),
      state = coalesce(s.state || $7, $7, s.state),
      components = ${withTags("$15")}, sole_caller_id = CASE s.sole_caller_id WHEN $16 THEN $16 END
    WHERE s.type = $3 AND coalesce(s.component_name, $4) = $4
      AND (s.user_id = $5 OR ($9 = 'any' AND NOT s.opened_by_end_user) OR ($9 = 'own or unowned' AND s.user_id IS NULL))
      AND (NOT s.components && $17 OR s.sole_caller_id = $16)
    RETURNING user_id)
  INSERT INTO runs (id, org_id, session_id, type, component_name, user_id, status, input, state, attachments, agent_ids,
    lease_id, lease_until, created_at)
  SELECT $10, $1, $2, $3, $4, coalesce(user_id, $5), 'RUNNING', $6, $11, $12, $13, $14, ${LEASE}, $8 FROM session
  RETURNING user_id`;

/**
 * Stores a new run, and its session if that is new. `undefined` if the session is something else's or somebody else's,
 * or if its history is hidden from the caller.
 */
export async function openRun(platform: Platform, caller: Principal, opening: NewRun): Promise<LeasedRun | undefined> {
  const { orgId, sessionId, userId, joins, sessionState, attachments, state } = opening;
  const { id, type, name, input, createdAt } = state.root;
  const leaseId = crypto.randomUUID();
  const session = [orgId, sessionId, type, name, userId, input, sessionState ?? null, new Date(createdAt), joins];
  const run = [id, JSON.stringify(state), attachments, activeAgentIds(state.root), leaseId];
  const access = [tagsIn(state.root), caller.actor.id, hiddenTags(caller)];
  const [row] = (await poolOf(platform).query<{ user_id: string | null }>(OPEN, [...session, ...run, ...access])).rows;
  return (
    row && {
      id,
      orgId,
      sessionId,
      userId: row.user_id,
      status: "RUNNING",
      reason: null,
      eventCount: 0,
      attachments,
      leaseId,
      state,
    }
  );
}

/** Records that more agents or teams have a part in the run's session. */
export async function tagSession(platform: Platform, { orgId, sessionId }: LeasedRun, tags: string[]): Promise<void> {
  const statement = `UPDATE sessions s SET components = ${withTags("$3")} WHERE org_id = $1 AND id = $2`;
  await poolOf(platform).query(statement, [orgId, sessionId, tags]);
}

const LEASED_RUN = `id, org_id AS "orgId", session_id AS "sessionId", user_id AS "userId", status, reason, attachments, state,
  event_count AS "eventCount", lease_id AS "leaseId"`;

async function take(platform: Platform, statement: string, values: unknown[]): Promise<LeasedRun[]> {
  const { rows } = await poolOf(platform).query<Omit<LeasedRun, "state"> & { state: string }>(
    `${statement} RETURNING ${LEASED_RUN}`,
    values,
  );
  return rows.map((row) => ({ ...row, state: parseRunState(row.state) }));
}

/** Succeeds for one of any number of callers. `callers` are stored with it, so that a crash cannot drop one. */
export async function takePaused(
  platform: Platform,
  { id, state: seen }: Pick<Run, "id" | "state">,
  next: RunState,
): Promise<LeasedRun | undefined> {
  const statement = `UPDATE runs SET status = 'RUNNING', state = $3, lease_id = gen_random_uuid(), lease_until = ${LEASE}
    WHERE id = $1 AND status = 'PAUSED' AND state = $2`;
  return (await take(platform, statement, [id, seen, JSON.stringify(next)]))[0];
}

export function takeAbandoned(platform: Platform, limit: number): Promise<LeasedRun[]> {
  const statement = `UPDATE runs SET lease_id = gen_random_uuid(), lease_until = ${LEASE}
    WHERE id = ANY(ARRAY(SELECT id FROM runs WHERE lease_until < now() LIMIT $1 FOR UPDATE SKIP LOCKED))`;
  return take(platform, statement, [limit]);
}

export interface LeaseStatus {
  readonly leaseId: string;
  readonly reason: string | null;
  readonly status: RunStatus;
  readonly epoch: string;
}

const RENEW_LEASES = `
  WITH renewed AS (
    UPDATE runs SET lease_until = ${LEASE} WHERE id = ANY(ARRAY(
      SELECT id FROM runs WHERE id = ANY($1) AND lease_id = ANY($2) AND lease_until < now() + interval '7 seconds'
      FOR UPDATE SKIP LOCKED)))
  SELECT lease_id AS "leaseId", status, reason, ${EPOCH} AS epoch
  FROM runs JOIN orgs ON orgs.id = org_id WHERE runs.id = ANY($1)`;

/** Renews the leases that are due, and says how each run stands. One that is missing has been lost or deleted. */
export async function renewLeases(platform: Platform, runs: LeasedRun[]): Promise<Map<string, LeaseStatus>> {
  const { rows } = await poolOf(platform).query<LeaseStatus>(RENEW_LEASES, [
    runs.map(({ id }) => id),
    runs.map(({ leaseId }) => leaseId),
  ]);
  return new Map(rows.map((row) => [row.leaseId, row]));
}

export async function release(platform: Platform, { id, leaseId }: LeasedRun): Promise<void> {
  await poolOf(platform).query(
    "UPDATE runs SET lease_until = now() - interval '1 second' WHERE id = $1 AND lease_id = $2",
    [id, leaseId],
  );
}

/** What has happened since the last write. */
export interface PendingWrites {
  readonly events: string[];
  readonly usage: UsageEntry[];
  readonly now: number;
}

// Both statements begin with the same seven values. Usage is stored even if the lease was lost, since it was spent.
const MINE = "id = $1 AND lease_id = $2";
const COUNT_EVENTS = "event_count = event_count + cardinality($3::text[])";
const STORE_PENDING = `
  stored AS (
    INSERT INTO run_events (run_id, org_id, end_index, events, created_at)
    SELECT id, org_id, event_count, $3, $7 FROM run WHERE cardinality($3) > 0),
  metered AS (${insertUsage("$6", "$7")})`;

function valuesOf({ id, leaseId, state }: LeasedRun, { events, usage, now }: PendingWrites, json: string | undefined) {
  return [id, leaseId, events, json, json && activeAgentIds(state.root), usageJson(usage), new Date(now)];
}

const CHECKPOINT = `
  WITH run AS (
    UPDATE runs SET ${COUNT_EVENTS}, state = coalesce($4, state), agent_ids = coalesce($5, agent_ids)
    WHERE ${MINE} RETURNING id, org_id, event_count, status, reason),
  ${STORE_PENDING}
  SELECT status, reason FROM run`;

/**
 * Without `json`, which is the state's text, only the pending events and usage are stored. `undefined` if the lease has
 * been lost.
 */
export async function checkpoint(platform: Platform, run: LeasedRun, pending: PendingWrites, json?: string) {
  return (await poolOf(platform).query<Pick<Run, "status" | "reason">>(CHECKPOINT, valuesOf(run, pending, json)))
    .rows[0];
}

// The session is updated first, as it is when a run opens or a session is deleted, so that they cannot deadlock.
const CLOSE = `
  WITH session AS (
    UPDATE sessions s SET updated_at = $7,
      input_tokens = s.input_tokens + $10 - r.input_tokens, output_tokens = s.output_tokens + $11 - r.output_tokens
    FROM runs r WHERE r.id = $1 AND r.lease_id = $2 AND r.status IN ('RUNNING', $8) AND (s.org_id, s.id) = (r.org_id, r.session_id)
    RETURNING 1),
  counted AS (SELECT count(*) AS sessions FROM session),
  run AS (
    UPDATE runs SET ${COUNT_EVENTS}, state = $4, agent_ids = $5, status = $8, content = $9, input_tokens = $10,
      output_tokens = $11, reason = $12, lease_id = NULL, lease_until = NULL
    WHERE ${MINE} AND status IN ('RUNNING', $8) AND (SELECT sessions FROM counted) = 1
    RETURNING id, org_id, event_count, status),
  ${STORE_PENDING},
  ${storeTrace("$13", "$7")}
  SELECT id FROM run`;

/** Ends an execution with its root's status, and stores its trace. False if the run was cancelled meanwhile, or the lease lost. */
export async function closeRun(
  platform: Platform,
  run: LeasedRun,
  pending: PendingWrites,
  reason: string | null,
): Promise<boolean> {
  const { root } = run.state;
  const { input, output } = tokensIn(root);
  const ending = [root.status, toStorable(root.content), input, output, reason, traceJson(run, pending.now)];
  return (
    (await poolOf(platform).query(CLOSE, [...valuesOf(run, pending, JSON.stringify(run.state)), ...ending]))
      .rowCount === 1
  );
}
