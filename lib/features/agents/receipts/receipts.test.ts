import { createHash, createPublicKey, verify } from "node:crypto";
import { expect, test } from "vitest";
import { times } from "@/tests/support/client";
import { runOrg } from "@/tests/support/runs";
import { startServer } from "@/tests/support/server";

const server = await startServer();
const org = await server.newOrg();
const { owner } = org;

const PATH = "/v1/agent-receipts";
const post = (by, agent_id, fields = {}) =>
  by.post(PATH, { agent_id, receipt_type: "action", action: "read", ...fields });
const verdictOf = async ({ receipt_id }) => (await owner.must("GET", `${PATH}/verify/${receipt_id}`)).verdict;
const ids = (receipts) => receipts.map(({ receipt_id }) => receipt_id);

async function chainOf(length, fields = {}) {
  const { id } = await org.agent();
  const receipts = [];
  while (receipts.length < length) receipts.push((await post(owner, id, fields)).body);
  return receipts;
}

test("a reply and the published key are enough to verify a receipt, and its real creator", async () => {
  const key = await org.key(["receipt:create"], { agent: "scribe" });
  const payload = { z: 'Zoë "日本" 🚀', a: [1e-7, 0.1] };
  const { status, body } = await post(key, "scribe", { payload, inputs_hash: "abc", metadata: null });
  expect(status).toBe(201);
  expect(body).toMatchObject({ payload, inputs_hash: "abc", status: "valid", sequence: 1, previous_receipt_id: null });
  expect(body.metadata).toEqual({});

  const { kid, content } = body.signing_envelope;
  const { keys } = await server.anonymous.must("GET", "/.well-known/jwks.json");
  const publicKey = createPublicKey({ key: keys.find((one) => one.kid === kid), format: "jwk" });
  expect(verify(null, Buffer.from(content), publicKey, Buffer.from(body.signature, "base64url"))).toBe(true);
  expect(createHash("sha256").update(content).digest("hex")).toBe(body.chain_hash);
  expect(content).toContain('"payload":{"a":[1e-7,0.1],"z":"Zoë \\"日本\\" 🚀"}');
  expect(body).toMatchObject(JSON.parse(content));
  expect(JSON.parse(content)).toMatchObject({ tenant_id: org.id, actor: { type: "agent_key", id: key.id } });
  expect(await owner.must("GET", `${PATH}/${body.receipt_id}`)).toEqual(body);
});

test("receipts made at once on two replicas form one chain, which outlives its agent", async () => {
  const { id: name, metadata } = await org.agent();
  const callers = [owner, owner.on(await server.replica())];
  await Promise.all(times(6, (n) => post(callers[n % 2], n < 3 ? name : metadata.uuid)));
  await owner.must("DELETE", `/agents/${name}`);

  const chain = await owner.must("GET", `${PATH}/agent/${name}`);
  expect(chain.map(({ sequence }) => sequence)).toEqual([6, 5, 4, 3, 2, 1]);
  expect(chain.map(({ previous_receipt_id }) => previous_receipt_id)).toEqual([...ids(chain.slice(1)), null]);
  expect(await Promise.all(chain.map(verdictOf))).toEqual(times(6, () => "VALID"));

  await org.agent(name);
  expect((await post(owner, name)).body.sequence).toBe(1);
  expect(await owner.must("GET", `${PATH}/agent/${name}`)).toHaveLength(1);
  expect(await owner.must("GET", `${PATH}/agent/${metadata.uuid}?limit=2&offset=1`)).toEqual(chain.slice(1, 3));
});

