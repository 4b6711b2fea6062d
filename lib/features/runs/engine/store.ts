import type pg from "pg";
import { insertUsage, usageJson, type UsageEntry } from "@/lib/features/models/usage/usage";
import type { Run, RunStatus } from "@/lib/platform/generated/client";
import { toStorable } from "@/lib/platform/storable";
import { storeTrace, traceJson } from "../traces/record";
import { agentsAtWork, tokensIn, type RunState } from "./state";

// A run's writes are hand-written so that each is one statement: fenced by the lease, and with its events inside it.

/** A replica that has not renewed its lease for this long is taken for dead. */
const LEASE = "now() + interval '10 seconds'";

/** A run that this replica holds the lease of. */
export type Held = Pick<
  Run,
  "id" | "orgId" | "sessionId" | "userId" | "status" | "reason" | "eventCount" | "attachments"
> & {
  readonly leaseId: string;
  readonly state: RunState;
};

export interface Opening {
  readonly orgId: string;
  readonly sessionId: string;
  readonly userId: string | null;
  /** Whether the session must be this user's own, or else may be nobody's, or else may be anybody's. */
  readonly joins: "own" | "own or unowned" | "any";
  readonly sessionState: object | undefined;
  readonly attachments: string | null;
  readonly state: RunState;
}

const OPEN = `
  WITH session AS (
    INSERT INTO sessions AS s (org_id, id, type, component_name, user_id, name, state, created_at, updated_at)
    VALUES ($1, $2, $3, $4, $5, left($6, 200), $7, $8, $8)
    ON CONFLICT (org_id, id) DO UPDATE SET
      updated_at = $8, component_name = $4, name = coalesce(s.name, excluded.name), state = coalesce($7, s.state)
    WHERE s.type = $3 AND coalesce(s.component_name, $4) = $4
      AND ($9 = 'any' OR s.user_id = $5 OR ($9 = 'own or unowned' AND s.user_id IS NULL))
    RETURNING user_id)
  INSERT INTO runs (id, org_id, session_id, type, component_name, user_id, status, input, state, attachments, agent_ids,
    lease_id, lease_until, created_at)
  SELECT $10, $1, $2, $3, $4, coalesce(user_id, $5), 'RUNNING', $6, $11, $12, $13, $14, ${LEASE}, $8 FROM session
  RETURNING user_id`;

