import { expect, test } from "vitest";
import { cliAs, runCli } from "@/tests/support/cli";
import { times } from "@/tests/support/client";
import { gatewayOrg } from "@/tests/support/gateway";
import { serveHttp } from "@/tests/support/loopback";
import { startServer } from "@/tests/support/server";
import { freePort } from "../embedded/cluster";

const server = await startServer();
const { org, mcp } = await gatewayOrg(server, { approval_required_tools: ["pay"] });
const ambit = cliAs(await org.userKey());

const oneLine = (code, text) => ({
  code,
  stdout: "",
  stderr: expect.toSatisfy((printed) => /^ambit: .*\n$/.test(printed) && printed.includes(text), text),
});

test("a key is issued, asked about, counted, rotated and revoked", async () => {
  const terms = ["--scope", "agents:read,ci:read", "--scope", "!agents:x:read", "--rate-limit", "100/1m"];
  const issued = await ambit("keys", "create", "builder", ...terms, "--expires", "30d");
  expect(issued.stdout).toMatch(/^ar_live_\S+\n$/);
  const agent = cliAs({ url: server.url, secret: issued.stdout });
  expect(await agent("can-i", "ci:read")).toMatchObject({ code: 0, stdout: expect.stringMatching(/^yes: /) });
  expect(await agent("can-i", "get", "/agents/x")).toEqual({
    code: 1,
    stdout: "no: agents:x:read is denied by !agents:x:read in the key.\n",
    stderr: "",
  });
  expect(await agent("keys", "list")).toEqual(oneLine(1, "auth:admin"));

  const [{ id }] = await ambit.json("keys", "list", "--agent", "builder");
  expect(issued.stderr).toContain(id);
  expect((await ambit("keys", "usage", id)).stdout).toMatch(/POST \/v1\/authorize +\d/);
  const next = await ambit.json("keys", "rotate", id, "--grace", "1h", "--expires", "never");
  expect(next).toMatchObject({
    scopes: ["agents:read", "ci:read", "!agents:x:read"],
    rateLimit: { maxRequests: 100, windowSeconds: 60 },
    expiresAt: null,
  });
  expect((await ambit("keys", "get", id)).stdout).toMatch(new RegExp(`State +in grace[^]*Replaced by +${next.id}`));
  await ambit.json("keys", "revoke", id);
  expect(await agent("can-i", "ci:read")).toEqual(oneLine(1, "AMBIT_API_KEY was refused: This key was revoked."));
});

test("a refused can-i says how to ask, unless a ceiling refused, and asking works", async () => {
  const agent = cliAs(await org.key(["ci:read"], { agent: "asker" }));
  const { stderr } = await agent("can-i", "GET", "/sessions");
  expect(stderr).toBe("To ask for it: ambit request-scope 'sessions:read' --for 1h --reason 'why'\n");
  const ask = ["request-scope", "sessions:read", "--for", "1h", "--reason", "To debug"];
  const { approvalId, durationSeconds } = await agent.json(...ask);
  expect(durationSeconds).toBe(3600);
  await ambit.json("approvals", "approve", approvalId);
  expect((await agent("can-i", "GET", "/sessions")).code).toBe(0);

  await org.owner.must("PUT", "/v1/agents/asker/scopes", { scopes: ["sessions:read"] });
  expect(await agent("can-i", "ci:read")).toMatchObject({ code: 1, stderr: "" });
});

test("the rotation that right-size prints leaves a key with what it used", async () => {
  const key = await org.key(["agents:read", "sessions:read", "!data:delete"], { agent: "reader" });
  const suggest = async (id) => (await ambit("keys", "right-size", id)).stdout;
  expect(await suggest(key.id)).toContain("revoke it");
  await key.must("GET", "/sessions");
  const text = await suggest(key.id);
  expect(text).toContain("None would now be refused.");
  const command = /^ +ambit (.*)$/m.exec(text)[1].replaceAll("'", "").split(" ");
  const next = await ambit.json(...command);
  expect(next.scopes.toSorted()).toEqual(["!data:delete", "sessions:read"]);
  expect(await suggest(next.id)).toContain("holds no more than it uses");
});

