import { createHash, createPublicKey, verify } from "node:crypto";
import { expect, test } from "vitest";
import { hashEntry } from "@/lib/guard/audit-chain";
import { unconfinedDatabase } from "@/lib/platform/unconfined";
import { times } from "@/tests/support/client";
import { startServer } from "@/tests/support/server";

const server = await startServer();
const replica = await server.replica();
const verification = ({ owner }) => owner.must("GET", "/v1/audit/verify");

/** An org whose chain has four entries. */
async function orgWithHistory() {
  const org = await server.newOrg();
  for (const id of ["a", "b", "c"]) await org.agent(id);
  return org;
}

test("changes made at once on two replicas form one chain, and a refused one adds nothing", async () => {
  const org = await server.newOrg();
  await Promise.all(
    times(20, (n) => org.owner.on(n % 2 ? server : replica).post("/agents", { id: `agent-${n % 15}` })),
  );
  const { body } = await org.owner.get("/v1/audit?limit=10");
  expect(await verification(org)).toMatchObject({ valid: true, entries: 16, head: body.data[0].hash });
  expect((await org.owner.must("GET", `/v1/audit?cursor=${body.page.nextCursor}`)).map(({ seq }) => seq)).toEqual([
    6, 5, 4, 3, 2, 1,
  ]);
  expect(await org.owner.must("GET", "/v1/audit?q=org.created")).toHaveLength(1);
});

test("a change whose entry cannot be written does not happen", async () => {
  const org = await server.newOrg();
  await server.sql("ALTER TABLE audit_entries ADD CONSTRAINT unwritable CHECK (target <> 'unwritable')");
  expect((await org.owner.post("/agents", { id: "unwritable" })).status).toBe(500);
  expect(await org.owner.status("/agents/unwritable")).toBe(404);
});

test("the published key is enough to check the chain", async () => {
  const org = await server.newOrg();
  await org.owner.must("PATCH", "/v1/org", { name: 'Zoë "日本" 🚀' });
  await org.key(["ci:read"], {
    expiresAt: "2099-01-01T00:00:00+02:00",
    rateLimit: { windowSeconds: 60, maxRequests: 5 },
  });
  const { keyId, entries, head, headSignature } = await verification(org);
  const { keys } = await server.anonymous.must("GET", "/.well-known/jwks.json");
  const key = createPublicKey({ key: keys.find(({ kid }) => kid === keyId), format: "jwk" });
  const signs = (text, signature) => verify(null, Buffer.from(text), key, Buffer.from(signature, "base64url"));
  const sorted = (_, value) =>
    value?.constructor === Object
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value;

  let previous = "0".repeat(64);
  for (const { hash, signature, ...content } of await org.owner.must("GET", "/v1/audit?order=asc")) {
    expect(content.previousHash).toBe(previous);
    expect(createHash("sha256").update(JSON.stringify(content, sorted)).digest("hex")).toBe(hash);
    expect(signs(hash, signature)).toBe(true);
    previous = hash;
  }
  expect([entries, head, signs(`head:${org.id}:4:${previous}`, headSignature)]).toEqual([4, previous, true]);
});

const CUT_TAIL = "DELETE FROM audit_entries WHERE org_id = $1 AND seq = 4";

test.each([
  ["an edited entry", ["UPDATE audit_entries SET target = 'x' WHERE org_id = $1 AND seq = 2"], 2],
  ["a removed entry", ["DELETE FROM audit_entries WHERE org_id = $1 AND seq = 2"], 2],
  ["a moved entry", ["UPDATE audit_entries SET seq = 0 WHERE org_id = $1 AND seq = 3"], 1],
  ["a cut-off end", [CUT_TAIL], 4],
  [
    "a cut-off end with the head moved back",
    [
      CUT_TAIL,
      "UPDATE audit_heads h SET (seq, hash, signature) = (SELECT seq, hash, signature FROM audit_entries WHERE org_id = $1 AND seq = 3) WHERE h.org_id = $1",
    ],
    4,
  ],
  ["an emptied log", ["DELETE FROM audit_entries WHERE org_id = $1", "DELETE FROM audit_heads WHERE org_id = $1"], 1],
])("%s is found, and later changes go through without hiding it", async (_, statements, seq) => {
  const org = await orgWithHistory();
  for (const statement of statements) await server.sql(statement, [org.id]);
  expect(await verification(org)).toMatchObject({ valid: false, problem: { seq } });
  await org.agent("later");
  expect(await verification(org)).toMatchObject({ valid: false, problem: { seq } });
});

test("write access to the database is not enough to forge an entry", async () => {
  const org = await orgWithHistory();
  const { prisma } = unconfinedDatabase(server.app.platform);
  const where = { orgId_seq: { orgId: org.id, seq: 4 } };
  const hash = hashEntry({ ...(await prisma.auditEntry.findUnique({ where })), target: "forged" });
  await prisma.auditEntry.update({ where, data: { target: "forged", hash } });
  await prisma.auditHead.update({ where: { orgId: org.id }, data: { hash } });
  expect((await verification(org)).problem).toEqual({ seq: 4, reason: "This entry was not signed by this server." });
});

test("every refusal is logged with its reason, and only in its own org", async () => {
  const org = await server.newOrg();
  const key = await org.key(["agents:read", "!agents:secret:read", "org:roles:write"], {
    rateLimit: { windowSeconds: 60, maxRequests: 4 },
  });
  for (const path of ["/agents", "/agents/secret", "/agents/secret"]) await key.get(path);
  await key.post("/v1/org/roles", { name: "grab", scopes: ["ship:write"] });
  await key.get("/agents");
  await org.owner.must("POST", `/agent-api-keys/${key.id}/revoke`);
  await key.get("/agents");

  const refusals = await org.owner.must("GET", "/v1/audit/refusals");
  expect(refusals.map(({ verdict, route, count, reason }) => [verdict, route, count, reason]).sort()).toEqual([
    ["denied", "GET /agents/{id}", 2, "agents:secret:read is denied by !agents:secret:read in the key."],
    [
      "denied",
      "POST /v1/org/roles",
      1,
      "This would grant ship:write, which you do not hold. ship:write is not granted by the key.",
    ],
    ["rate_limited", "GET /agents", 1, "Rate limit exceeded for this agent key."],
    ["unauthorized", "GET /agents", 1, "This key was revoked."],
  ]);
  expect(await org.owner.must("GET", `/v1/audit/decisions?actorId=${key.id}`)).toHaveLength(5);
  expect(await server.operator.must("GET", "/v1/audit/refusals")).toEqual([]);
});
