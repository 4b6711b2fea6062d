import { sign } from "node:crypto";
import pg from "pg";
import { expect, test } from "vitest";
import { changeAs, SERVER_ACTOR } from "@/lib/guard/org";
import { Secrets } from "@/lib/platform/secrets";
import { cliAs, runCli, scratchFiles } from "@/tests/support/cli";
import { connect, gatewayOrg } from "@/tests/support/gateway";
import { logIn } from "@/tests/support/org";
import { OPERATOR, SECRET, startReplica, startServer } from "@/tests/support/server";

const NEXT = "the second secret of this server";
const save = await scratchFiles();

const rotate = ({ databaseUrl }, from, to) =>
  runCli(["rotate-secret"], { DATABASE_URL: databaseUrl, AMBIT_SECRET: from, AMBIT_NEW_SECRET: to });
const restart = ({ databaseUrl }, secret) => startReplica(databaseUrl, { env: { AMBIT_SECRET: secret } });
const receiptFrom = (owner) =>
  owner.must("POST", "/v1/agent-receipts", { agent_id: "worker", receipt_type: "action", action: "read" });

test("after rotations, what was sealed opens, what was signed verifies, and the old secret is of no use", async () => {
  const old = await startServer();
  const { org, upstream, key } = await gatewayOrg(old);
  const headers = { "x-token": "sealed" };
  await org.owner.must("POST", "/admin/mcp/servers", { name: "b", url: upstream.url, tool_prefix: "b.", headers });
  const [userKey, agentToken, issuer] = [await org.userKey(), await org.agentToken(), await org.issuer()];
  const receipt = await receiptFrom(org.owner);
  const saved = async (caller, ...args) => save((await cliAs(caller)("audit", ...args)).stdout);
  const [oldKey, oldExport, checkpoint] = await Promise.all(
    ["key", "export", "checkpoint"].map((command) => saved(userKey, command)),
  );
  // More than one page of them.
  const replayed = (n, by = userKey) =>
    by
      .with({ "idempotency-key": `number-${n}` })
      .must("POST", "/agent-api-keys", { agent: { id: "w" }, scopes: ["ci:read"] });
  const replies = [];
  for (let n = 0; n < 51; n++) replies.push(await replayed(n));

  expect(await rotate(old, SECRET, "a secret in between")).toMatchObject({ code: 0, stderr: "" });
  expect((await rotate(old, "a secret in between", NEXT)).stdout).toContain("54 stored secrets");
  await expect(restart(old, SECRET)).rejects.toThrow("The secret has changed");
  const server = await restart(old, NEXT);
  const owner = userKey.on(server);

  await (await connect(key.on(server))).call("b.read");
  expect(upstream.headers.at(-1)).toMatchObject(headers);
  expect(await (await issuer.sign({ sub: "a", scopes: ["agents:read"] })).on(server).status("/agents")).toBe(200);
  expect([await replayed(0, owner), await replayed(50, owner)]).toEqual([replies[0], replies[50]]);
  const [{ sealed_key }] = await server.sql("SELECT sealed_key FROM issuers");
  expect(() => new Secrets(SECRET).open(sealed_key, `issuer:${issuer.id}`)).toThrow();

  for (const signed of [org.owner, agentToken]) expect(await signed.on(server).status()).toBe(401);
  expect((await server.anonymous.post("/auth/refresh", old.operator.tokens)).status).toBe(401);
  expect(await (await logIn(server.url, OPERATOR)).status()).toBe(200);

  const verdictOf = ({ receipt_id }) => owner.must("GET", `/v1/agent-receipts/verify/${receipt_id}`);
  const later = await receiptFrom(owner);
  expect(await verdictOf(receipt)).toMatchObject({ verdict: "VALID", receipt });
  expect(await verdictOf(later)).toMatchObject({ verdict: "VALID" });
  const { keys } = await owner.must("GET", "/.well-known/jwks.json");
  const retiredAt = ({ signing_envelope }) => keys.find(({ kid }) => kid === signing_envelope.kid).retired_at;
  expect([retiredAt(receipt), retiredAt(later)]).toEqual([expect.any(String), undefined]);
  expect(keys.filter(({ kid }) => kid.startsWith("token-"))).toHaveLength(1);

  expect(await owner.must("GET", "/v1/audit/verify")).toMatchObject({ valid: true });
  const caller = { url: server.url, secret: userKey.secret };
  const [newKey, newExport] = [await saved(caller, "key"), await saved(caller, "export")];
  const verify = (file, keyFile) => runCli(["audit", "verify", file, "--key", keyFile, "--checkpoint", checkpoint]);
  expect([(await verify(newExport, newKey)).code, (await verify(oldExport, oldKey)).code]).toEqual([0, 0]);
  expect((await verify(oldExport, newKey)).stderr).toContain("A retired key signed this export");

  // Neither the end of a chain nor a receipt of a later day may be signed with a retired key.
  const { auditKey, receiptKey } = new Secrets(SECRET);
  const signed = (text, { privateKey }) => sign(null, Buffer.from(text), privateKey).toString("base64url");
  const { seq, hash } = await owner.must("GET", "/v1/audit/checkpoint");
  await server.sql("UPDATE audit_heads SET signature = $1", [signed(`head:${org.id}:${seq}:${hash}`, auditKey)]);
  await server.sql("UPDATE receipts SET signature = $1, created_at = now() + '1 day' WHERE seq = 2", [
    signed(later.signing_envelope.content, receiptKey),
  ]);
  expect(await verdictOf(later)).toMatchObject({ verdict: "INVALID_SIGNATURE" });
  await rotate(old, NEXT, "a rotation mends no forgery");
  const last = userKey.on(await restart(old, "a rotation mends no forgery"));
  expect(await last.must("GET", "/v1/audit/verify")).toMatchObject({ valid: false });
});

