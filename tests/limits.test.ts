// The limits of docs/reference/limits.md that hold for every request. Each feature's tests have its own.
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { once } from "node:events";
import { request } from "node:http";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { ROUTES } from "@/lib/features/routes";
import { maxBodyMiB } from "@/lib/http/input";
import { methodAndPath } from "@/lib/http/route";
import { startServer } from "./support/server";

const MIB = 2 ** 20;
const server = await startServer();
const org = await server.newOrg();
const { owner } = org;
await org.agent("worker");

const RUNS = "/agents/worker/runs";
const URLENCODED = "application/x-www-form-urlencoded";
const MULTIPART = "multipart/form-data; boundary=b";
const list = (item, count) => `[${`${item},`.repeat(count)}${item}]`;
const nested = (depth) => "[".repeat(depth) + "]".repeat(depth);
const part = (headers) => `--b\r\nContent-Disposition: form-data; ${headers}\r\n\r\na\r\n`;

const send = (path, body, type = "application/json") => owner.with({ "content-type": type }).post(path, body);

// prettier-ignore
test.each([
  ["33 levels", () => send("/agents", nested(33)), 400, "nested more than 32"],
  ["20 MiB of open brackets", () => send(RUNS, "[".repeat(20 * MIB)), 400, "nested more than 32"],
  ["millions of values", () => send(RUNS, `{"files":${list("{}", 6 * MIB)}}`), 400, "more than 200000 values"],
  ["deep JSON in a form", () => send(RUNS, `message=a&metadata=${nested(MIB)}`, URLENCODED), 400, "nested more than 32"],
  ["millions of values in a form", () => send(RUNS, `message=a&metadata=${list(0, MIB)}`, URLENCODED), 400, "more than 200000 values"],
  ["deep JSON in an ignored field", () => send(`${RUNS}/a/continue`, `tools=${nested(MIB)}`, URLENCODED), 400, "nested more than 32"],
  ["a form of separators", () => send(RUNS, "&".repeat(MIB), URLENCODED), 400, "at most 200 fields"],
  ["many parts", () => send(RUNS, `${part('name="a"').repeat(50_000)}--b--`, MULTIPART), 400, "at most 200 fields"],
  ["a long file name", () => send(RUNS, `${part(`name="files"; filename="${"a".repeat(1025)}"`)}--b--`, MULTIPART), 422, "at most 1024"],
  ["a long unknown field", () => send("/agents", { id: "a", ["a".repeat(MIB / 2)]: 1 }), 422, "is not a known field"],
  ["a long field with a NUL in it", () => send("/agents", { ["a".repeat(MIB / 2)]: "\0" }), 400, "must not contain a NUL"],
  ["a long pattern", () => owner.put("/v1/org/scope-mappings", { mappings: { ["a".repeat(MIB / 2)]: [] } }), 400, "mappings.aaa"],
  ["a long scope", () => send("/v1/org/roles", { name: "a", scopes: ["a".repeat(MIB / 2)] }), 400, "is malformed"],
  ["arguments for too many tools", () => send("/eval-runs", { expected_tool_call_arguments: { ...Array(201).fill({}) } }), 422, "at most 200 tools"],
  ["a long search", () => owner.get(`/v1/org/members?q=${"a".repeat(201)}`), 400, "at most 200"],
  ["a long list in a query", () => owner.get(`/eval-runs?eval_types=${"accuracy,".repeat(101)}`), 422, "100"],
  ["a long idempotency key", () => owner.with({ "idempotency-key": "a".repeat(129) }).post("/agent-api-keys", { agent: { id: "a" }, scopes: ["ci:read"] }), 400, "128"],
  ["a long credential", () => owner.as("a".repeat(15_000)).get("/v1/me"), 401, ""],
  ["a long id", () => owner.get(`/agents/${"a".repeat(15_000)}`), 404, "not found"],
  ["a path over 16 KiB", () => owner.get(`/${"a/".repeat(9000)}`), 431, ""],
  ["a query over 16 KiB", () => owner.get(`/agents?${"a=1&".repeat(5000)}`), 431, ""],
  ["headers over 16 KiB", () => owner.with({ "x-padding": "a".repeat(17_000) }).get("/agents"), 431, ""],
])("%s: refused, in a short reply", async (_, call, status, cause) => {
  const reply = await call();
  expect([reply.status, reply.text.slice(0, 2000)]).toEqual([status, expect.stringContaining(cause)]);
  expect(reply.text.length).toBeLessThan(2000);
});

test("32 levels are within the limit", async () => {
  expect((await owner.post("/sessions", `{"agent_id":"worker","metadata":{"a":${nested(30)}}}`)).status).toBe(201);
});

test("a large body is checked only as far as its first fault", async () => {
  const { body } = await send("/v1/org/roles", `{"name":"a","scopes":${list(0, 9000)}}`);
  expect(body.error.details.fieldErrors[0].field).toBe("scopes.0");
  expect(body.error.details.fieldErrors.map(({ field }) => field)).not.toContain("scopes.1");
});

const withLimit = Object.values(ROUTES)
  .flat()
  .filter(({ id, maxBodyMiB }) => maxBodyMiB ?? ["POST /agents", "POST /auth/login"].includes(id))
  .filter(({ id }) => !/^POST \/(teams|workflows)/.test(id));

test.each([
  ...withLimit.map((route) => [...methodAndPath(route), maxBodyMiB(route), "application/json"]),
  ["POST", "/knowledge/content", 65, MULTIPART],
  ["POST", "/providers/github/webhooks", 5, "application/json"],
])("%s %s answers a body with no length and no end once it passes %i MiB", async (method, path, limit, type) => {
  const url = `${server.url}${path.replace(/:\w+/g, "worker")}?org=${org.id}`;
  const upload = request(url, {
    method,
    headers: { ...owner.headers, "content-type": type, "x-hub-signature-256": "00" },
  });
  upload.write(Buffer.alloc(limit * MIB + 1, " "));
  const [response] = await once(upload, "response");
  expect([response.statusCode, await text(response)]).toEqual([413, expect.stringContaining(`${limit} MiB`)]);
  upload.destroy();
});

test("a length past the limit is refused before any of the body", async () => {
  const upload = request(`${server.url}/agents`, {
    method: "POST",
    headers: { ...owner.headers, "content-length": MIB + 1 },
  });
  upload.flushHeaders();
  expect((await once(upload, "response"))[0].statusCode).toBe(413);
  upload.destroy();
});

test("a large malformed policy file is read by another process, and a small one is not", async () => {
  // Node announces each process that it starts on this channel.
  const started = [];
  const note = ({ process: child }) => started.push(child);
  const readers = () => started.filter(({ spawnargs }) => spawnargs.some((arg) => arg.endsWith("policy-reader.js")));
  subscribe("child_process", note);
  onTestFinished(() => void unsubscribe("child_process", note));

  for (const [length, processes] of [
    [100, 0],
    [290_000, 1],
  ]) {
    const reply = await owner.post("/v1/policy/plan", { yaml: "]".repeat(length) });
    expect([reply.status, reply.body.error.details]).toMatchObject([400, { line: 1, column: 1 }]);
    expect(readers()).toHaveLength(processes);
  }
});