/** Stores a new run, and its session if that is new. `undefined` if the session is something else's or somebody else's. */
export async function openRun(pool: pg.Pool, opening: Opening): Promise<Held | undefined> {
  const { orgId, sessionId, userId, joins, sessionState, attachments, state } = opening;
  const { id, type, name, input, createdAt } = state.root;
  const leaseId = crypto.randomUUID();
  const session = [orgId, sessionId, type, name, userId, input, sessionState ?? null, new Date(createdAt), joins];
  const run = [id, JSON.stringify(state), attachments, agentsAtWork(state.root), leaseId];
  const [row] = (await pool.query<{ user_id: string | null }>(OPEN, [...session, ...run])).rows;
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

const HELD = `id, org_id AS "orgId", session_id AS "sessionId", user_id AS "userId", status, reason, attachments, state,
  event_count AS "eventCount", lease_id AS "leaseId"`;

async function take(pool: pg.Pool, statement: string, values: unknown[]): Promise<Held[]> {
  const { rows } = await pool.query<Omit<Held, "state"> & { state: string }>(`${statement} RETURNING ${HELD}`, values);
  return rows.map((row) => ({ ...row, state: JSON.parse(row.state) as RunState }));
}

/** Succeeds for one of any number of callers. `callers` are stored with it, so that a crash cannot drop one. */
export async function takePaused(
  pool: pg.Pool,
  { id, state: seen }: Pick<Run, "id" | "state">,
  next: RunState,
): Promise<Held | undefined> {
  const statement = `UPDATE runs SET status = 'RUNNING', state = $3, lease_id = gen_random_uuid(), lease_until = ${LEASE}
    WHERE id = $1 AND status = 'PAUSED' AND state = $2`;
  return (await take(pool, statement, [id, seen, JSON.stringify(next)]))[0];
}

export function takeAbandoned(pool: pg.Pool, limit: number): Promise<Held[]> {
  const statement = `UPDATE runs SET lease_id = gen_random_uuid(), lease_until = ${LEASE}
    WHERE id = ANY(ARRAY(SELECT id FROM runs WHERE lease_until < now() LIMIT $1 FOR UPDATE SKIP LOCKED))`;
  return take(pool, statement, [limit]);
}

export interface Pulse {
  readonly leaseId: string;
  readonly reason: string | null;
  readonly status: RunStatus;
  readonly epoch: string;
}

const PULSE = `
  WITH renewed AS (
    UPDATE runs SET lease_until = ${LEASE} WHERE id = ANY(ARRAY(
      SELECT id FROM runs WHERE id = ANY($1) AND lease_id = ANY($2) AND lease_until < now() + interval '7 seconds'
      FOR UPDATE SKIP LOCKED)))
  SELECT lease_id AS "leaseId", status, reason, epoch::text FROM runs JOIN orgs ON orgs.id = org_id WHERE runs.id = ANY($1)`;

/** Renews the leases that are due, and says how each run stands. One that is missing has been lost or deleted. */
export async function pulse(pool: pg.Pool, runs: Held[]): Promise<Map<string, Pulse>> {
  const { rows } = await pool.query<Pulse>(PULSE, [runs.map(({ id }) => id), runs.map(({ leaseId }) => leaseId)]);
  return new Map(rows.map((row) => [row.leaseId, row]));
}

export async function release(pool: pg.Pool, { id, leaseId }: Held): Promise<void> {
  await pool.query("UPDATE runs SET lease_until = now() - interval '1 second' WHERE id = $1 AND lease_id = $2", [
    id,
    leaseId,
  ]);
}

/** What has happened since the last write. */
export interface News {
  readonly events: string[];
  readonly usage: UsageEntry[];
  readonly now: number;
}

// Both statements begin with the same seven values. Usage is stored even if the lease was lost, since it was spent.
const MINE = "id = $1 AND lease_id = $2";
const COUNT_EVENTS = "event_count = event_count + cardinality($3::text[])";
const STORE_NEWS = `
  stored AS (
    INSERT INTO run_events (run_id, org_id, end_index, events, created_at)
    SELECT id, org_id, event_count, $3, $7 FROM run WHERE cardinality($3) > 0),
  metered AS (${insertUsage("$6", "$7")})`;

function valuesOf({ id, leaseId, state }: Held, { events, usage, now }: News, json: string | undefined) {
  return [id, leaseId, events, json, json && agentsAtWork(state.root), usageJson(usage), new Date(now)];
}

const CHECKPOINT = `
  WITH run AS (
    UPDATE runs SET ${COUNT_EVENTS}, state = coalesce($4, state), agent_ids = coalesce($5, agent_ids)
    WHERE ${MINE} RETURNING id, org_id, event_count, status, reason),
  ${STORE_NEWS}
  SELECT status, reason FROM run`;

/** Without `json`, the state's text, only the news is stored. `undefined` if the lease has been lost. */
export async function checkpoint(pool: pg.Pool, run: Held, news: News, json?: string) {
  return (await pool.query<Pick<Run, "status" | "reason">>(CHECKPOINT, valuesOf(run, news, json))).rows[0];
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
  ${STORE_NEWS},
  ${storeTrace("$13", "$7")}
  SELECT id FROM run`;

/** Ends an execution with its root's status, and stores its trace. False if the run was cancelled meanwhile, or the lease lost. */
export async function closeRun(pool: pg.Pool, run: Held, news: News, reason: string | null): Promise<boolean> {
  const { root } = run.state;
  const { input, output } = tokensIn(root);
  const ending = [root.status, toStorable(root.content), input, output, reason, traceJson(run, news.now)];
  return (await pool.query(CLOSE, [...valuesOf(run, news, JSON.stringify(run.state)), ...ending])).rowCount === 1;
}