test("a replica that keeps the old secret allows and writes nothing, not even a change that was waiting", async () => {
  const old = await startServer();
  const org = await old.newOrg();
  const [key, unseen] = [await org.key(["agents:read"]), await org.key(["agents:read"])];
  expect(await key.status("/agents")).toBe(200);

  // Holds the rotation up while it has its lock.
  const blocker = new pg.Client(old.databaseUrl);
  await blocker.connect();
  await blocker.query("BEGIN; LOCK TABLE issuers IN SHARE MODE");
  const waiting = async () =>
    (await old.sql("SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'relation'"))
      .length;
  const rotation = rotate(old, SECRET, NEXT);
  await expect.poll(waiting).toBeGreaterThan(0);
  const change = old.operator.patch("/v1/org", { name: "Late" });
  const job = changeAs(old.app.platform, org.id, SERVER_ACTOR, (locked) => locked.audit("late", "")).catch(String);
  await expect.poll(waiting).toBeGreaterThan(2);
  await blocker.end();

  expect((await rotation).code).toBe(0);
  expect([(await change).status, await key.status("/agents"), await key.status("/ready")]).toEqual([503, 503, 503]);
  expect(await unseen.status("/agents")).toBe(503);
  expect(await job).toContain("The secret has been rotated");
  const owner = (await logIn((await restart(old, NEXT)).url, OPERATOR)).with({ "x-tenant-id": org.id });
  expect(await owner.must("GET", "/v1/audit/verify")).toMatchObject({ valid: true });
  expect((await owner.must("GET", "/v1/audit"))[0].action).toBe("server.secret_rotated");
});

test("a rotation that is refused or fails changes nothing, and a damaged value does not stop one", async () => {
  const server = await startServer();
  const org = await server.newOrg();
  await org.issuer();
  const state = () => server.sql("SELECT sealed_key FROM issuers UNION ALL SELECT signature FROM audit_heads");
  const before = await state();
  const refusal = async (from, to) => (await rotate(server, from, to)).stderr;
  expect(await refusal(SECRET, undefined)).toContain("Set AMBIT_NEW_SECRET");
  expect(await refusal(SECRET, "short")).toContain("16 characters");
  expect(await refusal(SECRET, SECRET)).toContain("has had that secret before");
  expect(await refusal(`not ${SECRET}`, NEXT)).toContain("The secret has changed");
  await server.sql("ALTER TABLE server_settings ADD CONSTRAINT full_disk CHECK (name <> 'retired keys')");
  expect(await refusal(SECRET, NEXT)).toContain("Could not rotate the secret");
  expect([await state(), await org.owner.status()]).toEqual([before, 200]);

  await server.sql("ALTER TABLE server_settings DROP CONSTRAINT full_disk; UPDATE issuers SET sealed_key = 'damaged'");
  expect((await rotate(server, SECRET, NEXT)).stdout).toContain("issuers.sealed_key was already unreadable");
  expect(await refusal(NEXT, SECRET)).toContain("has had that secret before");
});
