import { expect, onTestFinished, test, vi } from "vitest";
import { startServer } from "@/tests/support/server";

const server = await startServer({ env: { AMBIT_LOG_LEVEL: "info" } });
const org = await server.newOrg();
const idOf = (reply) => reply.headers.get("x-request-id");

function captureLog() {
  const lines = [];
  const spy = vi.spyOn(process.stderr, "write").mockImplementation((line) => lines.push(JSON.parse(line)) > 0);
  onTestFinished(() => spy.mockRestore());
  return lines;
}

test("every reply has an id of its own, and the security headers", async () => {
  const { anonymous } = server;
  const replies = await Promise.all([
    ...["/health", "/agents", "/nothing"].map((path) => anonymous.get(path)),
    anonymous.send("OPTIONS", "/agents"),
  ]);
  expect(new Set(replies.map(idOf).filter(Boolean)).size).toBe(4);
  for (const { headers } of replies) {
    expect(headers.get("x-content-type-options")).toBe("nosniff");
    expect(headers.get("content-security-policy")).toBe("default-src 'none'; frame-ancestors 'none'");
    expect(headers.has("strict-transport-security")).toBe(false);
  }
});

test("a client's id is kept only if it is well-formed", async () => {
  const answerTo = async (id) => idOf(await server.anonymous.with({ "x-request-id": id }).get("/health"));
  for (const id of [crypto.randomUUID(), "a".repeat(128), "lb:1.2_3"]) expect(await answerTo(id)).toBe(id);
  for (const id of ["", "a".repeat(129), "two words", '"><b>', "é"])
    expect(await answerTo(id)).toMatch(/^[\da-f]{12}-\d+$/);
});

test("a 500 gives the id that its cause is logged under, and other requests log nothing", async () => {
  const lines = captureLog();
  await server.sql("ALTER TABLE invitations RENAME TO invitations_away");
  onTestFinished(() => server.sql("ALTER TABLE invitations_away RENAME TO invitations"));
  await org.owner.get("/v1/me");
  const reply = await org.owner.get("/v1/org/invitations");
  expect([reply.status, reply.body.error.message]).toEqual([500, expect.stringContaining(idOf(reply))]);
  expect(lines).toMatchObject([
    {
      requestId: idOf(reply),
      route: "GET /v1/org/invitations",
      err: { message: expect.stringContaining("not exist") },
    },
  ]);
});

test("behind https there is HSTS, and at the debug level a line for each request, with no path, query or credential", async () => {
  const lines = captureLog();
  const other = await startServer({ env: { AMBIT_LOG_LEVEL: "debug", AMBIT_URL: "https://ambit.example" } });
  const reply = await other.anonymous.as("ar_live_hush").get("/agents/hush?token=hush");
  await other.anonymous.get("/hush");
  await other.stop();
  expect(reply.headers.get("strict-transport-security")).toBe("max-age=31536000");
  expect(lines.filter(({ requestId }) => requestId === idOf(reply))).toMatchObject([
    { method: "GET", route: "GET /agents/:id", status: 401, ms: expect.any(Number), address: "127.0.0.1" },
  ]);
  expect(JSON.stringify(lines)).not.toContain("hush");
});
