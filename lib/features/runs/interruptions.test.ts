import { describe, expect, test } from "vitest";
import { latch } from "@/tests/support/model";
import { openStream, postForm, runOrg, stalling, streamed } from "@/tests/support/runs";
import { startServer } from "@/tests/support/server";
import { text, tool } from "@/tests/support/upstream";

const server = await startServer();
const replica = await server.replica();

const RUNS = "/agents/worker/runs";

describe("a change in mid-run", () => {
  /** Starts a background run whose model asks for a tool only after `change` has returned, on another replica. */
  async function interrupt(change, agent = {}) {
    const made = await runOrg(server, agent);
    const member = await made.org.member("member");
    const answer = latch();
    made.model.script = ({ results }) => (results.length > 0 ? results[0] : answer.then(() => ({ calls: [["pay"]] })));
    const started = await made.run("Pay", { background: true, by: change.byMember ? member : made.caller });
    await expect.poll(() => made.model.requests).toHaveLength(1);
    await made.owner.on(replica).must(...change({ ...made, member, started }));
    answer.open();
    const events = await streamed(made.owner.on(replica), `${made.pathOf(started)}/resume`);
    return { ...made, events, ended: await made.poll(started) };
  }

  test.each([
    ["revoking the agent", () => ["POST", "/admin/agents/worker/revoke"], "was revoked"],
    ["revoking the caller's key", ({ caller }) => ["POST", `/agent-api-keys/${caller.id}/revoke`], "was revoked"],
    ["revoking the caller's agent", () => ["POST", "/admin/agents/client/revoke"], "was revoked"],
    [
      "demoting the caller",
      Object.assign(({ member }) => ["PATCH", `/v1/org/members/${member.id}`, { roles: ["viewer"] }], {
        byMember: true,
      }),
      "agents:worker:run",
    ],
    ["cancelling", ({ pathOf, started }) => ["POST", `${pathOf(started)}/cancel`], "Cancelled by"],
  ])("%s stops it before its next tool call", async (_, change, reason) => {
    const { upstream, events, ended } = await interrupt(change);
    expect([ended.status, upstream.calls]).toEqual(["CANCELLED", []]);
    expect(events.slice(-2)).toMatchObject([
      { event: "RunCancelled", reason: expect.stringContaining(reason) },
      { event: "RunCompleted" },
    ]);
  });

  const takeTool = () => ["DELETE", "/admin/agents/worker/tools", { tools: ["pay"] }];

  test("to an agent set to notify is announced, and applies from the next tool call", async () => {
    const { events, ended } = await interrupt(takeTool);
    expect(ended).toMatchObject({ status: "COMPLETED", content: expect.stringContaining("pay did not run") });
    expect(events).toContainEqual(
      expect.objectContaining({ event: "CustomEvent", name: "permissions_changed", permissions_version: 2 }),
    );
  });

  test("to an agent set to abort cancels it", async () => {
    const { ended } = await interrupt(takeTool, { on_permission_change: "abort" });
    expect(ended).toMatchObject({ status: "CANCELLED", content: "The permissions of the agent worker changed." });
  });

  test("ends the open stream of a caller who is revoked", async () => {
    const { owner, caller, model } = await runOrg(server);
    const rest = stalling(model);
    const stream = await openStream(caller, RUNS, { message: "Hello" });
    await expect.poll(stream.names).toContain("RunContent");
    await owner.on(replica).must("POST", `/agent-api-keys/${caller.id}/revoke`);
    rest.open();
    expect((await stream.done).at(-1)).toMatchObject({ event: "RunError", content: "This key was revoked." });
    expect(JSON.stringify(stream.events)).not.toContain("whole");
  });
});

