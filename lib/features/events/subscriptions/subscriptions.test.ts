import { createHmac } from "node:crypto";
import { expect, test } from "vitest";
import { clock, startServer } from "@/tests/support/server";
import { startReceiver, taskOrg } from "@/tests/support/tasks";

const server = await startServer();
const SUBSCRIBER = ["webhooks:read", "webhooks:write"];

async function subscribed(answer?, fields = {}) {
  const setup = await taskOrg(server);
  const key = await setup.org.key(SUBSCRIBER);
  const { received, subscription } = await startReceiver(answer);
  const { id } = await key.must("POST", "/event-subscriptions", { ...subscription, ...fields });
  const path = `/event-subscriptions/${id}`;
  return { ...setup, key, received, subscription, path, log: () => key.must("GET", `${path}/deliveries`) };
}

test("a delivery is signed, logged, and can be sent again", async () => {
  const { key, received, subscription, path, log, newTask } = await subscribed();
  const { id: taskId } = await newTask({ title: "Größe" });
  await expect.poll(log).toMatchObject([{ status: "delivered", attempts: [{ statusCode: 200 }] }]);
  const [{ text, event, headers }] = received;
  expect(event).toMatchObject({ type: "task.updated", data: { taskId, status: "todo" } });
  expect(headers).toMatchObject({
    "x-agentrail-event-id": event.id,
    "x-agentrail-signature": `sha256=${createHmac("sha256", subscription.secret).update(text).digest("hex")}`,
  });
  await key.must("POST", `${path}/deliveries/${(await log())[0].id}/redeliver`);
  await expect.poll(() => received.map((one) => one.text)).toEqual([text, text]);
  expect((await key.get(path)).text).not.toContain(subscription.secret);
  expect((await key.post("/event-subscriptions", subscription)).status).toBe(409);
});

test("a failing endpoint is tried eight times, with pauses that double", async () => {
  const { received, log, newTask } = await subscribed(() => 500);
  await newTask();
  for (const [n, pause] of [10, 20, 40, 80, 160, 320, 640].entries()) {
    await expect.poll(async () => (await log())[0].attempts).toHaveLength(n + 1);
    expect((await log())[0].nextAttemptAt).toBe(clock.in(pause));
    await expect
      .poll(() => server.sql("SELECT 1 FROM jobs WHERE kind = 'deliver-event' AND run_at = $1", [clock.in(pause)]))
      .toHaveLength(1);
    clock.advance(pause);
  }
  await expect.poll(log).toMatchObject([{ status: "failed", nextAttemptAt: null }]);
  expect(received.map(({ headers }) => headers["x-agentrail-delivery-attempt"]).join("")).toBe("12345678");
});

test("an endpoint that answers 410 is not called again", async () => {
  const { key, path, log, newTask } = await subscribed(() => 410);
  await newTask();
  await expect.poll(() => key.must("GET", path)).toMatchObject({ status: "disabled" });
  await newTask();
  expect(await log()).toMatchObject([{ status: "failed" }]);
});

test("it carries only what its maker may read, outlives a rotation, and ends with a revocation", async () => {
  const { org, owner, key, received, subscription, path, newTask } = await subscribed();
  const other = await org.key(SUBSCRIBER, { agent: "other" });
  expect([await other.must("GET", "/event-subscriptions"), await other.status(path)]).toEqual([[], 404]);
  expect((await key.post("/event-subscriptions", { ...subscription, eventTypes: ["key.created"] })).status).toBe(403);
  const next = await owner.must("POST", `/agent-api-keys/${key.id}/rotate`);
  await newTask({ assignee: "other" });
  const { id } = await newTask();
  await expect.poll(() => owner.must("GET", `${path}/deliveries`)).toMatchObject([{ status: "delivered" }]);
  await owner.must("POST", `/agent-api-keys/${next.id}/revoke`);
  await newTask();
  await expect.poll(() => owner.must("GET", path)).toMatchObject({ status: "disabled" });
  expect(received.map(({ event }) => event.data.taskId)).toEqual([id]);
});

test("an owner's carries approvals and keys", async () => {
  const { org, owner, shippable } = await taskOrg(server);
  const { received, subscription } = await startReceiver();
  const eventTypes = ["approval.requested", "approval.resolved", "key.created", "key.revoked", "key.rotated"];
  await owner.must("POST", "/event-subscriptions", { ...subscription, eventTypes });
  await owner.must("PUT", "/v1/org/ship-rules", { requireApproval: true });
  const { approvalId } = (await (await shippable()).ship()).body.data;
  await owner.must("POST", `/approvals/${approvalId}/resolve`, { status: "rejected" });
  const next = await owner.must("POST", `/agent-api-keys/${(await org.key(["ci:read"])).id}/rotate`);
  await owner.must("POST", `/agent-api-keys/${next.id}/revoke`);
  await expect.poll(() => received.map(({ event }) => event.type).sort()).toEqual(eventTypes);
  expect(JSON.stringify(received)).not.toContain(next.apiKey);
});
