// Each test stalls one party's queries on a lock, which is the worst that a noisy party can do to the connections.
import pg from "pg";
import { expect, test } from "vitest";
import { KeyedSemaphore } from "@/lib/platform/keyed-semaphore";
import { compileLayer } from "@/lib/scopes/layer";
import { tally, times } from "@/tests/support/client";
import { unique } from "@/tests/support/org";
import { startServer } from "@/tests/support/server";
import { PrincipalCache } from "./principal-cache";

const server = await startServer();
const [noisy, quiet] = [await server.newOrg(), await server.newOrg()];

const STALLED =
  "SELECT count(*)::int FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";

test.each([
  [
    "an org's changes",
    `SELECT FROM orgs WHERE id = '${noisy.id}' FOR NO KEY UPDATE`,
    () => noisy.owner.post("/agents", { id: unique("agent") }),
    2,
    201,
  ],
  ["an org's reads", "LOCK TABLE memories", () => noisy.owner.get("/memories"), 5, 200],
  ["invalid user keys", "LOCK TABLE user_keys", () => server.anonymous.as(unique("oag_")).get("/v1/me"), 2, 401],
])("a flood of %s leaves connections for another org", async (_, lock, request, share, status) => {
  const holder = new pg.Client(server.databaseUrl);
  await holder.connect();
  await holder.query(`BEGIN; ${lock}`);
  const flood = tally(times(40, request));
  try {
    await expect.poll(async () => (await server.sql(STALLED))[0].count).toBe(share);
    expect(await (await quiet.key(["sessions:read"])).status("/sessions")).toBe(200);
    expect((await server.sql(STALLED))[0].count).toBe(share);
  } finally {
    await holder.end();
  }
  expect(await flood).toEqual({ [status]: 40 });
});

test("a flood of invalid agent keys takes one connection, and callers who are known pass it", async () => {
  const key = await quiet.key(["sessions:read"]);
  expect(await key.status("/sessions")).toBe(200);
  const holder = new pg.Client(server.databaseUrl);
  await holder.connect();
  await holder.query("BEGIN; LOCK TABLE agent_keys");
  const flood = tally(times(200, () => server.anonymous.as(unique("ar_live_")).get("/v1/me")));
  try {
    await expect.poll(async () => (await server.sql(STALLED))[0].count).toBe(1);
    expect(await key.status("/sessions")).toBe(200);
  } finally {
    await holder.end();
  }
  expect(await flood).toEqual({ 401: 200 });
});

test("a semaphore's queue is bounded, keeps its order, and outlasts a failure", async () => {
  const semaphore = new KeyedSemaphore(1, "Full");
  const order = [];
  const first = semaphore.run("a", () => Promise.reject(new Error("Failed")));
  const queued = times(2000, (n) => semaphore.run("a", () => Promise.resolve(order.push(n))));
  const [tooMany, other] = [
    semaphore.run("a", () => Promise.resolve()),
    semaphore.run("b", () => Promise.resolve("Ran")),
  ];
  const [failed, refused, ran] = await Promise.allSettled([first, tooMany, other, ...queued]);
  expect([failed.reason.message, refused.reason.status, ran.value]).toEqual(["Failed", 429, "Ran"]);
  expect(order).toEqual(times(2000, (n) => n));
});

test("urgent work goes first, in its own order, and finds room when the queue is full", async () => {
  const semaphore = new KeyedSemaphore(1, "Full", 2);
  const order = [];
  const run = (name, priority?) =>
    semaphore.run("a", async () => order.push(name), priority).catch(() => order.push(`no ${name}`));
  await Promise.all([run("a"), run("b"), run("c"), run("d"), run("x", "urgent"), run("y", "urgent")]);
  expect(order.filter((name) => name !== "no d")).toEqual(["a", "x", "y", "b", "c"]);
  expect(order).toContain("no d");
});

test("the cache of principals is bounded by weight, and counts a shared layer once", () => {
  const layer = () =>
    compileLayer(
      "key",
      times(97, (n) => `tool:t${n}`),
    );
  function kept(layerOf) {
    const cache = new PrincipalCache(1000);
    for (let n = 0; n < 500; n++) cache.set(String(n), { principal: { authority: [layerOf()] } });
    return times(500, (n) => cache.get(String(n))).filter(Boolean).length;
  }
  const shared = layer();
  expect([kept(layer), kept(() => shared)]).toEqual([9, 300]);
});
