import { describe, expect, test } from "vitest";
import { latch } from "@/tests/support/model";
import { unique } from "@/tests/support/org";
import { runOrg } from "@/tests/support/runs";
import { clock, startServer } from "@/tests/support/server";

const server = await startServer();

const NEW = { cron_expr: "0 0 1 1 *", endpoint: "/agents/worker/runs", payload: { message: "Report" } };
const create = (by, fields = {}) => by.must("POST", "/schedules", { name: unique("schedule"), ...NEW, ...fields });
const trigger = (by, { id }) => by.must("POST", `/schedules/${id}/trigger`);
const history = (by, { id }) => by.must("GET", `/schedules/${id}/runs`);
const statuses = async (...args) => (await history(...args)).map(({ status }) => status);
const reach = (schedule) => clock.advance(schedule.next_run_at - clock.now() / 1000);
/** Until every job that is due has been worked off. */
const quiet = (on) =>
  expect
    .poll(() =>
      on.sql("SELECT FROM jobs WHERE kind LIKE '%schedule%' AND (run_at <= $1 OR lease_id IS NOT NULL)", [clock.in(0)]),
    )
    .toEqual([]);

test("a schedule is created, triggered, edited, disabled and deleted", async () => {
  const { owner } = await runOrg(server);
  const schedule = await create(owner, {
    name: "Daily report",
    cron_expr: "30 9 * * *",
    timezone: "Asia/Kolkata",
    method: "post",
  });
  const path = `/schedules/${schedule.id}`;
  expect(schedule).toMatchObject({
    enabled: true,
    method: "POST",
    cron_text: "At 09:30, every day",
    max_retries: 0,
    runs_as: { name: "operator@example.com" },
  });
  expect(new Date(schedule.next_run_at * 1000).toISOString()).toContain("T04:00:00");
  expect(
    (await owner.must("GET", "/v1/schedule-preview?cron_expr=30 9 * * *&timezone=Asia/Kolkata")).next_runs[0],
  ).toBe(schedule.next_run_at);
  expect(await owner.post("/schedules", { ...NEW, name: "Daily report" })).toMatchObject({
    status: 409,
    text: expect.stringContaining("name"),
  });

  const attempt = await trigger(owner, schedule);
  expect(attempt).toMatchObject({
    status: "success",
    attempt: 1,
    status_code: 200,
    input: NEW.payload,
    output: { content: "Echo: Report" },
  });
  expect(await owner.must("GET", `${path}/runs/${attempt.id}`)).toEqual(attempt);
  expect(await owner.must("GET", path)).toEqual({ ...schedule, last_status: "success" });
  expect((await owner.must("PATCH", path, { timezone: "UTC", description: "Edited" })).next_run_at % 86_400).toBe(
    9.5 * 3600,
  );
  expect(await owner.must("POST", `${path}/disable`)).toMatchObject({ enabled: false, next_run_at: null });
  expect((await owner.post(`${path}/trigger`)).status).toBe(409);
  expect(await owner.must("GET", "/schedules?enabled=true")).toEqual([]);
  await owner.must("POST", `${path}/enable`);
  await owner.must("DELETE", path);
  expect(await server.sql("SELECT FROM jobs WHERE subject = $1", [schedule.id])).toEqual([]);
});

test.each([
  [{ cron_expr: "often" }, 422],
  [{ timezone: "Mars/Olympus" }, 422],
  [{ name: "-" }, 422],
  [{ endpoint: "https://example.com/" }, 422],
  [{ endpoint: "/nowhere" }, 400],
  [{ endpoint: "/agent-api-keys" }, 400],
  [{ endpoint: "/auth/login" }, 400],
  [{ endpoint: "/approvals/x/resolve" }, 400],
  [{ endpoint: "/schedules" }, 400],
  [{ endpoint: "/agents/worker/runs/x/continue" }, 400],
])("%j is a %i", async (fields, status) => {
  expect((await server.operator.post("/schedules", { name: "Bad", ...NEW, ...fields })).status).toBe(status);
});

