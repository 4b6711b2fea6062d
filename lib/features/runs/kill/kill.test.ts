import { expect, test } from "vitest";
import { borrow, delegate } from "@/tests/support/delegations";
import { connect } from "@/tests/support/gateway";
import { openStream, runOrg } from "@/tests/support/runs";
import { startServer } from "@/tests/support/server";

const server = await startServer();
const PASS = ["agent:delegate", "data:read"];
const GATED = { allowed_tools: ["*"], approval_required_tools: ["pay"] };
const kill = (by, id, fields = {}) => by.post(`/v1/agents/${id}/kill`, { reason: "Its key leaked", ...fields });

test("a kill ends keys, tokens, grants, delegations and open approvals, and unrevoking brings none back", async () => {
  const { org, owner, key, mcp, decide, upstream } = await runOrg(server, GATED);
  await owner.must("POST", "/admin/agents", { name: "boss", ...GATED });
  const boss = await org.key(["agent:delegate", "tool:*"], { agent: "boss" });
  const held = await delegate(boss, "boss", "worker", ["agent:delegate", "tool:*"]);
  const passedOn = await delegate(held, "worker", "client", ["tool:*"]);
  const token = await org.agentToken();
  const successor = org.keyClient(
    await owner.must("POST", `/agent-api-keys/${key.id}/rotate`, { gracePeriodSeconds: 60 }),
  );
  const grant = await borrow(successor, "data:read", owner);
  const request = await borrow(successor, "data:write");
  const ask = async (client, amount) => (await client.call("pay", { amount }, { wait: 0 })).approval;
  const [pending, unspent, spent] = [await ask(mcp, 1), await ask(mcp, 2), await ask(mcp, 3)];
  for (const id of [unspent, spent]) await decide(id);
  await ask(mcp, 3);
  const [delegated, bosses] = [await ask(await connect(passedOn), 4), await ask(await connect(boss), 5)];

  const counts = { keys: 2, runs: 0, approvals: 4, grants: 1, delegations: 2 };
  expect((await owner.must("GET", "/v1/agents/worker/kill")).alone).toEqual({ agents: ["worker"], ...counts });
  const { permissions_version: version } = await owner.must("GET", "/v1/agents/worker");
  expect((await kill(owner, "worker")).body).toMatchObject({
    agent: { name: "worker", revoked: true, permissions_version: version + 1 },
    terminated_sessions: 0,
    cascaded_to: [],
  });
  expect((await owner.must("GET", "/v1/audit"))[0]).toMatchObject({
    action: "agent.killed",
    target: "worker",
    details: { reason: "Its key leaked", ...counts },
  });

  await owner.must("POST", "/admin/agents/worker/unrevoke");
  const statuses = await Promise.all([key, successor, token, held, passedOn, boss].map((one) => one.status()));
  expect(statuses).toEqual([401, 401, 401, 401, 401, 200]);
  const statusOf = async (id) => (await owner.must("GET", `/approvals/${id}`)).status;
  expect(await Promise.all([pending, unspent, delegated, spent, bosses].map(statusOf))).toEqual([
    ...Array(3).fill("cancelled"),
    "approved",
    "pending",
  ]);
  expect(upstream.calls).toHaveLength(1);
  expect(await owner.must("GET", "/v1/grants")).toMatchObject(
    [request, grant].map(({ id }) => ({ id, status: "withdrawn" })),
  );
});

