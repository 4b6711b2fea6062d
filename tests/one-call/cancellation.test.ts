import { describe, expect, test } from "vitest";
import { times } from "../support/client";
import { delegate } from "../support/delegations";
import { latch } from "../support/model";
import { addModel } from "../support/runs";
import { startServer } from "../support/server";
import { GATED, pay, post, rawOrg } from "./raw-upstream";

const server = await startServer();
const replica = await server.replica();

async function cancel(caller, id) {
  const { status } = await caller
    .with({ accept: "application/json, text/event-stream" })
    .post("/mcp", `{"jsonrpc":"2.0","method":"notifications/cancelled","params":{"requestId":${id}}}`);
  expect(status).toBe(202);
}

/** A call that waits for its approval, with its connection open. */
async function hold({ owner, key }, options = {}, args = "{}") {
  const pending = () => owner.must("GET", "/approvals?status=pending");
  const before = (await pending()).length;
  const reply = pay(key, args, { wait: 600, ...options });
  await expect.poll(pending).toHaveLength(before + 1);
  return { reply, approval: (await pending())[0].id };
}

test.each([
  ["the same replica", server, {}],
  ["another replica", replica, { id: '"call-1"' }],
  ["another replica, in the latest revision", replica, { era: "modern", id: "1234567890123456789" }],
])("a held call that is cancelled on %s is not sent, and its retry runs once", async (_, at, options) => {
  const made = await rawOrg(server, GATED);
  const { key, upstream, approve } = made;
  const { reply, approval } = await hold(made, options);
  await cancel(key.on(at), options.id ?? 1);
  await approve(approval);
  expect(await reply).toMatchObject({ error: "approval_pending", approval });
  expect(upstream.calls).toEqual([]);

  // A client that connects again starts its ids again.
  expect((await pay(key, "{}", options)).said).toBe("Paid");
  expect(upstream.calls).toHaveLength(1);
});

test("a cancelled call stops waiting, as does another client's with the same key and id", async () => {
  const made = await rawOrg(server, GATED);
  const held = [await hold(made), await hold(made, {}, '{"other":true}')];
  await cancel(made.key.on(replica), 1);
  for (const { reply, approval } of held) expect(await reply).toMatchObject({ error: "approval_pending", approval });
});

test("a cancellation stops neither another caller's call nor another request", async () => {
  const made = await rawOrg(server, GATED);
  const { reply, approval } = await hold(made, { id: "1234567890123456789" });
  const others = [await made.org.key(["tool:*"]), made.owner, (await server.newOrg()).owner];
  for (const other of others) await cancel(other, "1234567890123456789");
  for (const id of ["1234567890123456788", '"1234567890123456789"']) await cancel(made.key, id);
  await made.approve(approval);
  expect((await reply).said).toBe("Paid");
});

test.each([
  ["an approved call", GATED, "approval_pending"],
  ["a call that needs no approval", {}, "cancelled"],
])("%s is not sent if it is cancelled while its server is slow", async (_, agent, error) => {
  const made = await rawOrg(server, agent);
  const { key, upstream, approve } = made;
  const held = agent === GATED ? await hold(made) : undefined;
  const [asked, answered] = [latch(), latch()];
  upstream.beforeList = () => (asked.open(), answered);
  if (held) await approve(held.approval);
  const reply = held?.reply ?? pay(key);
  await asked;
  await cancel(key.on(replica), 1);
  answered.open();
  expect((await reply).error).toBe(error);
  expect(upstream.calls).toEqual([]);
});

test("a caller's cancellations take one row of a fixed size, and a call whose own may have left it is not sent", async () => {
  const made = await rawOrg(server, GATED);
  await cancel(made.key, 2);
  const { reply, approval } = await hold(made);
  const fill = "UPDATE cancellations SET entries = entries || $2::text[] WHERE org_id = $1";
  await server.sql(fill, [made.org.id, times(499, String)]);
  await cancel(made.key, 3);
  await made.approve(approval);
  expect((await reply).error).toBe("approval_pending");
  const sizes = "SELECT cardinality(entries) AS size FROM cancellations WHERE org_id = $1";
  expect(await server.sql(sizes, [made.org.id])).toEqual([{ size: 500 }]);
  expect((await pay(made.key)).said).toBe("Paid");
});

