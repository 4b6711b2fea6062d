import { describe, expect, test } from "vitest";
import { tally, times } from "@/tests/support/client";
import { unique } from "@/tests/support/org";
import { clock, createDatabase, startServer } from "@/tests/support/server";

// Every expiry below has to hold although the database is not in UTC.
const server = await startServer({ databaseUrl: await createDatabase({ timeZone: "America/New_York" }) });
const replica = await server.replica();
const org = await server.newOrg();

const rotate = (key, body?, by = org.owner) => by.post(`/agent-api-keys/${key.id}/rotate`, body);
const usage = (key) => org.owner.must("GET", `/agent-api-keys/${key.id}/usage`);
const retrying = (client) => client.with({ "idempotency-key": unique("retry-key") });

describe("issuing", () => {
  test("answers with exactly AgentRail's body, and creates an unknown agent", async () => {
    const agent = {
      id: "agt_ci",
      displayName: "CI",
      role: "platform_ci",
      externalIdentities: [{ provider: "github", subject: "ci" }],
    };
    const terms = { rateLimit: { windowSeconds: 60, maxRequests: 600 }, expiresAt: clock.in(3600) };
    const availableActions = ["rotate", "view_usage"];
    const reply = await org.owner.post("/agent-api-keys", { agent, scopes: [" ci:read", "ci:read"], ...terms });
    expect(reply.status).toBe(201);
    expect(reply.body).toEqual({
      data: {
        id: expect.stringMatching(/^akey_[A-Za-z0-9]+$/),
        apiKey: expect.stringMatching(/^ar_live_[\w-]{43}$/),
        agent,
        scopes: ["ci:read"],
        ...terms,
        status: "active",
        createdAt: clock.in(0),
        rotatedFromKeyId: null,
        availableActions,
      },
      availableActions,
    });
    expect(await org.owner.must("GET", "/agents/agt_ci")).toMatchObject({ name: "CI" });
  });

  test.each([
    [{ scopes: ["task:read"] }, 'The nearest valid scope is "tasks:read"'],
    [{ scopes: ["*:*"] }, "valid only in a role"],
    [{ expiresAt: "2001-01-01T00:00:00Z" }, "expiresAt: must be in the future"],
    [{ expiresAt: "2099-01-01T00:00:00" }, "with a zone"],
    [{ rateLimit: { windowSeconds: 60, maxRequests: 0 } }, "rateLimit.maxRequests"],
  ])("refuses %j and leaves no agent behind", async (fields, cause) => {
    const reply = await org.owner.post("/agent-api-keys", { agent: { id: "ghost" }, scopes: ["ci:read"], ...fields });
    expect([reply.status, reply.body.error.message]).toEqual([400, expect.stringContaining(cause)]);
    expect(await org.owner.status("/agents/ghost")).toBe(404);
  });

  test("a key that expires in a minute expires on time", async () => {
    const key = await org.key(["ci:read"], { expiresAt: clock.in(60) });
    const [{ at }] = await server.sql("SELECT expires_at AS at FROM agent_keys WHERE id = $1", [key.id]);
    expect(at.toISOString()).toBe(clock.in(60));
    clock.advance(59);
    expect(await key.status()).toBe(200);
    clock.advance(1);
    expect(await key.get("/v1/me")).toMatchObject({
      status: 401,
      body: { error: { message: "This key has expired." } },
    });
    expect((await rotate(key)).body.error.details.currentStatus).toBe("expired");
  });
});

