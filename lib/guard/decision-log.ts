import { SECOND } from "@/lib/platform/clock";
import type { Platform } from "@/lib/platform/platform";
import { unconfinedDatabase } from "@/lib/platform/unconfined";
import { askedBy, isFilter, joinAsked } from "@/lib/scopes/access-query";
import { explain, type Decision } from "@/lib/scopes/decide";
import type { Principal } from "./credentials/principal";
import { PendingCounts, type DecisionCount } from "./pending-counts";
import type { Refusal } from "./refusal";

export const VERDICTS = ["allowed", "denied", "rate_limited", "unauthorized"] as const;
export type Verdict = (typeof VERDICTS)[number];

/** The ends of an allowed tool call that the log counts apart. */
export type CountedEnding = "did_not_run" | "may_have_run";

/** Where an allowed request was counted, beside its caller and route. */
export type CountPlace = Pick<DecisionCount, "need" | "asked" | "at">;

/** How a request ended, as far as access goes. Neither part is set when it needed no scope and was let in. */
export interface Outcome {
  decision?: Decision | undefined;
  refusal?: Refusal | undefined;
  ending?: CountedEnding;
  /** What was asked beside the decision: see `Org`. */
  readonly asked?: string[];
}

/** One row of the log. Its members are the columns that the statement below reads. */
interface CountRow extends DecisionCount {
  readonly org: string;
  readonly type: string;
  readonly name: string;
  readonly reason: string;
  readonly layer: string | undefined;
  readonly matched: string | undefined;
}

/** It is part of an index entry. Questions past it, such as those of a team with a hundred members, are not kept. Filters come last, so that they crowd out no question. */
const MAX_ASKED_BYTES = 1000;
const FLUSH_EVERY = 2 * SECOND;
/**
 * How many counts are written at a time. Each costs two rows. With more than this, the oldest are written and the rest
 * go on counting, so the database's work stays the same for up to 120,000 callers a minute.
 */
const BATCH = 4000;
/** Past this the pause between batches is left out. */
const CROWDED = 150_000;
/** Bounds memory when callers ask about endless distinct scopes, or the database is away. */
const MAX_ROWS = 200_000;

// The join drops the counts of an org that has been deleted. The order keeps replicas from deadlocking on each other.
const UPSERT = `
  WITH t AS (
    SELECT t.*, to_timestamp(t.at / 1000) AS time
    FROM json_to_recordset($1) AS t(org uuid, type text, id text, name text, route text, need text, asked text,
      verdict text, reason text, layer text, matched text, count int, at numeric,
      "didNotRun" int, "mayHaveRun" int)
    JOIN orgs ON orgs.id = t.org),
  days AS (
    INSERT INTO decision_days AS d (org_id, actor_id, day, route, asked, refused_by, actor_type, actor_name, count, last_at)
    SELECT org, id, date_trunc('day', time, 'UTC'), route, asked, CASE verdict WHEN 'allowed' THEN '' ELSE layer END,
      min(type), min(name), sum(count), max(time)
    FROM t WHERE asked <> '' AND count > 0 GROUP BY 1, 2, 3, 4, 5, 6 ORDER BY 1, 2, 3, 4, 5, 6
    ON CONFLICT (org_id, actor_id, day, route, asked, refused_by)
    DO UPDATE SET count = d.count + excluded.count, last_at = greatest(d.last_at, excluded.last_at))
  INSERT INTO decision_counts AS d
    (org_id, minute, actor_type, actor_id, actor_name, route, need, asked, verdict, reason, layer, matched_scope, count, last_at,
    did_not_run, may_have_run)
  SELECT org, date_trunc('minute', time), type, id, name, route, need, asked, verdict, reason, layer, matched, count, time,
    "didNotRun", "mayHaveRun"
  FROM t ORDER BY 2, org, id, route, need, asked, verdict
  ON CONFLICT (org_id, actor_id, minute, route, need, asked, verdict)
  DO UPDATE SET count = d.count + excluded.count, last_at = greatest(d.last_at, excluded.last_at),
    did_not_run = d.did_not_run + excluded.did_not_run, may_have_run = d.may_have_run + excluded.may_have_run`;

