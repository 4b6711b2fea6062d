// What a loan may and may not be used for. tests/sweeps/loan-sequences.test.ts goes through every route.
import { describe, expect, test } from "vitest";
import { borrow, delegate } from "@/tests/support/delegations";
import { connect } from "@/tests/support/gateway";
import { PASSWORD, unique } from "@/tests/support/org";
import { startRemote } from "@/tests/support/remote";
import { runOrg } from "@/tests/support/runs";
import { cleanup, clock, startServer } from "@/tests/support/server";

const server = await startServer();
const { org, owner, run } = await runOrg(server, { approval_required_tools: ["pay"] });
await org.agent("billing");
await owner.must("POST", "/teams", { id: "crew", members: [] });

const onlyLent = (scope) => ({ status: 403, text: expect.stringContaining(`${scope} is only lent`) });

async function borrower(own, ...lent) {
  const member = await org.memberWith(...own);
  for (const scope of lent) await borrow(member, scope, owner);
  return member;
}

describe("a change that would outlast the loan names the scope that is only lent", () => {
  const steps = [{ agent_id: "billing" }];
  const team = { name: "other", component_type: "team", stage: "published", config: { members: ["billing"] } };
  const rules = "version: 1\nargument_rules: [{ name: a, tool: pay, condition: 'false', effect: refuse }]";

  test.each([
    ["agents:billing:run", ["workflows:write"], "POST /workflows", { id: "flow", steps }],
    ["agents:billing:run", ["components:write"], "POST /components", team],
    ["teams:crew:write", ["agents:run"], "PATCH /teams/crew", { members: ["billing"] }],
    ["knowledge:read", ["agents:write"], "PATCH /agents/billing", { search_knowledge: true }],
    ["agents:billing:write", ["knowledge:read"], "PATCH /agents/billing", { search_knowledge: true }],
    ["agents:billing:run", ["agent:manage"], "PATCH /admin/agents/billing", { visibility: "public" }],
    ["guardrails:write", ["agent:manage"], "PATCH /admin/agents/worker", { approval_required_tools: [] }],
    ["guardrails:write", ["agent:inspect", "agent:manage"], "POST /v1/policy/apply", { yaml: rules }],
    ["guardrails:write", ["agent:inspect", "agent:manage"], "POST /v1/policy/plan", { yaml: rules }],
    ["org:members:write", [], "POST /v1/org/invitations", { email: "a@example.com", roles: ["viewer"] }],
    ["traces:read", ["admin:config"], "PUT /v1/org/trace-export", { url: server.url }],
    ["tasks:assign", [], "POST /tasks", { title: "Mine", assignee: "billing" }],
    ["org:delete", [], "DELETE /v1/org", undefined],
  ])("%s beside %j: %s", async (lent, own, route, body) => {
    const member = await borrower(own, lent);
    expect(await member.send(...route.split(" "), body)).toMatchObject(onlyLent(lent));
  });

  test("a key is told so in AgentOS's format too", async () => {
    const key = await org.key(["workflows:write"]);
    await borrow(key, "agents:billing:run", owner);
    expect(await key.post("/workflows", { id: "flow", steps })).toMatchObject(onlyLent("agents:billing:run"));
  });

  test("rolling back to a version with a member is adding that member", async () => {
    const { id } = await owner.must("POST", "/teams", { id: unique("team"), members: ["billing"] });
    await owner.must("PATCH", `/teams/${id}`, { members: [] });
    const member = await borrower(["components:write"], "agents:billing:run");
    expect(await member.post(`/components/${id}/configs/1/set-current`)).toMatchObject(onlyLent("agents:billing:run"));
  });

  test("so do /v1/authorize, explain and who-can", async () => {
    const member = await borrower([], "auth:admin");
    const subject = { type: "member", id: member.id };
    for (const [method, allowed] of Object.entries({ GET: true, POST: false })) {
      const target = { method, path: "/agent-api-keys" };
      const answer = { allowed, reason: expect.stringContaining(allowed ? "granted" : "only lent") };
      expect(await member.must("POST", "/v1/authorize", target)).toMatchObject(answer);
      expect(await owner.must("POST", "/v1/access/explain", { subject, ...target })).toMatchObject(answer);
      const { holders } = await owner.must("POST", "/v1/access/who-can", target);
      expect(holders.some((holder) => holder.subject.id === member.id)).toBe(allowed);
    }
  });
});

test("a loan still runs, edits and stops things, and an agent that is created with it has no owner", async () => {
  const member = await borrower([], "agents:*", "auth:admin", "agent:manage", "teams:write");
  const [id, key] = [unique("agent"), await org.key(["ci:read"])];
  await member.must("POST", "/agents", { id });
  await member.must("PATCH", `/agents/${id}`, { instructions: "Be brief" });
  await member.must("PATCH", "/teams/crew", { instructions: "Be brief" });
  expect((await run("Hello", { by: member })).status).toBe("COMPLETED");
  await member.must("POST", `/agent-api-keys/${key.id}/revoke`);
  const { agent } = await member.must("POST", `/v1/agents/${id}/kill`, { reason: "Done" });
  expect(agent).toMatchObject({ owner_id: null, revoked: true });
});