test("an approver sees exact arguments, which cannot act on the terminal, and decides with a note", async () => {
  const ask = async (args) => (await mcp.call("pay", args, { wait: 0 })).approval;
  const [first, second] = [await ask({ to: "Zoë\u001b[2J\u009b\u202e\u200b" }), await ask({ amount: 2 })];
  expect((await ambit("approvals", "get", first)).stdout).toContain('"to": "Zoë\\u001b[2J\\u009b\\u202e\\u200b"');
  await ambit.json("approvals", "reject", first, "--note", "No\u001b[1A\nStatus approved");
  expect((await ambit("approvals", "get", first)).stdout).toMatch(/\nNote +No\[1A Status approved\n/);
  expect(await ambit.json("approvals", "list")).toMatchObject([{ id: second }]);
  expect(await ambit.json("approvals", "approve", second)).toMatchObject({ status: "approved" });
  expect(await ambit("approvals", "approve", first)).toEqual(oneLine(1, "This approval is rejected, not pending."));
  expect(await ambit.json("approvals", "list", "--status", "all", "--agent", "worker")).toHaveLength(2);
});

test("an approver sees every digit of an id, and what came of the call", async () => {
  const key = (await org.agentToken()).with({ accept: "application/json" });
  const params = '{"name":"pay","arguments":{"id":1234567890123456789},"_meta":{"ambit/waitSeconds":0}}';
  const send = () => key.post("/mcp", `{"jsonrpc":"2.0","id":1,"method":"tools/call","params":${params}}`);
  const id = (await send()).body.result._meta["ambit/approvalId"];
  for (const flags of [[], ["--json"]])
    expect((await ambit("approvals", "get", id, ...flags)).stdout).toContain('"id": 1234567890123456789');
  await ambit.json("approvals", "approve", id);
  await send();
  expect((await ambit("approvals", "list", "--status", "approved")).stdout).toMatch(new RegExp(`${id} .* succeeded`));
});

test("lists follow their pages", async () => {
  const row = { agent: {}, context: {}, scopes: [], lastUsedAt: null, created_at: 0 };
  const stand = await serveHttp((req, res) => {
    const query = new URL(req.url, stand.url).searchParams;
    const page = Number(query.get("cursor") ?? query.get("page") ?? 1);
    const data = times(2, (n) => ({ ...row, id: req.url.startsWith("/approvals") ? page + n : `${page}.${n}` }));
    res.end(JSON.stringify({ data, page: { nextCursor: page < 3 ? `${page + 1}` : null }, meta: { total_pages: 3 } }));
  });
  const ids = async (...args) => (await cliAs({ url: stand.url, secret: "x" }).json(...args)).map(({ id }) => id);
  expect(await ids("keys", "list")).toEqual(["1.0", "1.1", "2.0", "2.1", "3.0", "3.1"]);
  expect(await ids("keys", "list", "--limit", "3")).toEqual(["1.0", "1.1", "2.0"]);
  expect(await ids("approvals", "list")).toEqual([1, 2, 3, 4]);
});

test("--org picks among a person's organizations", async () => {
  const person = cliAs({ url: server.url, secret: server.operator.tokens.access_token });
  expect(await person.json("keys", "list")).toEqual([]);
  expect(await person.json("--org", org.id, "keys", "list", "--agent", "worker")).toHaveLength(1);
});

test.each([
  [["keys", "list"], { AMBIT_API_KEY: "" }, 2, "User keys"],
  [["keys", "list"], { AMBIT_API_KEY: "two\nlines" }, 2, "AMBIT_API_KEY must be one word"],
  [["keys", "list", "--url", "ambit.example"], {}, 2, "must be an http or https origin"],
  [["keys", "lsit"], {}, 2, "Did you mean list?"],
  [["keys", "get", ".."], {}, 2, "is not an id"],
  [["keys", "create", "a"], {}, 2, "--scope"],
  [["keys", "rotate", "akey_1", "--grace", "5"], {}, 2, "a number and a unit"],
  [["serve", "--url", server.url], {}, 2, "serve does not take --url"],
  [["keys", "create", "a", "--scope", "agent:read"], {}, 1, "agents:read"],
  [["approvals", "list", "--agent", "a".repeat(300)], {}, 1, "agent_id: "],
])("mistake %# is explained in one line, or in JSON", async (args, env, code, text) => {
  expect(await runCli(args, { ...ambit.env, ...env })).toEqual(oneLine(code, text));
  const { stderr } = await runCli([...args, "--json"], { ...ambit.env, ...env });
  expect(JSON.parse(stderr).error).toMatchObject({ code: expect.any(String), message: expect.stringContaining(text) });
});

test("a server that is down, silent, redirecting or not Ambit is named", async () => {
  const ask = (url, ...more) => ambit("can-i", "ci:read", "--url", url, ...more);
  const other = await serveHttp((_, res) => res.end("<html>"));
  const redirecting = await serveHttp((_, res) => res.writeHead(307, { location: other.url }).end());
  expect(await ask(redirecting.url)).toEqual(oneLine(1, "which is not followed"));
  expect(other.requests).toEqual([]);
  expect(await ask(other.url)).toEqual(oneLine(1, "answered 200, and not as Ambit does"));
  expect(await ask(`http://127.0.0.1:${await freePort()}`)).toEqual(oneLine(1, "ECONNREFUSED"));
  const silent = await serveHttp((_, res) => res.write("{"));
  expect(await ask(silent.url, "--timeout", "1s")).toEqual(oneLine(1, "did not answer in 1s"));
});
