import { describe, expect, test } from "vitest";
import { tally, times } from "@/tests/support/client";
import { connect, gatewayOrg } from "@/tests/support/gateway";
import { unique } from "@/tests/support/org";
import { clock, startServer } from "@/tests/support/server";

const server = await startServer();
const replica = await server.replica();
const org = await server.newOrg();
const owner = await org.userKey();

const HOUR = 3600;
const REQUESTS = "/v1/me/scope-requests";
const terms = (scope, more?) => ({ scope, reason: "To finish the import", durationSeconds: HOUR, ...more });
const ask = (caller, scope, more?) => caller.must("POST", REQUESTS, terms(scope, more));
const decide = ({ approvalId }, by = owner, status = "approved") =>
  by.post(`/approvals/${approvalId}/resolve`, { status, resolution_data: { note: "Noted" } });
const statusOf = async (caller, { id }) => (await caller.must("GET", `${REQUESTS}/${id}`)).status;
const newKey = (scopes = ["ci:read"]) => org.key(scopes, { agent: unique("agent") });

async function lend(caller, scope, by = owner) {
  const grant = await ask(caller, scope);
  expect((await decide(grant, by)).status).toBe(200);
  return grant;
}

test("a refused key asks, is granted the scope from the approval on, and loses it on time", async () => {
  const key = await newKey();
  expect((await key.get("/agent-api-keys")).body.error.details.availableActions).toEqual(["request_scope"]);
  const grant = await ask(key, "sessions:read");
  expect(grant).toMatchObject({ status: "pending", endsAt: null, holder: { type: "agent_key", id: key.id } });
  expect((await owner.must("GET", "/approvals?q=sessions:read"))[0]).toMatchObject({
    id: grant.approvalId,
    source_type: "scope_request",
    tool_args: { scope: "sessions:read", reason: "To finish the import", duration_seconds: HOUR },
  });
  expect(await key.on(replica).status("/sessions")).toBe(403);

  clock.advance(600);
  await decide(grant);
  expect(await key.must("GET", `${REQUESTS}/${grant.id}`)).toMatchObject({
    status: "active",
    endsAt: clock.in(HOUR),
    note: "Noted",
  });
  expect((await owner.must("GET", `/agent-api-keys/${key.id}`)).scopes).toEqual(["ci:read"]);
  clock.advance(HOUR - 1);
  expect(await key.on(replica).status("/sessions")).toBe(200);
  clock.advance(1);
  expect(await key.on(replica).status("/sessions")).toBe(403);
  expect(await statusOf(key, grant)).toBe("ended");
});

test("a member's grant reaches their user keys, and withdrawing it holds at once on every replica", async () => {
  const member = await org.memberWith();
  const script = (await org.userKey(member)).on(replica);
  const grant = await lend(member, "data:read");
  expect(await script.may("data:read")).toBe(true);
  expect((await owner.must("GET", "/v1/grants?status=active&q=data:read")).map(({ id }) => id)).toEqual([grant.id]);
  await owner.must("POST", `/v1/grants/${grant.id}/withdraw`);
  expect(await script.may("data:read")).toBe(false);
  expect((await owner.post(`/v1/grants/${grant.id}/withdraw`)).status).toBe(409);
});

test("a lent tool works at the gateway only if the agent has it", async () => {
  const { org, owner } = await gatewayOrg(server, { allowed_tools: ["read", "write"] });
  const key = await org.key(["tool:read"]);
  await lend(key, "tool:*", owner);
  const { tools } = await (await connect(key)).listTools();
  expect(tools.map(({ name }) => name).sort()).toEqual(["read", "write"]);
});

describe("who may grant", () => {
  test("only an approver who holds the scope, though any may reject", async () => {
    const [key, approver] = [await newKey(), await org.member("approver")];
    const grant = await ask(key, "data:read");
    const { context } = await approver.must("GET", `/approvals/${grant.approvalId}`);
    expect(context.cannot_approve).toContain("data:read");
    expect(await decide(grant, approver)).toMatchObject({
      status: 403,
      body: { detail: expect.stringContaining("data:read") },
    });
    await decide(grant, approver, "rejected");
    expect([await statusOf(key, grant), await key.may("data:read")]).toEqual(["rejected", false]);
  });

  test("not with a scope that is itself lent, by any path", async () => {
    const approver = await org.memberWith("approvals:write", "auth:admin");
    await lend(approver, "data:read");
    expect((await decide(await ask(await newKey(), "data:read"), approver)).text).toContain("only lent");
    expect((await approver.post("/agent-api-keys", { agent: { id: "worker" }, scopes: ["data:read"] })).status).toBe(
      403,
    );
  });

  test("never the one who asked", async () => {
    const member = await org.memberWith("approvals:write");
    const grant = await ask(member, "data:read");
    await owner.must("PATCH", `/v1/org/members/${member.id}`, { roles: ["administrator"] });
    expect((await decide(grant, member)).text).toContain("their own request");
  });

  test("a lent auth:admin does not reach the sponsor's scopes", async () => {
    const key = await newKey();
    await lend(key, "auth:admin");
    expect((await key.post("/agent-api-keys", { agent: { id: "worker" }, scopes: ["ship:write"] })).status).toBe(403);
  });

  test("a lent prerequisite wakes nothing", async () => {
    const member = await org.member(await org.role(["org:read", "sessions:delete"]));
    await lend(member, "config:read");
    expect([await member.may("config:read"), await member.may("sessions:delete")]).toEqual([true, false]);
  });
});

