// With `requireSecondPerson`, nobody approves a call that they had a part in.
import { expect, test } from "vitest";
import { connect } from "./support/gateway";
import { logIn, PASSWORD } from "./support/org";
import { runOrg } from "./support/runs";
import { startServer } from "./support/server";
import { taskOrg } from "./support/tasks";

const server = await startServer();

async function strictOrg() {
  const made = await runOrg(server, { approval_required_tools: ["pay"], mcp_enabled: true });
  const { org, owner, pending } = made;
  await owner.must("PATCH", "/v1/org/approval-settings", { requireSecondPerson: true });
  const [ann, bob, outsider] = [
    await org.member("administrator"),
    await org.member("administrator"),
    await org.member("administrator"),
  ];

  /** The one pending call cannot be approved by any of these, and can by somebody who had no part in it. */
  async function expectBehind(...people) {
    const [{ id }, ...others] = await pending();
    expect(others).toEqual([]);
    const approve = (by) => by.post(`/approvals/${id}/resolve`, { status: "approved" });
    for (const person of people) {
      expect((await approve(person)).status).toBe(403);
      expect((await person.must("GET", `/approvals/${id}`)).context.cannot_approve).toContain("a member other than");
    }
    expect((await approve(outsider)).status).toBe(200);
  }
  const pay = async (caller, args = {}) => (await connect(caller)).call("pay", args, { wait: 0 });
  return { ...made, ann, bob, expectBehind, pay };
}

test("a schedule's call belongs to whoever wrote, edited or triggered it", async () => {
  const { org, owner, ann, bob, expectBehind } = await strictOrg();
  const schedule = {
    name: "Pay",
    cron_expr: "@yearly",
    endpoint: "/agents/worker/runs",
    payload: { message: "call pay" },
  };
  const { id } = await ann.must("POST", "/schedules", schedule);
  await owner.must("PATCH", `/schedules/${id}`, { cron_expr: "@monthly" });
  const key = await org.key(["agent_os:admin"], { by: bob, agent: "client" });
  await key.must("POST", `/schedules/${id}/trigger`);
  await expectBehind(ann, owner, bob, await org.userKey(bob));
});

test("a run's later calls belong also to whoever continued it", async () => {
  const { ann, bob, model, run, proceed, expectBehind } = await strictOrg();
  model.script = ({ results }) => ({ calls: [["pay", { n: results.length }]] });
  const paused = await run("Pay twice", { by: ann });
  await expectBehind(ann);
  await proceed(paused, { by: bob });
  await expectBehind(ann, bob);
});

test("a key's call belongs to all who issued or rotated it, or a key that it comes from", async () => {
  const { org, owner, ann, bob, pay, expectBehind } = await strictOrg();
  const rotate = async (by, { id }) => org.keyClient(await by.must("POST", `/agent-api-keys/${id}/rotate`, {}));
  const issuing = await rotate(bob, await org.key(["auth:admin"], { by: ann, agent: "client" }));
  const key = await rotate(owner, await org.key(["tool:*", "agent:delegate"], { by: issuing }));
  await pay(key);
  await expectBehind(ann, bob, owner);

  const { token } = await key.must("POST", "/v1/agents/worker/delegations", {
    child_agent_id: "client",
    scopes: ["tool:pay"],
  });
  await pay(key.as(token));
  await expectBehind(ann, bob, owner);

  await key.must("POST", "/v1/me/scope-requests", { scope: "ci:read", reason: "To look", durationSeconds: 60 });
  await expectBehind(ann, bob, owner);
});

test("leaving and joining again makes nobody a second person", async () => {
  const { org, owner, ann, pay, expectBehind } = await strictOrg();
  const key = await org.key(["tool:*"], { by: ann });
  await owner.must("DELETE", `/v1/org/members/${ann.id}`);
  const { token } = await org.invitation(["approver"], ann.email);
  await server.anonymous.must("POST", "/auth/accept-invitation", { token, name: "Ann", password: PASSWORD });
  await pay(key);
  await expectBehind(await logIn(server.url, ann.email));
});

test("a token's call belongs to its minter, its delegator, or whoever chose its issuer's key", async () => {
  const { org, owner, ann, bob, run, pay, expectBehind } = await strictOrg();
  await pay(await org.agentToken("worker", ann));
  await expectBehind(ann);

  const { token } = await bob.must("POST", "/v1/agents/worker/delegations", {
    child_agent_id: "client",
    scopes: ["tool:pay"],
  });
  await pay(bob.as(token));
  await expectBehind(bob);

  const issuer = await org.issuer({ ceiling: ["agents:run", "tool:*", "auth:admin"] }, ann);
  await bob.must("PATCH", `/v1/org/issuers/${issuer.id}`, { key: issuer.key });
  await owner.must("PATCH", `/v1/org/issuers/${issuer.id}`, { name: "Renamed" });
  const user = await issuer.sign({ sub: "u1", scopes: ["agents:run", "tool:*", "auth:admin"] });
  await run("call pay", { by: user });
  const [{ id }] = await owner.must("GET", "/approvals?status=pending");
  expect((await owner.must("GET", `/approvals/${id}`)).context.cannot_approve).toBeNull();
  await expectBehind(ann, bob);

  await (await connect(user)).call("worker", { message: "call pay" });
  await expectBehind(ann, bob);
});

test.each(["audience", "issuer"])("a token's call belongs to whoever changed its issuer's %s", async (field) => {
  const { org, ann, bob, run, expectBehind } = await strictOrg();
  const scopes = ["agents:run", "tool:*"];
  const issuer = await org.issuer({ ceiling: scopes }, ann);
  const value = `https://${issuer.id}.example`;
  await bob.must("PATCH", `/v1/org/issuers/${issuer.id}`, { [field]: value });
  await run("call pay", { by: await issuer.sign({ sub: "u1", scopes, [field.slice(0, 3)]: value }) });
  await expectBehind(ann, bob);
});

test("a shipment belongs to the people behind the key that asks for it", async () => {
  const { org, owner, ann, expectBehind } = await strictOrg();
  const { worker, shippable } = await taskOrg(server, org);
  await owner.must("PUT", "/v1/org/ship-rules", { requireApproval: true });
  const { ship } = await shippable();
  const key = org.keyClient(await ann.must("POST", `/agent-api-keys/${worker.id}/rotate`, {}));
  await ship({ by: key });
  await expectBehind(owner, ann);
});

test("a key that may both run and approve is flagged while no second person is required", async () => {
  const { org, owner } = await runOrg(server);
  await org.key(["approvals:write"], { agent: "approver" });
  await org.key(["approvals:write", "agents:own:run"], { agent: "own" });
  await org.key(["approvals:write", "workflows:flow:run"], { agent: "relay" });
  async function flagged() {
    const { keys } = await owner.must("GET", "/v1/access/findings");
    return keys.filter(({ flags }) => flags.includes("runs_and_approves")).map(({ agent }) => agent);
  }
  expect((await flagged()).toSorted()).toEqual(["client", "relay"]);
  await owner.must("PATCH", "/v1/org/approval-settings", { requireSecondPerson: true });
  expect(await flagged()).toEqual([]);
});
