import { times } from "@/tests/support/client";
import { query } from "@/tests/support/postgres";
import { inTurns, median, reportGrowth } from "./measure";
import { startAmbit } from "./servers";

const SIZES = [100_000, 1_000_000];
const MAX_GROWTH = 2;
const [KEYS, QUESTIONS, DAYS] = [50, 20, 30];
const KINDS = KEYS * QUESTIONS;

/** Spreads `$2` requests evenly over the kinds that were really made, and over the minutes of the last 30 days. */
const SPREAD = `
  WITH kinds AS (DELETE FROM decision_counts WHERE org_id = $1 AND actor_type = 'agent_key' RETURNING *)
  INSERT INTO decision_counts
    (org_id, minute, actor_type, actor_id, actor_name, route, need, asked, verdict, reason, layer, matched_scope, count, last_at)
  SELECT org_id, at, actor_type, actor_id, actor_name, route, need, asked, verdict, reason, layer, matched_scope, 1, at
  FROM kinds, generate_series(0, $2::int / ${KINDS} - 1) n,
    date_trunc('minute', now() - n * interval '${DAYS} days' / ($2::int / ${KINDS})) at`;

/** What the decision log would have written beside them. */
const ROLL_UP = `
  INSERT INTO decision_days (org_id, actor_id, day, route, asked, refused_by, actor_type, actor_name, count, last_at)
  SELECT org_id, actor_id, date_trunc('day', minute, 'UTC'), route, asked, '', min(actor_type), min(actor_name), sum(count), max(last_at)
  FROM decision_counts WHERE org_id = $1 AND actor_type = 'agent_key' GROUP BY 1, 2, 3, 4, 5`;

async function startRecorded(size, databaseUrl, cleanup) {
  const { org } = await startAmbit(databaseUrl, cleanup);
  for (let n = 0; n < KEYS; n++) {
    const key = await org.key(["agents:read"]);
    await Promise.all(times(QUESTIONS, (agent) => key.may(`agents:a${agent}:read`)));
  }
  await org.owner.must("GET", "/v1/audit/decisions");
  await query(databaseUrl, SPREAD, [org.id, size]);
  await query(databaseUrl, "DELETE FROM decision_days");
  await query(databaseUrl, ROLL_UP, [org.id]);
  await query(databaseUrl, "VACUUM ANALYZE");
  return { size, owner: org.owner };
}

async function latency({ size, owner }) {
  const latencies = [];
  for (let n = 0; n < 3; n++) {
    const start = performance.now();
    const { replayed, refused } = await owner.must("POST", "/v1/access/preview", {
      type: "agent_ceiling",
      agent: "worker",
      scopes: ["agents:a0:read"],
    });
    latencies.push(performance.now() - start);
    if (replayed !== size || refused.requests !== size - size / QUESTIONS)
      throw new Error(`${replayed} of ${size} were replayed, and ${refused.requests} refused`);
  }
  return median(latencies);
}

export async function benchPreview(createDatabase, cleanup) {
  console.log(
    `From ${SIZES.map((size) => size.toLocaleString("en")).join(" to ")} recorded requests, of ${KINDS} kinds`,
  );
  const sides = [];
  for (const size of SIZES) sides.push(await startRecorded(size, await createDatabase(`preview_${size}`), cleanup));
  const { before, after } = await inTurns({ before: () => latency(sides[0]), after: () => latency(sides[1]) });
  reportGrowth("POST /v1/access/preview", before, after, MAX_GROWTH);
}