test.each([
  ["UPDATE receipts SET content = replace(content, 'read', 'paid')", "INVALID_SIGNATURE", "CHAIN_BROKEN"],
  ["UPDATE receipts SET content = '{'", "INVALID_SIGNATURE", "CHAIN_BROKEN"],
  ["UPDATE receipts SET signature = 'AAAA', revoked_at = now()", "INVALID_SIGNATURE", "VALID"],
  ["UPDATE receipts SET action = 'paid'", "ALTERED", "VALID"],
  ["UPDATE receipts SET type = 'approval'", "ALTERED", "VALID"],
  ["UPDATE receipts SET approval_id = id", "ALTERED", "VALID"],
  ["UPDATE receipts SET agent_name = 'other'", "ALTERED", "VALID"],
  ["UPDATE receipts SET created_at = created_at - interval '1 day'", "ALTERED", "VALID"],
  ["UPDATE receipts SET chain_hash = 'f'", "ALTERED", "VALID"],
  ["UPDATE receipts SET agent_id = id", "ALTERED", "CHAIN_BROKEN"],
  ["UPDATE receipts SET seq = 9", "ALTERED", "CHAIN_BROKEN"],
  ["DELETE FROM receipts", undefined, "CHAIN_BROKEN"],
])("after %s, that receipt is %s and the next %s", async (statement, own, next) => {
  const [first, second] = await chainOf(2);
  await server.sql(`${statement} WHERE id = $1`, [first.receipt_id]);
  const { body } = await owner.get(`${PATH}/verify/${first.receipt_id}`);
  expect(body).toMatchObject(
    own ? { valid: false, verdict: own, signature_verified: own === "ALTERED" } : { code: "not_found" },
  );
  expect(await verdictOf(second)).toBe(next);
});

test("a revoked receipt says so, and keeps its chain whole", async () => {
  const [first, second] = await chainOf(2);
  const revoke = () => owner.post(`${PATH}/${first.receipt_id}/revoke`, { reason: "Sent twice" });
  expect((await revoke()).body).toMatchObject({ status: "revoked", revoked_reason: "Sent twice" });
  expect((await revoke()).status).toBe(409);
  expect(await owner.must("GET", `${PATH}/verify/${first.receipt_id}`)).toMatchObject({
    valid: false,
    verdict: "REVOKED",
    signature_verified: true,
    chain_verified: true,
  });
  expect(await verdictOf(second)).toBe("VALID");
  const list = async (status) => ids(await owner.must("GET", `${PATH}?agent_id=${first.agent_id}&status=${status}`));
  expect([await list("revoked"), await list("valid")]).toEqual([ids([first]), ids([second])]);
});

test("the organization's list is searched and paged", async () => {
  const [first, second, third] = await chainOf(3, { action: "100% refund" });
  const { data, page } = (await owner.get(`${PATH}?q=%25+REF&limit=2`)).body;
  expect(ids(data)).toEqual(ids([third, second]));
  expect(await owner.must("GET", `${PATH}?q=%25&cursor=${page.nextCursor}`)).toEqual([first]);
  expect(await owner.must("GET", `${PATH}?q=${second.receipt_id}`)).toEqual([second]);
  expect(await owner.must("GET", `${PATH}?agent_id=${first.agent_name}&receipt_type=genesis`)).toEqual([]);
});

test.each([
  ["receipt_type", { receipt_type: "Approval" }],
  ["approval", { approval: { approver: "owner@example.com" } }],
  ["actor", { actor: { type: "server" } }],
  ["payload", { payload: { deep: [2 ** 60] } }],
  ["metadata", { metadata: { text: "x".repeat(65_536) } }],
])("a forged or unsignable %s is refused by name", async (field, fields) => {
  const reply = await post(owner, "any", fields);
  expect([reply.status, reply.body.message]).toEqual([400, expect.stringContaining(field)]);
});

test("an agent's key or token writes only to its own chain", async () => {
  const [other] = await chainOf(1);
  const { id, metadata } = await org.agent();
  expect((await post(await org.agentToken(id), id)).status).toBe(403);
  await owner.must("PUT", `/v1/agents/${id}/scopes`, { scopes: ["receipt:*"] });
  for (const caller of [await org.key(["receipt:*"], { agent: id }), await org.agentToken(id)]) {
    const statuses = [];
    for (const agent of [id, metadata.uuid, other.agent_name, other.agent_id, "nobody"])
      statuses.push((await post(caller, agent)).status);
    expect(statuses).toEqual([201, 201, 403, 403, 403]);
    expect(await caller.status(`${PATH}/verify/${other.receipt_id}`)).toBe(200);
  }
  expect((await post(owner, "nobody")).status).toBe(404);
});

