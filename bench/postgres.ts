import { readFileSync } from "node:fs";
import { query } from "@/tests/support/postgres";
import { ALLOWED, requestsFor, SCOPES } from "./authorize";
import { load, post } from "./load";
import { inTurns, median, report } from "./measure";
import { startAmbit } from "./servers";

const KEYS = 200;
const SECONDS = 2;
const MICROSECONDS_IN_A_TICK = 10_000;

/** Process id → the processor time that it has used, for each connection of the server's. */
async function timeUsed(databaseUrl) {
  const rows = await query(
    databaseUrl,
    "SELECT pid FROM pg_stat_activity WHERE application_name = 'ambit' AND datname = current_database()",
  );
  const used = ({ pid }) => {
    try {
      const [user, system] = readFileSync(`/proc/${pid}/stat`, "utf8").split(" ").slice(13, 15).map(Number);
      return [[pid, (user + system) * MICROSECONDS_IN_A_TICK]];
    } catch {
      return [];
    }
  };
  return new Map(rows.flatMap(used));
}

export async function benchPostgres(createDatabase, cleanup) {
  console.log("What a request costs Postgres");
  if (process.platform !== "linux") return console.log("  Skipped: processor time is read from Linux's /proc.");
  const databaseUrl = await createDatabase("cost");
  const { server, org } = await startAmbit(databaseUrl, cleanup);
  const [plain, limited] = [[], []];
  while (plain.length < KEYS) {
    plain.push((await org.key(SCOPES)).secret);
    limited.push((await org.key(SCOPES, { rateLimit: { windowSeconds: 10, maxRequests: 10_000 } })).secret);
  }
  const asOwner = { authorization: `Bearer ${(await org.userKey()).secret}` };
  const kinds = {
    "POST /v1/authorize": [requestsFor(plain), ALLOWED],
    "The same, with keys that have a rate limit": [requestsFor(limited), ALLOWED],
    "Audited changes in one organization": [[post("/v1/agent-token", asOwner, { agent: "worker" })], '"token"'],
  };

  for (const [label, [requests, expected]] of Object.entries(kinds)) {
    const costs = [];
    async function measure() {
      const before = await timeUsed(databaseUrl);
      const { answered, rate } = await load({ port: server.port, requests, expected }, SECONDS);
      const after = [...(await timeUsed(databaseUrl))];
      costs.push(after.reduce((sum, [pid, used]) => sum + used - (before.get(pid) ?? 0), 0) / answered);
      return rate;
    }
    report(label, (await inTurns({ rate: measure })).rate, "requests/s");
    report("  Postgres's processor time for each", median(costs.slice(1)), "µs");
  }
}
