import pg from "pg";
import { describe, expect, test } from "vitest";
import { postForm, runOrg } from "@/tests/support/runs";
import { clock, startServer } from "@/tests/support/server";

const server = await startServer();

const ids = async (by, query = "") => (await by.must("GET", `/sessions${query}`)).map(({ session_id }) => session_id);

test("a session is created, run in, edited, read and deleted", async () => {
  const { caller, run } = await runOrg(server);
  const id = "chat 1/ü";
  const path = `/sessions/${encodeURIComponent(id)}`;
  const fields = {
    session_id: id,
    session_name: null,
    session_state: { step: 1 },
    agent_id: null,
    team_id: null,
    user_id: "u1",
  };
  expect(await caller.post("/sessions?type=agent", fields)).toMatchObject({
    status: 201,
    body: { agent_session_id: id, session_name: "" },
  });
  expect((await caller.post("/sessions", fields)).status).toBe(409);

  const first = await run("First question", { session_id: id });
  clock.advance(10);
  await run("Second", { session_id: id });
  expect(await caller.must("GET", path)).toMatchObject({
    session_name: "First question",
    agent_id: "worker",
    user_id: "u1",
    session_state: { step: 1 },
    total_tokens: 30,
    chat_history: [{ role: "user" }, { role: "assistant", content: "Echo: First question" }, { content: "Second" }, {}],
  });
  await caller.must("POST", `${path}/rename`, { session_name: "Renamed" });
  expect(await caller.must("PATCH", path, { session_state: null, summary: { summary: "Short" } })).toMatchObject({
    session_name: "Renamed",
    session_state: null,
    session_summary: { summary: "Short" },
  });

  expect(await caller.must("GET", `${path}/runs/${first.run_id}`)).toMatchObject({
    run_input: "First question",
    user_id: "u1",
    created_at: expect.any(String),
  });
  expect(await caller.must("GET", `${path}/runs?created_after=${first.created_at + 5}`)).toMatchObject([
    { run_input: "Second" },
  ]);
  expect(await caller.must("GET", `${path}/run-previews?status=PAUSED&status=completed`)).toHaveLength(2);
  expect([
    await caller.status(`${path}?type=team`),
    await caller.status(`${path}?db_id=other`),
    await caller.status(`${path}?table=sessions`),
  ]).toEqual([404, 404, 400]);
  for (const attempt of [1, 2]) expect((await caller.delete(path)).status, `attempt ${attempt}`).toBe(204);
  expect(await caller.status(`/agents/worker/runs/${first.run_id}`)).toBe(404);
});

test("the list filters, sorts and pages", async () => {
  const { caller, owner, run } = await runOrg(server);
  await owner.must("POST", "/teams", { id: "crew", members: [] });
  for (const [session_id, message, more] of [
    ["s1", "100% sure", { user_id: "u1" }],
    ["s2", "Bravo"],
    ["s3", "Alpha", { of: "/teams/crew" }],
    ["s1", "Again"],
  ]) {
    await run(message, { session_id, ...more });
    clock.advance(1);
  }
  const expected = {
    "": "321",
    "sort_by=updated_at": "132",
    "sort_by=session_name&sort_order=asc": "132",
    "type=team": "3",
    "component_id=worker": "21",
    "user_id=u1": "1",
    "session_name=%25": "1",
    "limit=2&page=2": "1",
    "limit=2&page=0": "32",
  };
  for (const [query, order] of Object.entries(expected))
    expect((await ids(caller, `?${query}`)).join("").replaceAll("s", ""), query).toBe(order);
  expect((await caller.delete("/sessions", { session_ids: ["s1"], session_types: ["agent", "team"] })).status).toBe(
    400,
  );
  await caller.must("DELETE", "/sessions", { session_ids: ["s1", "s3"], session_types: ["agent", "team"] });
  expect(await ids(caller)).toEqual(["s2"]);
});

test("listing sessions reads no run", async () => {
  const { caller, run } = await runOrg(server);
  await run("Hello", { session_id: "s1" });
  const locker = new pg.Client(server.databaseUrl);
  await locker.connect();
  try {
    await locker.query("BEGIN; LOCK TABLE runs");
    expect(await caller.must("GET", "/sessions")).toMatchObject([{ session_name: "Hello", total_tokens: 15 }]);
  } finally {
    await locker.end();
  }
});

