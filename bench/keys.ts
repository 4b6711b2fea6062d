import { execFileSync } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import { times } from "@/tests/support/client";
import { PREREQUISITES } from "@/tests/support/org";
import { query } from "@/tests/support/postgres";
import { ALLOWED, requestsFor, SCOPES } from "./authorize";
import { load } from "./load";
import { inTurns, report, reportRatio } from "./measure";
import { startAmbit } from "./servers";

const SIZES = [10_000, 100_000];
const ORGS = 1000;
/** Each key also has one of this many agents' scopes, so that they are not all alike. */
const SCOPE_SETS = 1000;
const SECONDS = 2;
const CHANGES_A_SECOND = 10;

const copy = (table, from, changes) =>
  `INSERT INTO ${table} SELECT copy.* FROM ${from}, jsonb_populate_record(NULL::${table}, to_jsonb(t) || jsonb_build_object(${changes})) copy`;

/** Copies the one org, agent and key that the API made. The key numbered n has the secret `ar_live_n`. */
async function seed(databaseUrl, orgId, size) {
  const [org, agent] = ["org", "agent"].map((kind) => `md5('${kind}' || n % ${ORGS})::uuid`);
  const each = (table, count, column = "org_id") =>
    `(SELECT * FROM ${table} WHERE ${column} = '${orgId}') t, generate_series(0, ${count - 1}) n`;
  for (const statement of [
    copy("orgs", each("orgs", ORGS, "id"), `'id', ${org}`),
    copy("agents", each("agents", ORGS), `'id', ${agent}, 'org_id', ${org}`),
    copy(
      "agent_keys",
      each("agent_keys", size),
      `'id', 'akey_' || n, 'org_id', ${org}, 'agent_id', ${agent},
      'secret_hash', encode(sha256(('ar_live_' || n)::bytea), 'hex'), 'scopes', t.scopes || ('agents:a' || n / 7 % ${SCOPE_SETS} || ':run')`,
    ),
    "VACUUM ANALYZE",
  ])
    await query(databaseUrl, statement);
}

/** Goes on round the keys from where the last round stopped. */
function driver(port, secrets) {
  let requests = requestsFor(secrets);
  return async () => {
    const { answered, rate } = await load({ port, requests, expected: ALLOWED }, SECONDS);
    const next = answered % requests.length;
    requests = [...requests.slice(next), ...requests.slice(0, next)];
    return { answered, rate };
  };
}

export async function benchKeys(createDatabase, cleanup) {
  console.log(`POST /v1/authorize, with keys spread over ${ORGS.toLocaleString("en")} organizations`);
  const [contenders, servers] = [{}, {}];
  for (const size of SIZES) {
    const databaseUrl = await createDatabase(`keys_${size}`);
    const { server, org } = await startAmbit(databaseUrl, cleanup);
    await org.key(SCOPES);
    await seed(databaseUrl, org.id, size);
    const drive = driver(
      server.port,
      times(size, (n) => `ar_live_${n}`),
    );
    const start = performance.now();
    let sent = 0;
    while (sent < size) sent += (await drive()).answered;
    if (size === SIZES.at(-1))
      report("Each key's first request", (sent * 1000) / (performance.now() - start), "requests/s");
    // A server that waits for its turn is stopped, or it would write its decision counts in the other's time.
    void server.signal("SIGSTOP");
    cleanup.add(() => void server.signal("SIGCONT"));
    const label = `${size.toLocaleString("en")} keys`;
    servers[label] = server;
    contenders[label] = async () => {
      void server.signal("SIGCONT");
      const { rate } = await drive();
      void server.signal("SIGSTOP");
      return rate;
    };
  }
  const rates = Object.entries(await inTurns(contenders));
  for (const [label, rate] of rates) {
    report(label, rate, "requests/s");
    report("  resident memory", Number(execFileSync("ps", ["-o", "rss=", "-p", servers[label].pid])) / 1024, "MB");
  }
  reportRatio("Many to few", rates[1][1] / rates[0][1], 0.8);
}

export async function benchChurn(createDatabase, cleanup) {
  console.log(`POST /v1/authorize, while a role of the same organization changes ${CHANGES_A_SECOND} times a second`);
  const { server, org } = await startAmbit(await createDatabase("churn"), cleanup);
  const scopes = [...PREREQUISITES, ...SCOPES];
  const role = await org.role(scopes);
  const callers = { "1,000 agent keys": [], "10 members who hold the role": [] };
  const [keys, members] = Object.values(callers);
  while (keys.length < 1000) keys.push((await org.key(SCOPES)).secret);
  while (members.length < 10) members.push((await org.userKey(await org.member(role))).secret);

  let edits = 0;
  async function changing(drive) {
    const changes = times(SECONDS * CHANGES_A_SECOND, async (n) => {
      await sleep((n * 1000) / CHANGES_A_SECOND);
      await org.owner.must("PATCH", `/v1/org/roles/${role}`, { scopes: [...scopes, `tool:t${edits++}`] });
    });
    const [{ rate }] = await Promise.all([drive(), ...changes]);
    return rate;
  }
  for (const [label, secrets] of Object.entries(callers)) {
    const drive = driver(server.port, secrets);
    const { calm, churned } = await inTurns({ calm: async () => (await drive()).rate, churned: () => changing(drive) });
    report(label, calm, "requests/s");
    report("  with the changes", churned, `requests/s, ${(churned / calm).toFixed(2)} of that`);
  }
}