describe("rights", async () => {
  const { org, owner, model, upstream } = await runOrg(server, { approval_required_tools: ["pay"] });

  test("only schedules:write is a 403 on create, edit, enable and trigger", async () => {
    const key = await org.key(["schedules:write"]);
    const [{ id }, harmless] = [await create(owner), await create(key, { method: "GET", endpoint: "/health" })];
    const replies = [
      await key.post("/schedules", { name: "Mine", ...NEW }),
      await key.patch(`/schedules/${id}`, { payload: { message: "Mine" } }),
      await key.patch(`/schedules/${harmless.id}`, { method: "POST", endpoint: NEW.endpoint }),
      await key.post(`/schedules/${id}/enable`),
      await key.post(`/schedules/${id}/trigger`),
    ];
    expect(replies).toMatchObject(
      replies.map(() => ({ status: 403, text: expect.stringContaining("agents:worker:run") })),
    );
  });

  test("it fires with what its owner holds then, until somebody takes it over", async () => {
    const member = await org.memberWith("schedules:write", "agents:run");
    const schedule = await create(member, { cron_expr: "* * * * *" });
    const before = model.requests.length;
    await owner.must("PATCH", `/v1/org/members/${member.id}`, { roles: ["viewer"] });
    reach(schedule);
    await expect
      .poll(() => history(owner, schedule))
      .toMatchObject([{ status: "failed", status_code: 403, error: expect.stringContaining("agents:worker:run") }]);
    await owner.must("DELETE", `/v1/org/members/${member.id}`);
    await owner.must("PATCH", `/schedules/${schedule.id}`, { description: "Still theirs" });
    expect(await trigger(owner, schedule)).toMatchObject({ status: "failed", status_code: 401 });
    expect(model.requests).toHaveLength(before);
    await owner.must("PATCH", `/schedules/${schedule.id}`, { cron_expr: NEW.cron_expr });
    expect((await trigger(owner, schedule)).status).toBe("success");
  });

  test("neither a trigger nor an edit sheds the caller's denials", async () => {
    const denied = await org.key(["schedules:write", "agents:run", "!tool:write"], { agent: "client" });
    const schedule = await create(owner, { payload: { message: "call write" } });
    expect((await trigger(denied, schedule)).output.content).toContain("!tool:write");
    await denied.must("PATCH", `/schedules/${schedule.id}`, { payload: { message: "call write {}" } });
    expect((await trigger(owner, schedule)).output.content).toContain("!tool:write");
    expect(upstream.calls).toEqual([]);
  });

  test("it follows its key through a rotation, and ends with a revocation", async () => {
    const key = await org.key(["schedules:write", "agents:run"], { agent: "client" });
    const schedule = await create(key);
    const successor = await owner.must("POST", `/agent-api-keys/${key.id}/rotate`, {});
    expect((await trigger(owner, schedule)).status).toBe("success");
    await owner.must("POST", `/agent-api-keys/${successor.id}/revoke`);
    expect(await trigger(owner, schedule)).toMatchObject({ status: "failed", error: "This key was revoked." });
  });

  test("an end user's schedule runs as that user, and is hidden from others", async () => {
    const { sign } = await org.issuer();
    const [alice, bob] = await Promise.all(
      ["alice", "bob"].map((sub) => sign({ sub, scopes: ["schedules:*", "agents:run"] })),
    );
    const schedule = await create(alice, { payload: { message: "Hi", user_id: "bob" } });
    const { session_id } = await trigger(alice, schedule);
    expect((await owner.must("GET", `/sessions/${session_id}`)).user_id).toBe("alice");
    expect([await bob.must("GET", "/schedules"), await bob.status(`/schedules/${schedule.id}/runs`)]).toEqual([
      [],
      404,
    ]);
  });

  test("a run that pauses is not retried, and its approval names the schedule", async () => {
    const schedule = await create(owner, { payload: { message: "call pay" }, max_retries: 3 });
    const attempt = await trigger(owner, schedule);
    expect(attempt).toMatchObject({
      status: "paused",
      retry_at: null,
      requirements: [{ tool_execution: { tool_name: "pay" } }],
    });
    expect(await owner.must("GET", `/approvals?schedule_id=${schedule.id}`)).toMatchObject([
      { schedule_run_id: attempt.id },
    ]);
  });

  test("any other route gets the payload as JSON, and its reply is not kept", async () => {
    const agent = await create(owner, { endpoint: "/agents", payload: { id: "made" } });
    expect(await trigger(owner, agent)).toMatchObject({ status: "success", status_code: 201, output: null });
    expect(await trigger(owner, agent)).toMatchObject({
      status: "failed",
      status_code: 409,
      error: expect.stringContaining("made"),
    });
    expect((await trigger(owner, await create(owner, { payload: null }))).error).toBe("body.message: is required");
  });
});

