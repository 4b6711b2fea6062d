import { MINUTE, SECOND } from "@/lib/platform/clock";
import type { Platform } from "@/lib/platform/platform";
import { explain, type Decision } from "@/lib/scopes/decide";
import type { Principal } from "./principal";
import type { Refusal } from "./refusal";

export const VERDICTS = ["allowed", "denied", "rate_limited", "unauthorized"] as const;
export type Verdict = (typeof VERDICTS)[number];

/** How a request ended, as far as access goes. Neither part is set when it needed no scope and was let in. */
export interface Outcome {
  decision?: Decision | undefined;
  refusal?: Refusal | undefined;
}

interface Tally {
  readonly row: Record<string, string | undefined>;
  count: number;
  lastAt: number;
}

const FLUSH_EVERY = SECOND;
/** Bounds memory when callers ask about endless distinct scopes, or the database is away. */
const MAX_TALLIES = 100_000;

// The join drops the counts of an org that has been deleted. The order keeps replicas from deadlocking on each other.
const UPSERT = `
  INSERT INTO decision_counts AS d
    (org_id, minute, actor_type, actor_id, actor_name, route, need, verdict, reason, layer, matched_scope, count, last_at)
  SELECT t.org, date_trunc('minute', to_timestamp(t.at / 1000)), t.type, t.id, t.name, t.route, t.need, t.verdict,
    t.reason, t.layer, t.matched, t.count, to_timestamp(t.at / 1000)
  FROM json_to_recordset($1) AS t(org uuid, type text, id text, name text, route text, need text, verdict text,
    reason text, layer text, matched text, count int, at numeric)
  JOIN orgs ON orgs.id = t.org
  ORDER BY 2, t.org, t.id, t.route, t.need, t.verdict
  ON CONFLICT (org_id, actor_id, minute, route, need, verdict)
  DO UPDATE SET count = d.count + excluded.count, last_at = greatest(d.last_at, excluded.last_at)`;

/** Counts decisions in memory and writes them in batches, so that no request waits for its own count. */
export class DecisionLog {
  #tallies = new Map<string, Tally>();
  #dropped = 0;
  #writing: Promise<void> = Promise.resolve();
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly platform: Platform) {}

  count({ orgId, actor }: Principal, route: string, { decision, refusal }: Outcome): void {
    const now = this.platform.clock();
    const need = decision?.need.text ?? "";
    const verdict = verdictOf(decision, refusal);
    const key = `${Math.floor(now / MINUTE)} ${verdict} ${need} ${route} ${actor.id}`;
    const tally = this.#tallies.get(key);
    if (tally) {
      tally.count += 1;
      tally.lastAt = now;
      return;
    }
    const reason =
      refusal && refusal.code !== "insufficient_scope" ? refusal.message : decision ? explain(decision) : "";
    const { layer, matchedScope: matched } = decision ?? {};
    this.#add(key, {
      row: { org: orgId, ...actor, route, need, verdict, reason, layer, matched },
      count: 1,
      lastAt: now,
    });
  }

  /** Resolves once everything counted so far on this replica is in the database. */
  flush(): Promise<void> {
    const write = () => this.#write();
    return (this.#writing = this.#writing.then(write, write));
  }

  async close(): Promise<void> {
    await this.#flushQuietly();
    clearTimeout(this.#timer);
  }

  #add(key: string, tally: Tally): void {
    const later = this.#tallies.get(key);
    if (later) later.count += tally.count;
    else if (this.#tallies.size < MAX_TALLIES) this.#tallies.set(key, tally);
    else this.#dropped += tally.count;

    this.#timer ??= setTimeout(() => {
      this.#timer = undefined;
      void this.#flushQuietly();
    }, FLUSH_EVERY).unref();
  }

  async #write(): Promise<void> {
    const batch = this.#tallies;
    if (batch.size === 0) return;
    this.#tallies = new Map();
    const rows = Array.from(batch.values(), ({ row, count, lastAt }) => ({ ...row, count, at: lastAt }));
    try {
      await this.platform.pool.query(UPSERT, [JSON.stringify(rows)]);
    } catch (error) {
      for (const [key, tally] of batch) this.#add(key, tally);
      throw error;
    }
    if (this.#dropped > 0) this.platform.log.warn(`${this.#dropped} decisions went uncounted: the buffer was full`);
    this.#dropped = 0;
  }

  #flushQuietly(): Promise<void> {
    return this.flush().catch((error: unknown) => {
      this.platform.log.warn({ err: error }, "Could not write decision counts");
    });
  }
}

function verdictOf(decision: Decision | undefined, refusal: Refusal | undefined): Verdict {
  if (refusal?.code === "rate_limited" || refusal?.code === "unauthorized") return refusal.code;
  return refusal || decision?.allowed === false ? "denied" : "allowed";
}