test("a denial on an agent holds for its receipts, and an isolated token reads none", async () => {
  const [[hidden], [shown]] = [await chainOf(1), await chainOf(1)];
  const reach = async (by, { receipt_id: id, agent_id: agent }) => [
    ...(await Promise.all([id, `verify/${id}`, `agent/${agent}`].map((path) => by.status(`${PATH}/${path}`)))),
    (await by.post(`${PATH}/${id}/revoke`)).status,
    (await post(by, agent)).status,
  ];
  const member = await org.memberWith("receipt:*", `!agents:${hidden.agent_name}:*`);
  expect(ids(await member.must("GET", `${PATH}?limit=2`))).toEqual([shown.receipt_id, expect.any(String)]);
  expect(await member.must("GET", `${PATH}?q=${hidden.receipt_id}`)).toEqual([]);
  expect(await reach(member, hidden)).toEqual([403, 403, 403, 403, 403]);
  expect(await reach(member, shown)).toEqual([200, 200, 200, 200, 201]);
  expect(await (await org.key(["receipt:*", "!agents:read"])).must("GET", PATH)).toEqual([]);

  const issuer = await org.issuer({ ceiling: ["receipt:*"] });
  const endUser = await issuer.sign({ sub: "user-1", scopes: ["receipt:*"] });
  expect([await endUser.status(PATH), ...(await reach(endUser, hidden))]).toEqual([403, 403, 403, 403, 403, 201]);
});

test("an approved call leaves one receipt when it is let through, at the gateway, in a run and at a workflow's node", async () => {
  const { org, owner, key, mcp, run, proceed, pending, decide } = await runOrg(server, {
    approval_required_tools: ["pay"],
  });
  const approver = await org.member("approver");
  const receiptsOf = (id) => owner.must("GET", `${PATH}?approval_id=${id}`);
  const pay = (args) => mcp.call("pay", args, { wait: 0 });
  const args = { to: "a private account", amount: 1 };

  await decide((await pay({ amount: 2 })).approval, "rejected");
  await pay({ amount: 2 });
  const { approval: id } = await pay(args);
  await approver.must("POST", `/approvals/${id}/resolve`, { status: "approved" });
  expect(await owner.must("GET", PATH)).toEqual([]);
  await Promise.all(times(3, () => pay(args)));
  const receipts = await owner.must("GET", `${PATH}?q=${approver.email}`);
  const hash = createHash("sha256").update('{"amount":1,"to":"a private account"}').digest("hex");
  expect(receipts).toMatchObject([
    {
      receipt_type: "approval",
      agent_name: "worker",
      actor: { type: "server" },
      approval: { id, approver: approver.email, tool: "pay", caller: { id: key.id }, arguments_hash: hash },
    },
  ]);
  expect(JSON.stringify(receipts)).not.toContain("private");

  const nodes = [{ id: "sign-off", label: "sign-off", node_type: "approval" }];
  await owner.must("POST", "/workflows", { id: "reviewed", graph: { nodes, edges: [] } });
  for (const [of, place] of [
    ["/agents/worker", { agent_name: "worker", sequence: 2, action: "pay" }],
    ["/workflows/reviewed", { agent_id: null, agent_name: null, sequence: 1, action: "sign-off" }],
  ]) {
    const paused = await run("call pay", { of });
    const approval = (await pending()).find(({ run_id }) => run_id === paused.run_id);
    await decide(approval.id);
    await proceed(paused);
    const [receipt] = await receiptsOf(approval.id);
    expect(receipt).toMatchObject({ ...place, approval: { run_id: paused.run_id } });
    expect((await owner.must("GET", `${PATH}/verify/${receipt.receipt_id}`)).verdict).toBe("VALID");
  }
});