test("renaming a session does not read it, and deleting one withdraws its approvals", async () => {
  const { org, owner, run } = await runOrg(server, { approval_required_tools: ["pay"] });
  await run("A secret", { session_id: "s1" });
  await run("call pay", { session_id: "s1" });
  const writer = await org.key(["sessions:write", "sessions:delete"]);
  expect((await writer.post("/sessions/s1/rename", { session_name: "Mine" })).text).not.toContain("secret");
  await writer.must("DELETE", "/sessions/s1");
  expect(await owner.must("GET", "/approvals")).toMatchObject([{ status: "cancelled" }]);
});

describe("end users of an issuer that isolates them", async () => {
  const { org, owner, model, run, pathOf } = await runOrg(server, { approval_required_tools: ["pay"] });
  const { sign } = await org.issuer();
  const scopes = ["agents:run", "sessions:*", "approvals:read"];
  const [one, other, nobody] = [
    await sign({ sub: "one", scopes }),
    await sign({ sub: "other", scopes }),
    await sign({ sub: "", scopes }),
  ];
  await run("A secret", { by: one, session_id: "hers", user_id: "other" });
  await run("Unowned", { session_id: "unowned" });
  const paused = await run("call pay", { by: one, session_id: "hers" });

  test("see only their own, whatever user_id they name", async () => {
    expect([await ids(one), await ids(other), await ids(other, "?user_id=one"), await ids(other, "?user_id=")]).toEqual(
      [["hers"], [], [], []],
    );
    expect([(await one.must("GET", "/approvals")).length, (await other.must("GET", "/approvals")).length]).toEqual([
      1, 0,
    ]);
    expect((await other.must("POST", "/sessions", { user_id: "one" })).user_id).toBe("other");
    expect(await ids(await sign({ sub: "staff", scopes: ["agent_os:admin"] }), "?user_id=one")).toEqual(["hers"]);
  });

  test("cannot read, edit, join, continue, cancel or delete another's", async () => {
    const asked = model.requests.length;
    const attempts = [
      ...["", "/runs", "/run-previews", `/runs/${paused.run_id}`].map((rest) =>
        other.get(`/sessions/hers${rest}?user_id=one`),
      ),
      other.patch("/sessions/hers", { session_name: "Mine" }),
      other.post("/sessions/hers/rename", { session_name: "Mine" }),
      other.get(pathOf(paused)),
      ...["continue", "cancel", "resume"].map((action) => postForm(other, `${pathOf(paused)}/${action}`)),
      ...["hers", "unowned"].map((session_id) =>
        postForm(other, "/agents/worker/runs", { message: "What was said?", session_id, user_id: "one" }),
      ),
    ];
    expect((await Promise.all(attempts)).map(({ status }) => status)).toEqual(attempts.map(() => 404));
    expect(await other.must("GET", "/agents/worker/runs?session_id=hers")).toEqual([]);
    await other.must("DELETE", "/sessions/hers");
    await other.must("DELETE", "/sessions?user_id=", { session_ids: ["hers"], session_types: ["agent"] });
    expect(await owner.must("GET", "/sessions/hers/runs")).toMatchObject([{ user_id: "one" }, { status: "PAUSED" }]);
    expect(model.requests).toHaveLength(asked);
  });

  test("need a subject, and a session_id claim replaces the form's", async () => {
    expect([
      await nobody.status("/sessions"),
      (await postForm(nobody, "/agents/worker/runs", { message: "x" })).status,
    ]).toEqual([403, 403]);
    expect(
      (await run("x", { by: await sign({ sub: "one", session_id: "fixed", scopes }), session_id: "free" })).session_id,
    ).toBe("fixed");
  });
});

test("another org's session of the same id is another session", async () => {
  const [mine, theirs] = [await runOrg(server), await runOrg(server)];
  await theirs.run("Theirs", { session_id: "shared" });
  expect(await mine.caller.status("/sessions/shared")).toBe(404);
  await mine.run("Mine", { session_id: "shared" });
  expect(mine.model.requests[0].history).toEqual([]);
  await mine.caller.must("DELETE", "/sessions/shared");
  expect(await ids(theirs.caller)).toEqual(["shared"]);
});
