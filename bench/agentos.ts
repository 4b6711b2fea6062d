import { setTimeout } from "node:timers/promises";
import { inVenv, installPython } from "@/scripts/steps.js";
import { Client, times } from "@/tests/support/client";
import { latch } from "@/tests/support/model";
import { query } from "@/tests/support/postgres";
import { CONNECTIONS, get, load, post } from "./load";
import { compare, reportLimit } from "./measure";
import { startAmbit, startPeer } from "./servers";

const SECONDS = 2;
const SESSIONS = 10_000;
const HISTORY = 40;
const STREAMS = 500;
const HOLD_SECONDS = 10;
const RUNS = "/agents/worker/runs";
const SCOPES = ["agents:read", "agents:run", "sessions:read"];

const form = (message, stream) => new URLSearchParams({ message, stream });

async function startAmbitWithAgent(databaseUrl, model, cleanup, nodeOptions?) {
  const { server, org } = await startAmbit(databaseUrl, cleanup, nodeOptions);
  await org.owner.must("POST", "/admin/llm", { name: "local", kind: "open-ai", url: model.url, model: "small" });
  await org.agent("worker", { history_limit: HISTORY });
  const issuer = await org.issuer({ isolateUsers: false });
  const { headers } = await issuer.sign({ sub: "user", scopes: SCOPES });
  return { ...server, databaseUrl, headers, jwtKey: issuer.key, tables: ["sessions", "runs"] };
}

async function startAgno(databaseUrl, model, { jwtKey, headers }, cleanup) {
  const env = { DATABASE_URL: databaseUrl, MODEL_URL: model.url, JWT_KEY: jwtKey, HISTORY, AGNO_TELEMETRY: "false" };
  const { port } = await startPeer("agno-server.py", env, cleanup, [inVenv("bench")]);
  return { port, url: `http://127.0.0.1:${port}`, databaseUrl, headers, tables: ["ai.agno_sessions", "ai.agno_runs"] };
}

/**
 * Makes one real run, and copies its rows with new ids, which the JSON inside them repeats. `createdAt` is the SQL for a
 * time that is `n` seconds earlier.
 */
async function seed({ url, headers, databaseUrl, tables }, createdAt) {
  const client = new Client(url, { ...headers, "content-type": "application/x-www-form-urlencoded" });
  const { session_id, run_id, content } = await client.must("POST", RUNS, String(form("hello", false)));
  if (content !== "Echo: hello") throw new Error(`Unexpected answer from ${url}: ${content}`);
  if ((await new Client(url).status("/sessions")) !== 401) throw new Error(`${url} does not ask for a token`);
  for (const table of tables) {
    const copy = `replace(replace(to_jsonb(original)::text, $1, md5($1 || n)::uuid::text), $2, md5($2 || n)::uuid::text)`;
    await query(
      databaseUrl,
      `INSERT INTO ${table} SELECT copy.* FROM ${table} original, generate_series(1, ${SESSIONS - 1}) n,
        jsonb_populate_record(NULL::${table}, ${copy}::jsonb || jsonb_build_object('created_at', ${createdAt})) copy`,
      [session_id, run_id],
    );
  }
  await query(databaseUrl, "VACUUM ANALYZE");
}

async function benchRates(createDatabase, model, cleanup) {
  const ambit = await startAmbitWithAgent(await createDatabase("agentos"), model, cleanup);
  const agno = await startAgno(await createDatabase("agno"), model, ambit, cleanup);
  await seed(ambit, "original.created_at - n * interval '1 second'");
  await seed(agno, "original.created_at - n");

  /** Returns how many requests each side answered. */
  async function contest(title, request, expected, target) {
    console.log(`${title}, ${CONNECTIONS} connections`);
    const totals = new Map();
    const rateOf = (side) => async () => {
      const { answered, rate } = await load({ port: side.port, requests: [request(side.headers)], expected }, SECONDS);
      totals.set(side, (totals.get(side) ?? 0) + answered);
      return rate;
    };
    await compare(rateOf(ambit), "Agno", rateOf(agno), target);
    return totals;
  }
  await contest("GET /agents/{id}", (headers) => get("/agents/worker", headers), '"model":"small"', 10);
  await contest(
    `GET /sessions, the first page of ${SESSIONS} sessions`,
    (headers) => get("/sessions", headers),
    `"total_count":${SESSIONS}`,
    3,
  );
  // Last, since each run adds a session.
  const runs = await contest(
    "A blocking run of one turn, in a new session",
    (headers) => post(RUNS, headers, form("hello", false)),
    '"content":"Echo: hello"',
    3,
  );
  for (const [side, answered] of runs) await assertStored(side, SESSIONS + answered);
}

/** A reply does not show this: Agno answers 200 even if it could not store the run. */
async function assertStored({ databaseUrl, tables }, expected) {
  for (const table of tables) {
    const [{ stored }] = await query(databaseUrl, `SELECT count(*)::int AS stored FROM ${table}`);
    if (stored !== expected) throw new Error(`${table} has ${stored} rows, and should have ${expected}`);
  }
}

/** `begun` settles at the model's first word, and `ended` rejects unless the run completes. */
function openRun({ url, headers }) {
  const firstWord = latch();
  async function read() {
    const response = await fetch(url + RUNS, { method: "POST", headers, body: form("stall", true) });
    let text = "";
    for await (const piece of response.body.pipeThrough(new TextDecoderStream())) {
      text += piece;
      if (text.includes('"content":"Half "')) firstWord.open();
    }
    if (!/event: RunCompleted\n.*"content":"Half whole"/.test(text)) throw new Error(`Unexpected reply:\n${text}`);
  }
  const ended = read();
  return { begun: Promise.race([firstWord, ended]), ended };
}

async function benchMemory(createDatabase, model, cleanup) {
  console.log(`${STREAMS} streamed runs, held open at once for ${HOLD_SECONDS} s`);
  const sampler = `--import ${new URL("peak-memory.js", import.meta.url)}`;
  const ambit = await startAmbitWithAgent(await createDatabase("streams"), model, cleanup, sampler);
  const runs = times(STREAMS, () => openRun(ambit));
  await Promise.all(runs.map(({ begun }) => begun));
  await setTimeout(HOLD_SECONDS * 1000);
  const release = { messages: [{ role: "user", content: "release" }] };
  await new Client(model.url).must("POST", "/v1/chat/completions", release);
  await Promise.all(runs.map(({ ended }) => ended));
  const [, peak] = /peak RSS (\d+)/.exec((await ambit.stop()).stdout);
  reportLimit("Ambit's peak RSS", peak / 1e6, 600, "MB");
}

export async function benchAgentOs(createDatabase, cleanup) {
  installPython("bench");
  const model = await startPeer("model-server.ts", {}, cleanup, [process.execPath, "--import", "tsx"]);
  await benchMemory(createDatabase, model, cleanup);
  await benchRates(createDatabase, model, cleanup);
}
