// An end user is an issuer and a subject, and nothing that one made can be turned to read another's data or a key's.
import { describe, expect, test } from "vitest";
import { postForm, runOrg } from "./support/runs";
import { startServer } from "./support/server";

const server = await startServer();
const scopes = ["agents:run", "sessions:*", "memories:*", "traces:read", "schedules:*"];
const memoriesOf = async (client, query = "") =>
  (await client.must("GET", `/memories${query}`)).map(({ memory }) => memory);

describe("two issuers with the same subject", async () => {
  const { org, owner, run } = await runOrg(server);
  const [first, second] = [await org.issuer(), await org.issuer()];
  const [one, other] = [await first.sign({ sub: "42", scopes }), await second.sign({ sub: "42", scopes })];
  await one.must("POST", "/memories", { memory: "First" });
  await other.must("POST", "/memories", { memory: "Second" });
  const { userId } = (await other.must("GET", "/v1/me")).identity;

  test("are two users, and each is still 42 to itself", async () => {
    const [theirs, own] = [await run("Hi", { by: one }), await run("Hi", { by: other, user_id: "42" })];
    expect([await memoriesOf(one), await memoriesOf(other)]).toEqual([["First"], ["Second"]]);
    expect(own.user_id).toBe("42");
    for (const path of ["/sessions", "/sessions?user_id=42", "/traces?user_id=42"])
      expect(await other.must("GET", path)).toMatchObject([{ session_id: own.session_id, user_id: "42" }]);
    expect(await other.status(`/sessions/${theirs.session_id}`)).toBe(404);
  });

  test("a key names the first issuer's user plainly, and the other's by their pool", async () => {
    const { userPool } = await owner.must("GET", `/v1/org/issuers/${second.id}`);
    expect(userId).toBe(`ambit:${userPool}:42`);
    expect([await memoriesOf(owner, "?user_id=42"), await memoriesOf(owner, `?user_id=${userId}`)]).toEqual([
      ["First"],
      ["Second"],
    ]);
  });

  test("a subject that spells another pool's user, or a member, is not them", async () => {
    const { user_id: memberId } = await owner.must("POST", "/memories", { memory: "The owner's" });
    for (const sub of [userId, memberId]) expect(await memoriesOf(await first.sign({ sub, scopes }))).toEqual([]);
  });

  test("share their users once they have one pool, from the next request", async () => {
    const third = await org.issuer();
    const token = await third.sign({ sub: "42", scopes });
    expect(await memoriesOf(token)).toEqual([]);
    await owner.must("PATCH", `/v1/org/issuers/${third.id}`, { userPool: "default" });
    expect(await memoriesOf(token)).toEqual(["First"]);
  });

  test("the longest subject can be named by a key", async () => {
    const token = await second.sign({ sub: "s".repeat(256), scopes });
    await token.must("POST", "/memories", { memory: "Long" });
    expect(await memoriesOf(owner, `?user_id=${(await token.must("GET", "/v1/me")).identity.userId}`)).toEqual([
      "Long",
    ]);
  });
});

test("a new issuer does not inherit the users of one that was removed", async () => {
  const org = await server.newOrg();
  const removed = await org.issuer();
  await (await removed.sign({ sub: "42", scopes })).must("POST", "/memories", { memory: "Old" });
  await org.owner.must("DELETE", `/v1/org/issuers/${removed.id}`);
  expect(await memoriesOf(await (await org.issuer()).sign({ sub: "42", scopes }))).toEqual([]);
});

describe("what an end user made", async () => {
  const { org, owner, caller, run } = await runOrg(server);
  await owner.must("PATCH", "/agents/worker", { enable_user_memories: true });
  const issuer = await org.issuer({ ceiling: ["agent_os:admin", "auth:admin", "ci:read"] });
  const u1 = await issuer.sign({ sub: "u1", scopes });
  for (const user of ["u1", "u2"]) await owner.must("POST", "/memories", { memory: `Of ${user}`, user_id: user });

  async function takenOver(name, request) {
    const { id } = await u1.must("POST", "/schedules", { name, cron_expr: "@yearly", ...request });
    await owner.must("PATCH", `/schedules/${id}`, { cron_expr: "@monthly" });
    return id;
  }

  test("a schedule that an owner has taken over still runs as its end user, whoever triggers it", async () => {
    const id = await takenOver("run", { endpoint: "/agents/worker/runs", payload: { message: "Hi", user_id: "u2" } });
    for (const by of [u1, owner]) {
      const { output } = await by.must("POST", `/schedules/${id}/trigger`);
      expect([output.content.includes("Of u1"), output.content.includes("Of u2")]).toEqual([true, false]);
    }
  });

  test("and it writes only that end user's data", async () => {
    const [{ memory_id }] = await owner.must("GET", "/memories?user_id=u2");
    const id = await takenOver("delete", { method: "DELETE", endpoint: `/memories/${memory_id}` });
    expect(await owner.must("POST", `/schedules/${id}/trigger`)).toMatchObject({ status: "success" });
    expect(await memoriesOf(owner, "?user_id=u2")).toEqual(["Of u2"]);
  });

  test.each([
    ["by a run", (session_id) => run("Mine", { by: u1, session_id })],
    ["empty", (session_id) => u1.must("POST", "/sessions", { session_id })],
  ])("a session that they opened %s takes a key's run only if the key names them", async (session_id, open) => {
    await open(session_id);
    for (const by of [caller, owner]) {
      const reply = await postForm(by, "/agents/worker/runs", { message: "Private", session_id });
      expect(reply).toMatchObject({ status: 409, text: expect.stringContaining("An end user opened this session") });
    }
    expect(await run("For you", { session_id, user_id: "u1" })).toMatchObject({ user_id: "u1" });
    expect((await u1.get(`/sessions/${session_id}`)).text).not.toContain("Private");
  });

  test("a session that a key opened for them goes on without their name", async () => {
    const { session_id } = await run("For you", { user_id: "u1" });
    await run("Thanks", { by: u1, session_id });
    expect(await run("More", { session_id })).toMatchObject({ user_id: "u1" });
  });

  test("they cannot hand out a scope that they hold for their own data only", async () => {
    const token = await issuer.sign({ sub: "u1", scopes: [...scopes, "auth:admin", "ci:read"] });
    const issue = (scope) => token.post("/agent-api-keys", { agent: { id: "worker" }, scopes: [scope] });
    for (const scope of ["sessions:read", "memories:read", "agents:worker:run"])
      expect(await issue(scope)).toMatchObject({ status: 403, text: expect.stringContaining("only its own user's") });
    expect((await issue("ci:read")).status).toBe(201);
  });
});