/** Counts decisions in memory and writes them in batches, so that no request waits for its own count. */
export class DecisionLog {
  readonly #pending = new PendingCounts<CountRow>();
  #isClosed = false;
  #dropped = 0;
  #writing: Promise<void> = Promise.resolve();
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly platform: Platform) {}

  count({ orgId, actor }: Pick<Principal, "orgId" | "actor">, route: string, outcome: Outcome): void {
    const { decision, refusal } = outcome;
    const now = this.platform.clock();
    const need = decision?.need.text ?? "";
    const verdict = verdictOf(decision, refusal);
    const asked = askedIn(outcome);
    const didNotRun = Number(verdict === "allowed" && outcome.ending === "did_not_run");
    const mayHaveRun = Number(verdict === "allowed" && outcome.ending === "may_have_run");
    const counted = { id: actor.id, need, asked, route, verdict, at: now, count: 1, didNotRun, mayHaveRun };
    if (this.#pending.addTo(counted)) return;
    const { type, name } = actor;
    const { layer, matchedScope: matched } = decision ?? {};
    const reason = reasonOf(decision, refusal);
    this.#open({ ...counted, org: orgId, type, name, reason, layer, matched });
  }

  /** For a request that is counted now. */
  placeOf(outcome: Outcome): CountPlace {
    return { need: outcome.decision?.need.text ?? "", asked: askedIn(outcome), at: this.platform.clock() };
  }

  /** For a tool call that was counted as allowed before its end was known. A `change` of -1 takes one back. */
  addEnding(
    { orgId, actor }: Pick<Principal, "orgId" | "actor">,
    route: string,
    place: CountPlace,
    ending: CountedEnding,
    change: 1 | -1 = 1,
  ): void {
    const { type, id, name } = actor;
    const counts = {
      count: 0,
      didNotRun: ending === "did_not_run" ? change : 0,
      mayHaveRun: ending === "may_have_run" ? change : 0,
    };
    const row = {
      ...place,
      ...counts,
      org: orgId,
      type,
      id,
      name,
      route,
      verdict: "allowed",
      reason: "",
      layer: undefined,
      matched: undefined,
    };
    if (!this.#pending.addTo(row)) this.#open(row);
  }

  /** Resolves once all that this replica has counted for the org is in the database. */
  flush(orgId: string): Promise<void> {
    return this.#write(Infinity, ({ org }) => org === orgId);
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    clearTimeout(this.#timer);
    await this.#writeQuietly(Infinity);
  }

  #open(row: CountRow): void {
    if (this.#pending.size < MAX_ROWS) this.#pending.open(row);
    else this.#dropped += row.count;
    if (!this.#timer) this.#schedule(FLUSH_EVERY);
  }

  #schedule(delay: number): void {
    const write = async () => {
      const succeeded = await this.#writeQuietly(BATCH);
      this.#timer = undefined;
      if (this.#pending.size > 0) this.#schedule(succeeded && this.#pending.size > CROWDED ? 0 : FLUSH_EVERY);
    };
    if (!this.#isClosed) this.#timer = setTimeout(() => void write(), delay).unref();
  }

  /** One at a time, so that a flush also waits for what an earlier write has taken. */
  #write(most: number, isWanted: (row: CountRow) => boolean): Promise<void> {
    const write = async () => {
      const taken = this.#pending.take(most, isWanted);
      try {
        for (; taken.length > 0; taken.splice(0, BATCH))
          await unconfinedDatabase(this.platform).pool.query(UPSERT, [JSON.stringify(taken.slice(0, BATCH))]);
      } finally {
        for (const row of taken) if (!this.#pending.addTo(row)) this.#open(row);
      }
      if (this.#dropped > 0) this.platform.log.warn(`${this.#dropped} decisions went uncounted: the buffer was full`);
      this.#dropped = 0;
    };
    return (this.#writing = this.#writing.then(write, write));
  }

  async #writeQuietly(most: number): Promise<boolean> {
    try {
      await this.#write(most, () => true);
      return true;
    } catch (error) {
      this.platform.log.warn({ err: error }, "Could not write decision counts");
      return false;
    }
  }
}

function askedIn({ decision, refusal, asked = [] }: Outcome): string {
  if (refusal && (refusal.code !== "insufficient_scope" || !decision)) return "";
  const last = decision && askedBy(decision);
  if (last !== undefined && last.length < MAX_ASKED_BYTES / 4 && asked.every((one) => one === last)) return last;
  let bytes = 0;
  return joinAsked(last === undefined ? asked : [last, ...asked])
    .split("\n")
    .sort((one, other) => Number(isFilter(one)) - Number(isFilter(other)))
    .filter((line) => (bytes += Buffer.byteLength(line) + 1) <= MAX_ASKED_BYTES)
    .join("\n");
}

function verdictOf(decision: Decision | undefined, refusal: Refusal | undefined): Verdict {
  if (refusal?.code === "rate_limited" || refusal?.code === "unauthorized") return refusal.code;
  return refusal || decision?.allowed === false ? "denied" : "allowed";
}

function reasonOf(decision: Decision | undefined, refusal: Refusal | undefined): string {
  // A missing scope's message is fixed by the API that was called, and says less than the decision does.
  if (refusal && refusal.code !== "insufficient_scope") return refusal.message;
  return decision ? explain(decision) : "";
}