test("a failed attempt is retried after its delay, and a run past its time is stopped", async () => {
  const { owner, model } = await runOrg(server);
  const answers = [{ status: 400, text: "Busy" }, latch(), "Done"];
  model.script = () => answers.shift();
  const schedule = await create(owner, { max_retries: 5, retry_delay_seconds: 30, timeout_seconds: 10 });
  const triggered = trigger(owner, schedule);
  await expect.poll(() => statuses(owner, schedule)).toEqual(["failed"]);
  expect((await history(owner, schedule))[0].retry_at).toBe(Math.floor(clock.now() / 1000) + 30);
  clock.advance(30);
  await expect.poll(() => model.requests.length).toBe(2);
  clock.advance(11);
  await expect
    .poll(() => history(owner, schedule))
    .toMatchObject([{ status: "failed", error: expect.stringContaining("limit of 10 s") }, {}]);
  clock.advance(30);
  expect(await triggered).toMatchObject({ attempt: 3, status: "success" });
});

test("a slot has one execution: on three replicas, when it outlasts every lease, and across restarts", async () => {
  const first = await startServer();
  const { org, model } = await runOrg(first);
  const replicas = [first, await first.replica(), await first.replica()];
  let owner = await org.userKey();
  const slow = latch();
  model.script = () => slow;
  const schedule = await create(owner, { cron_expr: "*/10 * * * *" });
  // As if every replica had taken the job, each after another's lease ran out.
  await first.sql(
    "INSERT INTO jobs (id, org_id, kind, subject, run_at) SELECT gen_random_uuid(), org_id, kind, subject, run_at FROM jobs, generate_series(1, 11) WHERE subject = $1",
    [schedule.id],
  );
  reach(schedule);
  await expect.poll(() => model.requests.length).toBe(1);
  clock.advance(1200);
  await quiet(first);
  slow.open("Done");
  await expect.poll(() => (clock.advance(0.1), statuses(owner, schedule))).toEqual(["success"]);

  await Promise.all(replicas.map((replica) => replica.stop()));
  clock.advance(3600);
  owner = owner.on(await first.replica());
  await expect.poll(() => (clock.advance(0.1), statuses(owner, schedule))).toEqual(["success", "success"]);
  await quiet(first);
  expect(model.requests).toHaveLength(2);
});

test("a request whose replica died is reported as unknown, and not repeated", async () => {
  const { owner, model } = await runOrg(server);
  const schedule = await create(owner, { max_retries: 2 });
  await server.sql(
    `WITH attempt AS (
       INSERT INTO schedule_runs (id, org_id, schedule_id, execution_id, attempt, sent_at, created_at)
       SELECT id, org_id, id, id, 1, $2, $2 FROM schedules WHERE id = $1 RETURNING *)
     INSERT INTO jobs (id, org_id, kind, subject, run_at) SELECT id, org_id, 'follow-schedule-run', id, $2 FROM attempt`,
    [schedule.id, clock.in(-121)],
  );
  await expect
    .poll(() => history(owner, schedule))
    .toMatchObject([{ status: "failed", retry_at: null, error: expect.stringContaining("unknown") }]);
  expect(model.requests).toEqual([]);
});