describe("rotation", () => {
  test("keeps what it is not told to change, and is the only way to change scopes", async () => {
    const terms = { rateLimit: { windowSeconds: 60, maxRequests: 50 }, expiresAt: clock.in(600) };
    const old = await org.key(["ci:read"], terms);
    expect((await org.owner.patch(`/agent-api-keys/${old.id}`, { scopes: ["ship:write"] })).status).toBe(405);

    const second = (await rotate(old, { scopes: ["ship:write"] })).body.data;
    expect(second).toMatchObject({ ...terms, scopes: ["ship:write"], rotatedFromKeyId: old.id });
    expect([await old.status(), await org.keyClient(second).may("ship:write")]).toEqual([401, true]);

    const third = (await rotate(second, { rateLimit: null, expiresAt: null })).body.data;
    expect(third).toMatchObject({ scopes: ["ship:write"], rateLimit: null, expiresAt: null });
    expect(await org.owner.must("GET", `/agent-api-keys/${second.id}`)).toMatchObject({
      status: "rotated",
      rotatedToKeyId: third.id,
    });
  });

  test("60 s of grace: the old key works, with its old scopes, at 0 and 59 s and not at 61", async () => {
    const old = await org.key(["ci:read"]);
    await rotate(old, { scopes: ["ship:write"], gracePeriodSeconds: 60 });
    expect([await old.may("ci:read"), await old.may("ship:write")]).toEqual([true, false]);
    clock.advance(59);
    expect(await old.status()).toBe(200);
    clock.advance(2);
    expect(await old.status()).toBe(401);
  });

  test("grace never extends an earlier expiry, and revoking cuts it short", async () => {
    const [expiring, revoked] = [await org.key(["ci:read"], { expiresAt: clock.in(30) }), await org.key(["ci:read"])];
    for (const key of [expiring, revoked]) await rotate(key, { gracePeriodSeconds: 60, expiresAt: null });
    await org.owner.must("POST", `/agent-api-keys/${revoked.id}/revoke`);
    expect([await expiring.status(), await revoked.status()]).toEqual([200, 401]);
    clock.advance(31);
    expect(await expiring.status()).toBe(401);
  });

  test("a key ended with no grace is dead on a replica whose clock lags", async () => {
    const old = await org.key(["ci:read"]);
    await rotate(old);
    clock.advance(-5);
    expect(await old.on(replica).status()).toBe(401);
  });

  test("ten at once give one successor", async () => {
    const old = await org.key(["ci:read"]);
    expect(await tally(times(10, (n) => rotate(old, {}, org.owner.on(n % 2 ? server : replica))))).toEqual({
      201: 1,
      409: 9,
    });
  });
});

describe("Idempotency-Key", () => {
  test("gives the same secret for ten minutes, on any replica", async () => {
    const old = await org.key(["ci:read"]);
    const by = retrying(org.owner);
    const replies = await Promise.all(times(4, (n) => rotate(old, {}, by.on(n % 2 ? server : replica))));
    clock.advance(599);
    replies.push(await rotate(old, undefined, by));
    expect(replies.map(({ status, text }) => [status, text])).toEqual(times(5, () => [201, replies[0].text]));
    clock.advance(1);
    expect((await rotate(old, {}, by)).status).toBe(409);
  });

  test("is bound to the body, the caller and the resource", async () => {
    const by = retrying(org.owner);
    const body = { agent: { id: "worker" }, scopes: ["ci:read"] };
    const first = await by.must("POST", "/agent-api-keys", body);
    expect((await by.must("POST", "/agent-api-keys", { scopes: body.scopes, agent: body.agent })).apiKey).toBe(
      first.apiKey,
    );
    expect((await by.post("/agent-api-keys", { ...body, scopes: ["ship:write"] })).status).toBe(409);

    const stranger = (await org.key(["auth:admin"])).with({ "idempotency-key": by.headers["idempotency-key"] });
    const second = await stranger.must("POST", "/agent-api-keys", body);
    expect(second.apiKey).not.toBe(first.apiKey);
    const successors = [(await rotate(first, {}, by)).body.data, (await rotate(second, {}, by)).body.data];
    expect(successors.map((key) => key.rotatedFromKeyId)).toEqual([first.id, second.id]);
  });

  test("lets a key that rotated itself collect its successor, and do nothing else", async () => {
    const old = await org.key(["auth:admin"]);
    const by = retrying(old);
    const earlierCreate = () => by.post("/agent-api-keys", { agent: { id: "worker" }, scopes: ["ci:read"] });
    expect((await earlierCreate()).status).toBe(201);
    const first = await rotate(old, {}, by);

    expect(await rotate(old, {}, by.on(replica))).toMatchObject({ status: 201, text: first.text });
    const others = [
      rotate(old, {}, old),
      rotate(old, {}, retrying(old)),
      rotate(first.body.data, {}, by),
      earlierCreate(),
      by.get("/v1/me"),
    ];
    expect(await tally(others)).toEqual({ 401: 5 });

    await org.owner.must("POST", `/agent-api-keys/${old.id}/revoke`);
    expect((await rotate(old, {}, by)).status).toBe(401);
  });

  test("does not remember a failure", async () => {
    const [old, by] = [await org.key(["ci:read"]), retrying(org.owner)];
    expect((await rotate(old, { scopes: ["nonsense"] }, by)).status).toBe(400);
    expect((await rotate(old, {}, by)).status).toBe(201);
  });
});