describe("a call to an agent that is offered as a tool", () => {
  /** Its model asks for `pay` once `answered` is opened. */
  async function start(headers = {}) {
    const { org, upstream } = await rawOrg(server, { mcp_enabled: true });
    const model = await addModel(org);
    const [asked, answered] = [latch(), latch()];
    model.script = async ({ results }) => {
      asked.open();
      await answered;
      return results.length > 0 ? "Done" : { calls: [["pay"]] };
    };
    const key = await org.key(["agents:run"], { agent: "client" });
    const reply = post(key.with(headers), "tools/call", '"name":"worker","arguments":{"message":"Pay"},');
    await asked;
    return { key, upstream, answered, result: reply.then(({ body }) => body.result) };
  }
  const CANCELLED = { isError: true, content: [{ text: expect.stringContaining("cancelled") }] };

  test.each([
    ["the same replica", server, {}],
    ["another replica", replica, {}],
    ["another replica, though it has an idempotency key", replica, { "x-idempotency-key": "once" }],
  ])("sends no tool call once it is cancelled on %s", async (_, at, headers) => {
    const { key, upstream, answered, result } = await start(headers);
    await cancel(key.on(at), 1);
    answered.open();
    expect(await result).toMatchObject(CANCELLED);
    expect(upstream.calls).toEqual([]);
  });

  test("halts without waiting for its model", async () => {
    const { key, answered, result } = await start();
    await cancel(key.on(replica), 1);
    expect(await result).toMatchObject(CANCELLED);
    answered.open();
  });

  test("goes on if another request is cancelled", async () => {
    const { key, answered, result } = await start();
    await cancel(key, 2);
    answered.open();
    expect(await result).toMatchObject({ isError: false, content: [{ text: "Done" }] });
  });
});

describe("a key with a rate limit", () => {
  const NOTICE = { jsonrpc: "2.0", method: "notifications/cancelled", params: { requestId: 1 } };
  const ACCEPT = { accept: "application/json, text/event-stream" };

  async function limited() {
    const made = await rawOrg(server, GATED);
    const key = await made.org.key(["tool:*"], { rateLimit: { windowSeconds: 3600, maxRequests: 1 } });
    return { ...made, key: key.with(ACCEPT) };
  }

  test("does not use it up by cancelling, and can cancel once it is used up", async () => {
    const made = await limited();
    await cancel(made.key, 7);
    const { reply, approval } = await hold(made);
    await cancel(made.key.on(replica), 1);
    await made.approve(approval);
    expect((await reply).error).toBe("approval_pending");
    expect(made.upstream.calls).toEqual([]);
  });

  test("gets nothing but a cancellation past it", async () => {
    const { key } = await limited();
    await pay(key);
    const others = [
      [NOTICE],
      { ...NOTICE, id: 2 },
      { ...NOTICE, id: null },
      { ...NOTICE, params: {} },
      { ...NOTICE, method: "tools/call", params: { name: "pay", requestId: 1 } },
      { ...NOTICE, params: { requestId: 1, reason: "x".repeat(20_000) } },
      "{",
    ];
    for (const body of others) expect((await key.post("/mcp", body)).status).toBe(429);
    expect((await key.post("/v1/authorize", NOTICE)).status).toBe(429);

    const body = new Blob([JSON.stringify(NOTICE)]).stream();
    const headers = { ...key.headers, "content-type": "application/json" };
    expect((await fetch(`${key.url}/mcp`, { method: "POST", headers, body, duplex: "half" })).status).toBe(202);
  });

  test("may cancel 500 more requests than it may make", async () => {
    const { org, key } = await limited();
    await cancel(key, 1);
    const fill =
      "UPDATE rate_windows w SET used = 500 FROM agent_keys k WHERE k.org_id = $1 AND starts_with(w.bucket, k.id)";
    await server.sql(fill, [org.id]);
    await cancel(key, 2);
    expect(await key.post("/mcp", NOTICE)).toMatchObject({
      status: 429,
      text: expect.stringContaining("cancellations"),
    });
    expect((await pay(key)).error).toBe("approval_pending");
  });
});

test("revoking a key cancels the unused approvals of its calls and its delegates' calls, and no others", async () => {
  const { org, owner, key: other, approve } = await rawOrg(server, GATED);
  const key = await org.key(["tool:*", "agent:delegate"]);
  await org.agent("child");
  await owner.must("PUT", "/v1/agents/child/scopes", { scopes: ["tool:pay"] });
  const token = await delegate(key, "worker", "child", ["tool:pay"]);
  const ask = async (caller, n) => (await pay(caller, `{"n":${n}}`)).approval;
  const [pending, unused, delegated] = [await ask(key, 1), await ask(key, 2), await ask(token, 3)];
  const [used, others] = [await ask(key, 4), await ask(other, 5)];
  for (const id of [unused, used]) await approve(id);
  await ask(key, 4);

  await owner.must("POST", `/agent-api-keys/${key.id}/revoke`);
  const read = (id) => owner.must("GET", `/approvals/${id}`);
  for (const id of [pending, unused, delegated])
    expect(await read(id)).toMatchObject({ status: "cancelled", context: { outcome: "did_not_run" } });
  expect(await read(used)).toMatchObject({ status: "approved", context: { outcome: "succeeded" } });
  expect(await read(others)).toMatchObject({ status: "pending" });
  expect((await owner.post(`/approvals/${pending}/resolve`, { status: "approved" })).status).toBe(409);
});
