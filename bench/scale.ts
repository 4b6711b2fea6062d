import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import { times } from "@/tests/support/client";
import { postFile } from "@/tests/support/knowledge";
import { obedient, startModel } from "@/tests/support/model";
import { TestOrg } from "@/tests/support/org";
import { query } from "@/tests/support/postgres";
import { inTurns, median, percentile, report, reportGrowth } from "./measure";
import { COMMON_WORD, RARE_WORD, writer } from "./prose";
import * as seed from "./seed";
import { startAmbit } from "./servers";

const SIZES = [10_000, 100_000];
const MAX_GROWTH = 2;
const ROUND_MS = 50;
const MB = 1_000_000;
const IDLE_SECONDS = 5;
const MAX_INDEXING_SECONDS = 150;

const { PER_SESSION, PER_USER, RARE, SESSION, TOPICS } = seed;

const get = (path) => ["GET", path];
/** The same request, from a caller who is denied an agent that has no rows. */
const denied = (request) => Object.assign(request, { isDenied: true });
const traces = (op, key, value) => ["POST", "/traces/search", { filter: { op, key, value } }];
const search = (search_type, query) => ["POST", "/knowledge/search", { search_type, query }];

/** A label, a request, and how many it must find in all, since a search that finds nothing is fast too. */
const SELECTIVE = [
  ["GET /memories", get("/memories"), (size) => size + RARE],
  ["  of one user", get("/memories?user_id=user-1"), () => PER_USER],
  ["  with a rare text", get(`/memories?search_content=${RARE_WORD}`), () => RARE],
  ["  with a rare topic", get("/memories?topics=rare"), () => RARE],
  ["GET /memory_topics", get("/memory_topics"), () => TOPICS + 1],
  ["GET /user_memory_stats", get("/user_memory_stats"), (size) => size / PER_USER + 1],
  ["GET /traces", get("/traces"), (size) => size],
  ["  of one session", get(`/traces?session_id=${SESSION}`), () => PER_SESSION],
  ["POST /traces/search, EQ of a user", traces("EQ", "user_id", "user-1"), () => PER_USER],
  ["  CONTAINS, part of a session's id", traces("CONTAINS", "session_id", SESSION.slice(-12)), () => PER_SESSION],
  ["GET /trace_session_stats", get("/trace_session_stats"), (size) => size / PER_SESSION],
  ["GET /traces, denied an agent", denied(get("/traces")), (size) => size],
  ["GET /trace_session_stats, denied an agent", denied(get("/trace_session_stats")), (size) => size / PER_SESSION],
  ["GET /memories, denied an agent", denied(get("/memories")), (size) => size + RARE],
  ["GET /knowledge/content", get("/knowledge/content"), (size) => size / seed.CHUNKS_PER_CONTENT + 1],
  ["Keyword search, a rare word", search("keyword", RARE_WORD), () => RARE],
  ["  a rare and a common word", search("keyword", `${RARE_WORD} ${COMMON_WORD}`), () => RARE],
];

/** These count, rank or compare a share of all rows, so they have no target. */
const BROAD = [
  ["GET /memories with a common topic", get("/memories?topics=topic-0"), (size) => (size * 13) / 500],
  ["GET /user_memory_stats, denied an agent", denied(get("/user_memory_stats")), (size) => size / PER_USER + 1],
  ["GET /traces of the only agent", get("/traces?agent_id=worker"), (size) => size],
  ["Keyword search, a common word", search("keyword", COMMON_WORD), () => 100],
  [`Vector search, ${seed.DIMENSIONS} dimensions`, search("vector", RARE_WORD), () => 100],
];

async function startSeeded(size, databaseUrl, modelUrl, cleanup) {
  const { org } = await startAmbit(databaseUrl, cleanup);
  const viewer = await org.member("viewer", await org.role(["!agents:billing:*"]));
  const side = { size, databaseUrl, owner: org.owner, viewer };
  await Promise.all([
    seed.seedMemories(side).then(() => seed.seedTraces(side, modelUrl)),
    seed.seedChunks(side).then(() => seed.seedVectors(side, modelUrl)),
  ]);
  // Autovacuum would otherwise do this in the middle of the measurements.
  await query(databaseUrl, "VACUUM ANALYZE");
  // The planner's sample catches so few rows only by luck. Adding them now takes the harder case in every run.
  await seed.addRareMemories(side);
  return side;
}