describe("cancelling", () => {
  test.each(["from another replica", "by hanging up"])(
    "%s keeps the text so far, and hangs up on the model",
    async (how) => {
      const { caller, model, poll, pathOf } = await runOrg(server);
      stalling(model);
      const stream = await openStream(caller, RUNS, { message: "Hello" });
      await expect.poll(stream.names).toContain("RunContent");
      const [started] = stream.events;
      if (how === "by hanging up") stream.hangUp();
      else await caller.on(replica).must("POST", `${pathOf(started)}/cancel`);
      await model.requests[0].closed;
      await expect.poll(() => poll(started)).toMatchObject({ status: "CANCELLED", content: "Half " });
    },
  );

  test("in the middle of a tool call says that its outcome is unknown", async () => {
    const { caller, upstream, run, poll, pathOf } = await runOrg(server, {}, { hang: tool("Hangs", () => latch()) });
    const started = await run("call hang", { background: true });
    await expect.poll(() => upstream.calls).toHaveLength(1);
    await caller.must("POST", `${pathOf(started)}/cancel`);
    expect(await poll(started)).toMatchObject({
      status: "CANCELLED",
      tools: [{ result: expect.stringContaining("outcome is unknown") }],
    });
  });

  test("a run that has ended, or never was, changes nothing", async () => {
    const { caller, run, poll, pathOf } = await runOrg(server);
    const done = await run("Hello");
    await caller.must("POST", `${pathOf(done)}/cancel`);
    await caller.must("POST", `${RUNS}/unknown/cancel`);
    expect((await poll(done)).status).toBe("COMPLETED");
  });
});

describe("a background run", () => {
  test("is accepted at once, and can be polled", async () => {
    const { caller, model, poll } = await runOrg(server);
    const rest = stalling(model);
    const accepted = await postForm(caller, RUNS, {
      message: "Hello",
      stream: false,
      background: true,
      session_id: "s1",
    });
    expect(accepted).toMatchObject({ status: 202, body: { session_id: "s1", status: "PENDING" } });
    expect((await poll(accepted.body)).status).toBe("RUNNING");
    rest.open();
    await expect.poll(() => poll(accepted.body)).toMatchObject({ status: "COMPLETED", content: "Half whole" });
    expect(await caller.must("GET", `${RUNS}?session_id=s1&status=COMPLETED`)).toMatchObject([{ run_input: "Hello" }]);
  });

  test("outlives its stream, which resumes on another replica with no gap or repeat", async () => {
    const { caller, model, pathOf } = await runOrg(server);
    const rest = stalling(model);
    const first = await openStream(caller, RUNS, { message: "Hello", background: true });
    await expect.poll(first.names).toContain("RunContent");
    first.hangUp();
    const before = await first.done;
    const resume = `${pathOf(before[0])}/resume`;
    const second = await openStream(caller.on(replica), resume, { last_event_index: before.at(-1).event_index });
    rest.open();
    const all = [...before, ...(await second.done)];
    expect(all.map(({ event_index }) => event_index)).toEqual([...all.keys()]);
    expect(all.at(-1)).toMatchObject({ event: "RunCompleted", content: "Half whole" });
    expect(await streamed(caller, resume)).toEqual(all);
    expect(await streamed(caller, resume, { last_event_index: 3 })).toEqual(all.slice(4));
  });

  test("passes to another replica when its own shuts down", async () => {
    const hold = latch();
    const { caller, upstream, run, poll } = await runOrg(
      server,
      {},
      { read: tool("Reads", () => text("Read")), hang: tool("Hangs", () => hold) },
    );
    const leaving = await server.replica();
    const started = await run("call read\ncall hang", { background: true, by: caller.on(leaving) });
    await expect.poll(() => upstream.calls).toHaveLength(2);
    await leaving.stop();
    await expect
      .poll(() => poll(started))
      .toMatchObject({ status: "COMPLETED", content: expect.stringMatching(/^Results: Read \| .*outcome is unknown/) });
    expect(upstream.calls).toHaveLength(2);
  });
});

test("a client that waits for a run is told if its session is deleted meanwhile, and not to try again", async () => {
  const { caller, owner, model } = await runOrg(server);
  stalling(model);
  const reply = postForm(caller, RUNS, { message: "Hello", stream: false, session_id: "doomed" });
  await expect.poll(() => model.requests).toHaveLength(1);
  await owner.must("DELETE", "/sessions/doomed");
  const { status, text } = await reply;
  // The replica may see the cancellation, which comes just before the deletion, and end the run by that.
  expect([200, 409]).toContain(status);
  expect(text).toContain("session was deleted");
});
