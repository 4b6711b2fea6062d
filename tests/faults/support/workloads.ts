// Five kinds of work in one org. Each has a `step`, which returns once its work is acknowledged, and a `verify` for the end.
import { expect } from "vitest";
import { latch } from "../../support/model";
import { postForm, runOrg } from "../../support/runs";
import { startReceiver } from "../../support/tasks";
import { text, tool } from "../../support/upstream";
import { answered } from "./answers";

/** Keeps the first request of each kind waiting at its far end, so that a fault is sure to find some under way. */
class Holds {
  #held = new Set();
  #release;

  begin() {
    this.#held.clear();
    this.#release = latch();
  }

  async pass(kind) {
    if (!this.#release || this.#held.has(kind)) return;
    this.#held.add(kind);
    await this.#release;
  }

  kinds = () => [...this.#held].sort();
  end = () => this.#release.open();
}

export const HELD = ["approved", "delivery", "inRun", "scheduled"];

export async function prepareWork(deployment) {
  const { replicas, postgres } = deployment;
  const holds = new Holds();
  const held = (name) => [name, tool("Works", () => holds.pass(name).then(() => text("Done")))];
  const tools = Object.fromEntries(["approved", "inRun", "scheduled"].map(held));
  const made = await runOrg(deployment, { approval_required_tools: ["approved"] }, tools);

  const replies = {};
  const serverErrors = [];
  let turn = 0;
  /** Tries the replicas in turn until one answers. */
  const send = (client, request) =>
    answered(async () => {
      const reply = await request(client.on(replicas[turn++ % replicas.length])).catch((error) => {
        replies.cutOff = (replies.cutOff ?? 0) + 1;
        throw error;
      });
      replies[reply.status] = (replies[reply.status] ?? 0) + 1;
      if (reply.status !== 500) return reply;
      serverErrors.push(reply.text);
      throw new Error(reply.text);
    });
  const callsOf = (name, n) =>
    made.upstream.calls.filter((call) => call.name === name && call.arguments.n === n).length;

  const context = { ...made, send, callsOf, holds, sql: postgres.sql };
  const workloads = {};
  for (const prepare of [rotations, approvals, runs, schedules, deliveries])
    workloads[prepare.name] = await prepare(context);
  return { owner: made.owner, workloads, holds, replies, serverErrors };
}

const once = (client, key) => client.with({ "idempotency-key": key });

async function rotations({ org, owner, send, sql }) {
  const idle = [];
  for (let n = 0; n < 3; n++) idle.push(await org.key(["agents:read"], { agent: "rotor" }));
  const done = [];
  return {
    async step(n) {
      const old = idle.shift();
      const reply = await send(once(owner, `rotation-${n}`), (by) => by.post(`/agent-api-keys/${old.id}/rotate`));
      expect(reply.status, reply.text).toBe(201);
      idle.push(org.keyClient(reply.body.data));
      done.push({ old, successor: reply.body.data.id });
    },
    async verify() {
      const audited = await sql("SELECT target FROM audit_entries WHERE action = 'key.rotated'");
      expect(audited.map(({ target }) => target).sort()).toEqual(done.map(({ old }) => old.id).sort());
      for (const { old, successor } of done) {
        expect(await owner.must("GET", `/agent-api-keys/${old.id}`)).toMatchObject({ rotatedToKeyId: successor });
        expect(await old.status()).toBe(401);
      }
      for (const key of idle) expect(await key.status()).toBe(200);
      return { acknowledged: done.length };
    },
  };
}

function approvals({ owner, key, send, callsOf }) {
  const agent = key.with({ accept: "application/json, text/event-stream" });
  const done = [];
  /** The gateway says in a tool error, not in a status, that the database is away. */
  async function call(n) {
    const params = { name: "approved", arguments: { n }, _meta: { "ambit/waitSeconds": 0 } };
    const { result } = await send(agent, async (by) => {
      const reply = await by.post("/mcp", { jsonrpc: "2.0", id: 1, method: "tools/call", params });
      if (reply.status !== 200) return reply;
      const { result } = reply.body ?? JSON.parse(/^data: (.*)$/m.exec(reply.text)[1]);
      const status = result ? { unavailable: 503, internal_error: 500 }[result._meta?.["ambit/error"]] : 500;
      return { ...reply, result, status: status ?? 200 };
    });
    return result;
  }
  return {
    async step(n) {
      const id = (await call(n))._meta["ambit/approvalId"];
      const verdict = await send(owner, (by) => by.post(`/approvals/${id}/resolve`, { status: "approved" }));
      // A 409 follows a verdict whose reply was lost.
      expect(verdict.status, verdict.text).toBeOneOf([200, 409]);
      const results = await Promise.all([call(n), call(n), call(n)]);
      done.push({ n, id, successes: results.filter(({ isError }) => !isError).length });
    },
    async verify() {
      for (const { n, id, successes } of done) {
        expect(await owner.must("GET", `/approvals/${id}`)).toMatchObject({ status: "approved" });
        expect(callsOf("approved", n)).toBeLessThanOrEqual(1);
        expect(successes).toBeLessThanOrEqual(callsOf("approved", n));
      }
      const calledOnce = done.filter(({ n }) => callsOf("approved", n) === 1).length;
      expect(calledOnce).toBeGreaterThan(0);
      return { acknowledged: done.length, calledOnce };
    },
  };
}

/** A call that was cut off is said to be so, and may or may not have arrived. Any other arrived once. */
function expectCalledOnce({ status, content }, calls) {
  expect({ status, content }).toEqual({
    status: "COMPLETED",
    content: expect.stringMatching(/Done|outcome is unknown/),
  });
  expect(calls).toBeOneOf(content.includes("Done") ? [1] : [0, 1]);
}

function runs({ caller, send, poll, callsOf }) {
  const done = [];
  let tries = 0;
  return {
    async step() {
      // A request whose reply was lost may have started a run, so each try has a number of its own.
      const { n, status, text, body } = await send(caller, async (by) => {
        const n = tries++;
        const fields = { message: `call inRun {"n":${n}}`, background: true, stream: false };
        return { n, ...(await postForm(by, "/agents/worker/runs", fields)) };
      });
      expect(status, text).toBe(202);
      done.push({ n, run: body });
    },
    async verify() {
      let outcomeUnknown = 0;
      for (const { n, run } of done) {
        await expect.poll(async () => (await poll(run)).status).not.toBeOneOf(["PENDING", "RUNNING"]);
        const ended = await poll(run);
        expectCalledOnce(ended, callsOf("inRun", n));
        if (!ended.content.includes("Done")) outcomeUnknown++;
      }
      for (let n = 0; n < tries; n++) expect(callsOf("inRun", n)).toBeLessThanOrEqual(1);
      return { acknowledged: done.length, outcomeUnknown };
    },
  };
}

/** Slots are a minute apart at the least, so each schedule has one, brought forward to now. Repeating this does nothing. */
const BRING_FORWARD = `
  WITH due AS (
    UPDATE schedules SET next_run_at = now(), description = 'Due' WHERE name = $1 AND description IS NULL RETURNING id)
  UPDATE jobs SET run_at = now(), lease_id = NULL WHERE subject = (SELECT id::text FROM due)`;

/** An attempt that lost track of its request is given up after two minutes, which this skips. */
const AGE_LOST_ATTEMPTS = `
  UPDATE schedule_runs SET sent_at = sent_at - interval '2 minutes'
  WHERE status = 'running' AND run_id IS NULL AND sent_at < now() - interval '20 seconds'`;

function schedules({ owner, send, poll, callsOf, sql }) {
  const done = [];
  return {
    async step(n) {
      const payload = { message: `call scheduled {"n":${n}}` };
      const schedule = { name: `slot-${n}`, cron_expr: "0 0 29 2 *", endpoint: "/agents/worker/runs", payload };
      const reply = await send(owner, (by) => by.post("/schedules", schedule));
      expect(reply.status, reply.text).toBeOneOf([201, 409]);
      await answered(() => sql(BRING_FORWARD, [schedule.name]));
      done.push({ n, name: schedule.name });
    },
    async verify() {
      const unfinished = `SELECT name FROM schedules s WHERE NOT EXISTS (
        SELECT FROM schedule_runs WHERE schedule_id = s.id AND status <> 'running')`;
      await expect.poll(() => sql(AGE_LOST_ATTEMPTS).then(() => sql(unfinished))).toEqual([]);
      const ids = new Map((await sql("SELECT name, id FROM schedules")).map(({ name, id }) => [name, id]));
      let succeeded = 0;
      for (const { n, name } of done) {
        const attempts = await owner.must("GET", `/schedules/${ids.get(name)}/runs`);
        expect(attempts).toHaveLength(1);
        expect(callsOf("scheduled", n)).toBeLessThanOrEqual(1);
        if (attempts[0].status === "success") {
          expectCalledOnce(await poll(attempts[0]), callsOf("scheduled", n));
          succeeded++;
        } else expect(attempts[0].error).toMatch(/outcome is unknown|database is unavailable/);
      }
      expect(succeeded).toBeGreaterThan(0);
      return { slots: done.length, succeeded };
    },
  };
}

async function deliveries({ owner, send, holds, sql }) {
  const { received, subscription } = await startReceiver(() => holds.pass("delivery").then(() => 200));
  await owner.must("POST", "/event-subscriptions", subscription);
  const done = [];
  return {
    async step(n) {
      const reply = await send(once(owner, `new-task-${n}`), (by) => by.post("/tasks", { title: `Task ${n}` }));
      expect(reply.status, reply.text).toBe(201);
      done.push(reply.body.data.id);
    },
    async verify() {
      await expect.poll(() => sql("SELECT status FROM deliveries WHERE status <> 'delivered'")).toEqual([]);
      expect(new Set(received.map(({ event }) => event.data.taskId))).toEqual(new Set(done));
      return { acknowledged: done.length, repeats: received.length - done.length };
    },
  };
}