async function milliseconds(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

async function latency({ owner, viewer, size }, request, expected) {
  async function ask() {
    const { body, text } = await (request.isDenied ? viewer : owner).send(...request);
    if ((body?.meta?.total_count ?? body?.length) !== expected(size))
      throw new Error(`${request[1]} should find ${expected(size)} of ${size}, and ended with ${text.slice(-300)}`);
  }
  const latencies = [];
  const end = performance.now() + ROUND_MS;
  while (performance.now() < end) latencies.push(await milliseconds(ask));
  return median(latencies);
}

async function compareSizes([small, large], cases, limit?) {
  for (const [label, request, expected] of cases) {
    const { before, after } = await inTurns({
      before: () => latency(small, request, expected),
      after: () => latency(large, request, expected),
    });
    reportGrowth(label, before, after, limit);
  }
}

async function reportLatencies(label, { url, headers }, work) {
  const probe = new Worker(new URL("probe.js", import.meta.url), { workerData: { url: `${url}/agents`, headers } });
  try {
    await once(probe, "message");
    const [[latencies]] = await Promise.all([once(probe, "message"), work().then(() => probe.postMessage("stop"))]);
    const figures = [0.5, 0.99, 1].map((share) => percentile(latencies, share).toFixed(1).padStart(8));
    console.log(`  ${label.padEnd(44)}${figures.join("")} ms`);
  } finally {
    await probe.terminate();
  }
}

async function upload(owner, file) {
  const start = performance.now();
  const { status, body } = await postFile(owner, "large.txt", file);
  if (status !== 202) throw new Error(`The upload gave ${status}: ${JSON.stringify(body)}`);
  const accepted = performance.now();
  let content = body;
  while (content.status === "processing" && performance.now() - accepted < MAX_INDEXING_SECONDS * 1000) {
    await sleep(250);
    content = await owner.must("GET", `/knowledge/content/${body.id}`);
  }
  if (content.status !== "completed") throw new Error(`The file is ${content.status}: ${content.status_message}`);
  return { sending: accepted - start, indexing: performance.now() - accepted, chunks: content.chunk_count };
}

async function benchUpload(operator) {
  console.log("GET /agents every 20 ms: median, 99th percentile and worst");
  // An org with no embedding backend, whose speed would be measured instead of Ambit's.
  const org = await TestOrg.create(operator);
  await org.agent();
  const { owner } = org;
  const file = Buffer.from(times(45_000, writer(6).paragraph).join("\n\n")).subarray(0, 50 * MB);

  let took;
  await reportLatencies("Idle", owner, () => sleep(IDLE_SECONDS * 1000));
  await reportLatencies("While 50 MB of text are uploaded and indexed", owner, async () => {
    took = await upload(owner, file);
  });
  report("Uploading", took.sending, "ms");
  report(`Indexing ${took.chunks.toLocaleString("en")} chunks`, took.indexing, "ms");

  const tooLarge = Buffer.concat([file, file]);
  async function refuse() {
    const { status } = await postFile(owner, "too-large.txt", tooLarge);
    if (status !== 413) throw new Error(`100 MB gave ${status}, not 413`);
  }
  const { refusal } = await inTurns({ refusal: () => milliseconds(refuse) });
  report("Refusing 100 MB with a 413", refusal, "ms");
}

export async function benchScale(createDatabase, cleanup) {
  console.log(`From ${SIZES.map((size) => size.toLocaleString("en")).join(" to ")} memories, traces and chunks`);
  const model = await startModel(obedient, { remember: false });
  cleanup.add(model.close);
  model.embed = (texts) => texts.map(() => times(seed.DIMENSIONS, Math.sin));
  const databases = [];
  for (const size of SIZES) databases.push(await createDatabase(`scale_${size}`));
  const sides = await Promise.all(SIZES.map((size, n) => startSeeded(size, databases[n], model.url, cleanup)));
  await query(databases[0], "CHECKPOINT");

  await compareSizes(sides, SELECTIVE, MAX_GROWTH);
  await compareSizes(sides, BROAD);
  await benchUpload(sides[1].owner);
}
