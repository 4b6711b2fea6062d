import { expect, test } from "vitest";
import { times } from "@/tests/support/client";
import { openStream } from "@/tests/support/runs";
import { startServer } from "@/tests/support/server";
import { taskOrg, WORKER } from "@/tests/support/tasks";

const server = await startServer();
const replica = await server.replica();
const listen = (client, query = "") => openStream(client, `/task-events/stream${query}`, null);

test("a client that keeps reconnecting to either replica misses and repeats nothing, while both commit at once", async () => {
  const { owner, worker } = await taskOrg(server);
  let stream = await listen(worker);
  const create = (n) =>
    owner.on(n % 2 ? server : replica).must("POST", "/tasks", { title: `Task ${n}`, assignee: "worker" });
  const heard = [];
  const made = [];
  for (let round = 0; round < 4; round++) {
    const making = Promise.all(times(10, create));
    await expect.poll(() => stream.events.length).toBeGreaterThan(0);
    stream.hangUp();
    // As if the connection had broken after its third event.
    heard.push(...(await stream.done).slice(0, 3));
    stream = await listen(worker.on(round % 2 ? server : replica).with({ "last-event-id": heard.at(-1).id }));
    made.push(...(await making));
  }
  await expect.poll(() => heard.length + stream.events.length).toBe(40);
  stream.hangUp();
  heard.push(...stream.events);
  expect(heard.map(({ sequence }) => sequence - heard[0].sequence)).toEqual(times(40, (n) => n));
  expect(heard.map(({ data }) => data.taskId).sort()).toEqual(made.map(({ id }) => id).sort());
});

test("it carries what was asked for, and to an agent only its own tasks", async () => {
  const { org, owner, worker, newTask, shippable } = await taskOrg(server);
  const other = await org.key(WORKER, { agent: "other" });
  const task = await shippable();
  const streams = [
    await listen(other),
    await listen(owner, `?taskId=${task.id}`),
    await listen(worker, "?eventTypes=task.shipped"),
    await listen(owner, "?eventTypes=key.created,approval.requested"),
  ];
  await newTask();
  await task.ship();
  const { id: taskId } = await newTask({ assignee: "other" });
  const key = await org.key(["ci:read"]);
  await expect
    .poll(() => streams.map(({ events }) => events))
    .toMatchObject([
      [{ data: { taskId } }],
      [
        { type: "task.updated" },
        { type: "task.shipped" },
        { type: "task.updated", data: { status: "done", previousStatus: "in_review" } },
      ],
      [{ data: { shipStatus: "succeeded" } }],
      [{ type: "key.created", data: { keyId: key.id } }],
    ]);
  expect(JSON.stringify(streams[3].events)).not.toContain(key.secret);
  for (const stream of streams) stream.hangUp();
  for (const type of ["key.created", "approval.requested"])
    expect(await worker.status(`/task-events/stream?eventTypes=${type}`)).toBe(403);
});

test("it ends when its key is revoked on another replica, and carries nothing later", async () => {
  const { owner, worker, newTask } = await taskOrg(server);
  const [idle, busy] = [await listen(worker.on(replica), "?eventTypes=task.shipped"), await listen(worker.on(replica))];
  await owner.must("POST", `/agent-api-keys/${worker.id}/revoke`);
  await newTask();
  expect([await idle.done, await busy.done]).toEqual([[], []]);
});

test("a cursor whose next event is gone, or that is another org's, is a 410", async () => {
  const [{ org, worker, newTask }, foreign] = [await taskOrg(server), await taskOrg(server)];
  const stream = await listen(worker);
  await Promise.all(times(2, () => newTask()));
  await expect.poll(() => stream.events).toHaveLength(2);
  stream.hangUp();
  const path = `/task-events/stream?cursor=${stream.events[0].id}`;
  expect(await foreign.worker.status(path)).toBe(410);
  await server.sql("DELETE FROM events WHERE org_id = $1", [org.id]);
  expect(await worker.get(path)).toMatchObject({ status: 410, body: { error: { code: "cursor_expired" } } });
});

test("an idle stream has heartbeats", async () => {
  const { worker } = await taskOrg(server);
  const { body } = await fetch(`${server.url}/task-events/stream?heartbeatSeconds=10`, { headers: worker.headers });
  const chunks = [];
  for await (const text of body.pipeThrough(new TextDecoderStream()))
    if (chunks.push(text) && text.startsWith(":")) break;
  expect(chunks.join("")).toMatch(/^retry: 5000\nid: evt_\w+\n\n:.*\n\n$/);
});