test("a grant never beats a denial or a ceiling", async () => {
  const agent = unique("agent");
  const key = await org.key(["ci:read", "!data:delete"], { agent });
  expect((await key.post(REQUESTS, terms("data:delete"))).text).toContain("denied by !data:delete");
  await lend(key, "data:*");
  expect([await key.may("data:write"), await key.may("data:delete")]).toEqual([true, false]);
  await owner.must("PUT", `/v1/agents/${agent}/scopes`, { scopes: ["ci:read", "data:read"] });
  expect([await key.may("data:read"), await key.may("data:write")]).toEqual([true, false]);
  expect((await key.post(REQUESTS, terms("ship:write"))).text).toContain("not granted by the agent ceiling");
});

test("lifting the denial or the ceiling that masks a grant is a grant too", async () => {
  const editor = await org.memberWith("org:roles:write", "org:members:write", "agent:manage", "ci:read", "data:read");
  const [denying, agent] = [await org.role(["!data:delete"]), unique("agent")];
  const [member, key] = [
    await org.member(await org.role(["org:read"]), denying),
    await org.key(["ci:read"], { agent }),
  ];
  for (const borrower of [member, key]) await lend(borrower, "data:*");
  await owner.must("PUT", `/v1/agents/${agent}/scopes`, { scopes: ["ci:read"] });
  const replies = [
    editor.patch(`/v1/org/roles/${denying}`, { scopes: [] }),
    editor.patch(`/v1/org/members/${member.id}`, { roles: [member.roles[0]] }),
    editor.put(`/v1/agents/${agent}/scopes`, { scopes: null }),
  ];
  expect(await tally(replies)).toEqual({ 403: 3 });
});

test("a grant stays with its key, and a request of a key that has ended cannot be approved", async () => {
  const key = await newKey();
  const [granted, pending] = [await lend(key, "data:read"), await ask(key, "data:write")];
  const successor = org.keyClient(await owner.must("POST", `/agent-api-keys/${key.id}/rotate`));
  expect(await successor.may("data:read")).toBe(false);
  expect((await decide(pending)).status).toBe(409);
  expect((await owner.must("GET", "/v1/grants")).find(({ id }) => id === granted.id).status).toBe("ended");
});

test("asking ten times at once makes one request, which its holder alone can withdraw", async () => {
  const key = await newKey();
  expect(await tally(times(10, () => key.post(REQUESTS, terms("data:read"))))).toEqual({ 201: 10 });
  const [grant, ...others] = await key.must("GET", REQUESTS);
  expect(others).toEqual([]);
  expect((await (await newKey()).post(`${REQUESTS}/${grant.id}/withdraw`)).status).toBe(404);
  await key.must("POST", `${REQUESTS}/${grant.id}/withdraw`);
  expect((await decide(grant)).body.detail).toContain("cancelled");
  expect((await owner.must("GET", "/v1/audit?limit=2")).map(({ action }) => action)).toContain("grant.withdrawn");
  expect((await owner.must("GET", "/v1/audit?q=grant.requested"))[0].details.grant).toBe(grant.id);
});

test("a request that nobody answers lapses, and one caller has at most 20 open", async () => {
  const key = await newKey();
  const [first] = await Promise.all(times(20, (n) => ask(key, `agents:a${n}:run`)));
  expect((await key.post(REQUESTS, terms("data:read"))).text).toContain("20");
  clock.advance(24 * HOUR);
  expect(await statusOf(key, first)).toBe("unanswered");
  await ask(key, "data:read");
});

test.each([
  [terms("ci:read"), 409, "already hold"],
  [terms("!data:read"), 400, "not a denial"],
  [terms("*:*"), 400, "role"],
  [terms("data:raed"), 400, "data:read"],
  [terms("data:read", { reason: " " }), 400, "reason"],
  [terms("data:read", { durationSeconds: 8 * 24 * HOUR }), 400, "7 days"],
])("%j is refused", async (body, status, words) => {
  expect(await (await newKey()).post(REQUESTS, body)).toMatchObject({ status, text: expect.stringContaining(words) });
});

test("a token cannot ask", async () => {
  const token = await (await org.issuer()).sign({ scopes: ["agents:read"] });
  expect((await token.post(REQUESTS, terms("data:read"))).status).toBe(403);
});
