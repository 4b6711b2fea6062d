// The built server, killed with SIGKILL in the middle of its work, and another that takes over from it.
import { expect, test } from "vitest";
import { connect, gatewayOrg } from "../support/gateway";
import { serveAmbit } from "../support/process";
import { runOrg, streamed } from "../support/runs";
import { cleanup, clock, SECRET, startServer } from "../support/server";
import { startReceiver, taskOrg } from "../support/tasks";
import { tool } from "../support/upstream";

const survivor = await startServer();

async function startVictim({ databaseUrl } = survivor) {
  const victim = await serveAmbit({
    DATABASE_URL: databaseUrl,
    AMBIT_SECRET: SECRET,
    AMBIT_LOG_LEVEL: "silent",
  });
  cleanup.add(() => victim.signal("SIGKILL"));
  return victim;
}

test("at the gateway, an approved call that was cut off is not repeated, and one that was waiting is not lost", async () => {
  const tools = { pay: tool("Never answers", () => new Promise(() => undefined)), mail: tool("Mails") };
  const { owner, upstream, key, mcp } = await gatewayOrg(survivor, { approval_required_tools: ["*"] }, tools);
  const approve = (id) => owner.must("POST", `/approvals/${id}/resolve`, { status: "approved" });
  const keyed = key.with({ "x-idempotency-key": "order-1" });
  const victim = await startVictim();

  const { approval: spent } = await mcp.call("pay", {}, { wait: 0 });
  await approve(spent);
  const calls = [(await connect(keyed.on(victim))).call("pay"), (await connect(key.on(victim))).call("mail")];
  const cutOff = Promise.allSettled(calls);
  const pending = () => owner.must("GET", "/approvals?status=pending");
  await expect.poll(async () => [upstream.calls.length, (await pending()).length]).toEqual([1, 1]);
  await victim.signal("SIGKILL");
  await cutOff;

  await approve((await pending())[0].id);
  expect((await mcp.call("mail")).isError).toBeUndefined();
  expect((await mcp.call("pay", {}, { wait: 0 })).approval).not.toBeOneOf([spent, undefined]);
  await owner.must("PATCH", `/admin/mcp/servers/${upstream.name}`, { timeout_seconds: 3 });
  expect((await (await connect(keyed)).call("pay")).error).toBe("outcome_unknown");
  expect(upstream.calls.map(({ name }) => name)).toEqual(["pay", "mail"]);
});

test("paused and background runs survive, and a tool call that was cut off is reported and not repeated", async () => {
  const tools = {
    read: tool("Reads"),
    pay: tool("Pays"),
    hang: tool("Never answers", () => new Promise(() => undefined)),
  };
  const { owner, caller, upstream, run, poll, proceed, decide, pathOf } = await runOrg(
    survivor,
    { approval_required_tools: ["pay"] },
    tools,
  );
  await owner.must("POST", "/workflows", { id: "flow", steps: [{ agent_id: "worker" }, { agent_id: "client" }] });
  const victim = await startVictim();
  const by = caller.on(victim);

  const paused = await run("call pay", { by });
  const background = await run("call read\ncall hang", { by, of: "/workflows/flow", background: true });
  const blocking = run("call hang", { by, session_id: "waiting" }).catch(() => "cut off");
  await expect.poll(() => upstream.calls).toHaveLength(3);
  await victim.signal("SIGKILL");
  expect(await blocking).toBe("cut off");

  await decide(paused.requirements[0].id);
  expect((await proceed(paused)).content).toBe("Results: {}");

  const inFlow = { ...background, workflow_id: "flow" };
  const events = await streamed(caller, `${pathOf(inFlow)}/resume`);
  expect(events.map(({ event_index }) => event_index)).toEqual([...events.keys()]);
  expect(await poll(inFlow)).toMatchObject({
    status: "COMPLETED",
    content: expect.stringMatching(/^Echo: Results: {} \| .*outcome is unknown/),
  });
  await expect
    .poll(() => owner.must("GET", "/sessions/waiting/runs"))
    .toMatchObject([
      { status: "ERROR", content: "The server stopped during this run. The outcome of the call to hang is unknown." },
    ]);
  expect(upstream.calls.map(({ name }) => name).sort()).toEqual(["hang", "hang", "pay", "read"]);
});

test("no event is lost, whether its delivery was under way or had not begun", async () => {
  const first = await startServer();
  const { org, worker } = await taskOrg(first);
  const owner = await org.userKey();
  let isHanging = true;
  const { received, subscription } = await startReceiver(() => (isHanging ? new Promise(() => undefined) : 200));
  await owner.must("POST", "/event-subscriptions", subscription);
  await first.stop();
  const victim = await startVictim(first);

  const { id } = await owner.on(victim).must("POST", "/tasks", { title: "Fix it", assignee: "worker" });
  await expect.poll(() => received).toHaveLength(1);
  await worker.on(victim).must("POST", `/tasks/${id}/start`);
  await victim.signal("SIGKILL");

  isHanging = false;
  received.length = 0;
  clock.advance(3600);
  await first.replica();
  await expect.poll(() => received.map(({ event }) => event.data.status).sort()).toEqual(["in_progress", "todo"]);
});
