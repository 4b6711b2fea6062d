// The built server, told to stop in the middle of its work.
import { once } from "node:events";
import { Agent, get } from "node:http";
import { expect, test } from "vitest";
import { Client } from "../support/client";
import { serveAmbit } from "../support/process";
import { openStream, postForm, runOrg } from "../support/runs";
import { cleanup, SECRET, startServer } from "../support/server";
import { text, tool } from "../support/upstream";

const survivor = await startServer();

test("on SIGTERM it turns unready, finishes what it can in time, ends its streams and hands over the rest", async () => {
  let finish;
  const finished = new Promise((resolve) => (finish = resolve));
  const tools = {
    slow: tool("Answers when the test says", () => finished.then(() => text("done"))),
    hang: tool("Never answers", () => new Promise(() => undefined)),
  };
  const { org, owner, caller, upstream, poll } = await runOrg(survivor, {}, tools);
  const [listener, counted] = [await org.key(["events:read", "tasks:read"]), await org.key(["agents:read"])];
  const server = await serveAmbit({
    DATABASE_URL: survivor.databaseUrl,
    AMBIT_SECRET: SECRET,
    AMBIT_DRAIN_DELAY: "2",
    AMBIT_DRAIN_TIMEOUT: "2",
  });
  cleanup.add(() => server.signal("SIGKILL"));
  const [by, anonymous] = [caller.on(server), new Client(server.url)];
  const agent = new Agent({ keepAlive: true, maxSockets: 1 });
  async function keptAlive() {
    const request = get(`${server.url}/agents`, { agent, headers: counted.headers });
    const [reply] = await once(request, "response");
    await once(reply.resume(), "end");
    return [reply.statusCode, reply.headers.connection, request.reusedSocket];
  }

  const events = await fetch(`${server.url}/task-events/stream`, { headers: listener.headers });
  const inTime = postForm(by, "/agents/worker/runs", { message: "call slow", stream: false });
  const tooLate = await openStream(by, "/agents/worker/runs", { message: "call hang" });
  const background = await openStream(by, "/agents/worker/runs", { message: "call hang", background: true });
  await expect.poll(() => upstream.calls).toHaveLength(3);
  expect([await anonymous.status("/ready"), await keptAlive()]).toEqual([200, [200, "keep-alive", false]]);

  const exited = server.signal("SIGTERM");
  await expect.poll(() => anonymous.status("/ready")).toBe(503);
  expect([await anonymous.status("/health"), await keptAlive()]).toEqual([200, [200, "close", true]]);
  // Reading a stream that was cut would throw.
  expect(await events.text()).toContain(": unavailable: This server is stopping.");

  await expect.poll(() => anonymous.status("/health").catch(() => "refused")).toBe("refused");
  finish();
  expect(await inTime).toMatchObject({ status: 200, body: { status: "COMPLETED", content: "Results: done" } });
  expect((await tooLate.done).at(-1)).toMatchObject({ event: "RunError", content: expect.stringContaining("cut off") });
  expect((await background.done).at(-1).content).toContain("stopping");
  const { code, stderr } = await exited;
  expect([code, JSON.parse(stderr).msg]).toEqual([0, expect.stringContaining("The run was cut off")]);

  expect((await owner.must("GET", `/agent-api-keys/${counted.id}/usage`)).totals.accepted).toBe(2);
  await expect.poll(() => poll(background.events[0])).toMatchObject({ status: "COMPLETED" });
  await expect.poll(() => poll(tooLate.events[0])).toMatchObject({ status: "ERROR" });
});