test("a delegation's denials bind its token in a change, where its grants do not count", async () => {
  const key = await org.key(["agent:delegate", "components:write"]);
  const token = await delegate(key, "worker", "billing", ["components:write", "!teams:crew:write"]);
  expect((await token.patch("/components/crew", { name: "Mine" })).text).toContain("!teams:crew:write");
  expect((await token.patch("/components/billing", { name: "Billing" })).status).toBe(200);
});

test("an agent token holds nothing after the loan that it was minted under", async () => {
  const token = await org.agentToken("worker", await borrower(["tool:*"], "agents:worker:run"));
  expect(await token.may("tool:read")).toBe(true);
  clock.advance(60);
  expect(await token.must("POST", "/v1/authorize", { scope: "tool:read" })).toMatchObject({
    allowed: false,
    reason: expect.stringContaining("may no longer run the agent"),
  });
});

test("a borrowed agent:delegate makes no delegation", async () => {
  const key = await org.key(["data:read"]);
  await borrow(key, "agent:delegate", owner);
  const offer = { child_agent_id: "billing", scopes: ["data:read"] };
  expect(await key.post("/v1/agents/worker/delegations", offer)).toMatchObject(onlyLent("agent:delegate"));
});

test("an invitation is void while its inviter only borrows the right to send it", async () => {
  const inviter = await org.memberWith("org:members:write");
  const { token } = await org.invitation([await org.role(["org:read"])], undefined, inviter);
  await owner.must("PATCH", `/v1/org/members/${inviter.id}`, { roles: ["viewer"] });
  await borrow(inviter, "org:members:write", owner);
  const acceptance = { token, name: "New", password: PASSWORD };
  expect((await server.anonymous.post("/auth/accept-invitation", acceptance)).status).toBe(403);
});

describe("a borrowed approvals:write", () => {
  const approve = (by, id) => by.post(`/approvals/${id}/resolve`, { status: "approved" });

  test("lends no scope, even one that the approver holds", async () => {
    const member = await borrower(["data:read"], "approvals:write");
    const { approvalId } = await borrow(await org.key(["ci:read"]), "data:read");
    expect(await approve(member, approvalId)).toMatchObject(onlyLent("approvals:write"));
  });

  test("approves a call, which then has to be made before the loan ends", async () => {
    const [member, mcp] = [await borrower([], "approvals:write"), await connect(await org.key(["tool:*"]))];
    const pay = (n) => mcp.call("pay", { n }, { wait: 0 });
    for (const n of [1, 2]) expect((await approve(member, (await pay(n)).approval)).status).toBe(200);
    expect((await pay(1)).error).toBeUndefined();
    clock.advance(60);
    expect((await pay(2)).error).toBe("approval_pending");
  });
});

test("a remote instance, which never asks again, gets no schedule or component on a loan", async () => {
  const remote = await startRemote({ "POST /schedules": {}, "POST /components": {}, "POST /agents/web/runs": {} });
  cleanup.add(remote.close);
  const { id, publicKey } = await owner.must("POST", "/v1/os", { name: "Production", url: remote.url });
  remote.keys = [publicKey];
  const member = await borrower(["schedules:write"], "agents:web:run", "components:write");
  const post = (path) => member.post(`/os/${id}${path}`, { endpoint: "/agents/web/runs" });
  expect(await post("/schedules")).toMatchObject(onlyLent("agents:web:run"));
  expect(await post("/components")).toMatchObject(onlyLent("components:write"));
  expect((await post("/agents/web/runs")).status).toBe(200);
});

test("an agent that has a ceiling is not deleted on a loan, since a new one of its name would have none", async () => {
  const org = await server.newOrg();
  await org.agent("capped");
  await org.owner.must("PUT", "/v1/agents/capped/scopes", { scopes: ["agents:read"] });
  const member = await org.memberWith();
  const request = { scope: "agents:capped:delete", reason: "Tidying up", durationSeconds: 60 };
  const { approvalId } = await member.must("POST", "/v1/me/scope-requests", request);
  await org.owner.must("POST", `/approvals/${approvalId}/resolve`, { status: "approved" });
  expect(await member.delete("/agents/capped")).toMatchObject({ status: 403, text: expect.stringContaining("lent") });
});

test("a loan ends no later than the credential that approved it", async () => {
  const org = await server.newOrg();
  const lender = await org.key(["approvals:write", "ci:read"], { expiresAt: clock.in(60) });
  const member = await org.memberWith();
  const request = { scope: "ci:read", reason: "Debugging", durationSeconds: 3600 };
  const { id, approvalId } = await member.must("POST", "/v1/me/scope-requests", request);
  await lender.must("POST", `/approvals/${approvalId}/resolve`, { status: "approved" });
  expect(await member.must("GET", `/v1/me/scope-requests/${id}`)).toMatchObject({ endsAt: clock.in(60) });
});