test("a kill cancels the agent's runs, those that it works in and those that it started, and no others", async () => {
  const { org, owner, run, poll, pending, decide } = await runOrg(server, GATED);
  await owner.must("POST", "/admin/agents", { name: "other", ...GATED });
  await owner.must("POST", "/teams", { id: "crew", members: ["worker", "other"] });
  await owner.must("POST", "/workflows", { id: "flow", steps: [{ agent_id: "worker" }] });
  const handTo = (member_id) => `call delegate_task_to_member ${JSON.stringify({ member_id, task: "call pay" })}`;
  const boss = await org.key(["agent:delegate", "agents:run"], { agent: "client" });
  const of = "/agents/other";
  const doomed = [
    await run("call pay", { of, by: await org.key(["agents:run"]) }),
    await run("call pay", { of, by: await delegate(boss, "client", "worker", ["agents:run"]) }),
    await run("call pay"),
    await run(handTo("worker"), { of: "/teams/crew" }),
    await run("call pay", { of: "/workflows/flow" }),
  ];
  const spared = [
    await run("Hello"),
    await run("call pay", { of, by: boss }),
    await run(handTo("other"), { of: "/teams/crew" }),
  ];
  const [approved] = await pending();
  await decide(approved.id);

  expect((await kill(owner, "worker")).body.terminated_sessions).toBe(5);
  const statuses = (runs) => Promise.all(runs.map(async (one) => (await poll(one)).status));
  expect(await statuses(doomed)).toEqual(Array(5).fill("CANCELLED"));
  expect(await statuses(spared)).toEqual(["COMPLETED", "PAUSED", "PAUSED"]);
  expect((await pending()).map(({ agent_id }) => agent_id)).toEqual(["other", "other"]);
  expect((await owner.must("GET", `/approvals/${approved.id}`)).status).toBe("cancelled");
  expect((await kill(owner, "worker")).body.terminated_sessions).toBe(0);
});

test("a run that is under way is stopped, and its caller is not told the reason", async () => {
  const { owner, caller, model } = await runOrg(server);
  model.script = ({ closed }) => closed.then(() => "Too late");
  const stream = await openStream(caller, "/agents/worker/runs", { message: "Hello" });
  await expect.poll(() => model.requests.length).toBe(1);
  expect((await kill(owner, "worker")).body.terminated_sessions).toBe(1);
  const events = await stream.done;
  expect(stream.names()).toContain("RunCancelled");
  expect(JSON.stringify(events)).not.toContain("leaked");
});

test("a cascade kills all who hold a delegation from the agent, and theirs in turn, or nobody", async () => {
  const org = await server.newOrg();
  const keys = {};
  for (const agent of ["above", "a", "b", "c", "d", "past"]) keys[agent] = await org.key(PASS, { agent });
  await delegate(keys.above, "above", "a", PASS);
  await delegate(await delegate(keys.a, "a", "b", PASS), "b", "c", PASS);
  await delegate(keys.c, "c", "d", PASS);
  await delegate(keys.d, "d", "a", PASS);
  await keys.a.must("POST", (await delegate(keys.a, "a", "past", PASS)).revokePath);
  const statuses = () => Promise.all(Object.values(keys).map((key) => key.status()));

  const limited = await org.memberWith("agent:manage", "!agents:d:write");
  expect(await kill(limited, "a", { cascade: true })).toMatchObject({
    status: 403,
    text: expect.stringContaining("!agents:d:write"),
  });
  expect(await statuses()).toEqual(Array(6).fill(200));

  expect(await org.owner.must("GET", "/v1/agents/a/kill")).toMatchObject({
    alone: { agents: ["a"], keys: 1, delegations: 4 },
    cascade: { agents: ["a", "b", "c", "d"], keys: 4, delegations: 5 },
  });
  expect((await kill(org.owner, "a", { cascade: true })).body.cascaded_to).toEqual(["b", "c", "d"]);
  expect(await statuses()).toEqual([200, 401, 401, 401, 401, 200]);
});

test.each([{ reason: undefined }, { reason: " " }, { reason: "x".repeat(1001) }, { cascade: "yes" }])(
  "bad order %# kills nobody",
  async (fields) => {
    const org = await server.newOrg();
    const key = await org.key(PASS);
    expect(await kill(org.owner, "worker", fields)).toMatchObject({
      status: 400,
      body: { details: { fieldErrors: [{ field: Object.keys(fields)[0] }] } },
    });
    expect(await key.status()).toBe(200);
  },
);