test("limit 5, twenty calls at once on two replicas: exactly five pass, until the window ends", async () => {
  const limit = { windowSeconds: 60, maxRequests: 5 };
  const key = await org.key(["agents:read"], { rateLimit: limit });
  const burst = () => tally(times(20, (n) => key.on(n % 2 ? server : replica).get("/agents")));
  expect(await burst()).toEqual({ 200: 5, 429: 15 });

  clock.advance(48);
  const refused = await key.get("/v1/me");
  expect(refused.headers.get("retry-after")).toBe("12");
  expect(refused.body.error.details).toEqual({
    limit,
    remaining: 0,
    resetAt: clock.in(12),
    retryAfterSeconds: 12,
    availableActions: ["retry"],
  });
  expect((await usage(key)).rateLimit.currentWindow).toEqual({
    startedAt: clock.in(-48),
    resetAt: clock.in(12),
    used: 5,
    remaining: 0,
  });

  clock.advance(12);
  expect(await burst()).toEqual({ 200: 5, 429: 15 });
});

describe("usage", () => {
  test("counts each request once, by scope, by route and over time", async () => {
    const key = await org.key(["agents:read", "data:read"]);
    expect(await usage(key)).toMatchObject({ lastUsedAt: null, totals: { accepted: 0, denied: 0 }, rateLimit: null });
    await Promise.all([key.get("/agents"), key.get("/agents"), key.get("/v1/org")]);
    clock.advance(120);
    await Promise.all([key.may("data:read"), key.may("data:write")]);

    expect(await usage(key)).toMatchObject({
      lastUsedAt: clock.in(0),
      totals: { accepted: 3, denied: 2 },
      byScope: [
        { scope: "agents:read", count: 2 },
        { scope: "data:read", count: 1 },
      ],
      byOperation: [
        { operation: "GET /agents", count: 2 },
        { operation: "POST /v1/authorize", count: 1 },
      ],
    });
    const points = await org.owner.must("GET", `/agent-api-keys/${key.id}/activity?range=hour`);
    expect(points).toHaveLength(60);
    expect(points.slice(-3)).toMatchObject([
      { accepted: 2, denied: 1 },
      { accepted: 0, denied: 0 },
      { accepted: 1, denied: 1 },
    ]);
  });

  test("includes other replicas' counts, which are written unasked and on shutdown", async () => {
    const key = await org.key(["agents:read"]);
    const leaving = await server.replica();
    await key.on(leaving).get("/agents");
    await leaving.stop();
    expect((await usage(key)).totals.accepted).toBe(1);
    await key.on(replica).get("/agents");
    await expect.poll(async () => (await usage(key)).totals.accepted).toBe(2);
  });
});

test("the list pages, filters and never shows a secret", async () => {
  const own = await server.newOrg();
  const keys = [];
  for (const agent of ["a_1", "ab1", "a_1"]) keys.unshift(await own.key(["ci:read"], { agent }));
  await own.owner.must("POST", `/agent-api-keys/${keys[0].id}/revoke`);
  const ids = async (search) => (await own.owner.must("GET", `/agent-api-keys?${search}`)).map(({ id }) => id);

  const first = await own.owner.get("/agent-api-keys?limit=2");
  expect(first.body.page).toEqual({ nextCursor: keys[1].id, hasMore: true });
  expect(first.text).not.toMatch(new RegExp(`${keys[0].secret}|secretHash`));
  expect(await ids(`cursor=${keys[1].id}`)).toEqual([keys[2].id]);
  expect(await ids("q=A_1")).toEqual([keys[0].id, keys[2].id]);
  expect(await ids("agent=a_1&state=live")).toEqual([keys[2].id]);
  expect(await ids("state=ended")).toEqual([keys[0].id]);
});
