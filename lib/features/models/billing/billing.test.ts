import { parse } from "csv-parse/sync";
import { describe, expect, test } from "vitest";
import { times } from "@/tests/support/client";
import { serveHttp } from "@/tests/support/loopback";
import { postForm, runOrg } from "@/tests/support/runs";
import { clock, startServer } from "@/tests/support/server";
import { hasCardNumber } from "./card-numbers";
import { costOf } from "./lines";
import { formatMoney, parseMoney, roundMoney } from "./money";
import { endOf, monthOf } from "./months";

const server = await startServer();

// Each request to the test model is 10 tokens in and 5 out, so it costs 0.1 + 0.2, which floating point gets wrong.
const PRICES = {
  currency: "EUR",
  models: [{ model: "small", input: "10000", output: "40000" }],
  tools: [{ tool: "read", perCall: "0.000001" }],
};

/** At the start of a month, with a key that outlasts any move of the clock. */
async function billedOrg() {
  const made = await runOrg(server);
  const admin = await made.org.userKey();
  await admin.must("PUT", "/v1/billing/prices", PRICES);
  nextMonth();
  return { ...made, admin };
}
const nextMonth = (seconds = 600) => clock.advance((endOf(monthOf(clock.now())) - clock.now()) / 1000 + seconds);

test("tokens and tool calls, in runs and at the gateway, are charged exactly by agent, key, model and tool", async () => {
  const { admin, run, mcp, key, caller } = await billedOrg();
  await run("call read");
  await run("Hi");
  await Promise.all([...times(7, () => mcp.call("read")), mcp.call("write")]);
  const usage = (by) => admin.must("GET", `/v1/billing/usage?by=${by}`);
  expect(await usage("agent")).toMatchObject([
    {
      name: "worker",
      requests: 3,
      inputTokens: 30,
      outputTokens: 15,
      toolCalls: 9,
      amount: "0.900008",
      isPriced: false,
    },
  ]);
  expect(await usage("key")).toMatchObject([
    { id: caller.id, amount: "0.900001" },
    { id: key.id, amount: "0.000007" },
  ]);
  expect(await usage("model")).toMatchObject([{ id: "local:small", amount: "0.90", isPriced: true }]);
  expect(await usage("tool")).toMatchObject([
    { name: "read", toolCalls: 8 },
    { name: "write", amount: "0.00", isPriced: false },
  ]);
  expect(await admin.must("GET", "/v1/billing")).toMatchObject({
    status: "open",
    currency: "EUR",
    total: "0.90",
    exactTotal: "0.900008",
  });
});

test("a month closes with the prices and details that it ended with, and nothing changes it", async () => {
  const { org, admin, run } = await billedOrg();
  await admin.must("PATCH", "/v1/billing", { name: "Research" });
  await admin.must("POST", "/v1/billing/payment-methods", { type: "cost_centre", reference: "4100" });
  const order = await admin.must("POST", "/v1/billing/payment-methods", {
    type: "purchase_order",
    reference: '=1+1,"é"',
    isDefault: true,
  });
  const { session_id } = await run("Hi");
  const path = `/v1/billing/invoices/${monthOf(clock.now())}`;
  nextMonth(1);
  await run("Hi");
  expect(await admin.must("GET", "/v1/billing/invoices")).toMatchObject([{ status: "open" }, { status: "open" }]);
  clock.advance(600);
  await admin.must("PUT", "/v1/billing/prices", {
    currency: "JPY",
    models: [{ model: "*", input: "50000", output: "0" }],
  });
  const closed = await admin.must("GET", path);
  expect(closed).toMatchObject({
    status: "closed",
    currency: "EUR",
    total: "0.30",
    details: { name: "Research" },
    paymentMethod: order,
    lines: [{ requests: 1 }],
  });

  await admin.must("PATCH", "/v1/billing", { name: "Renamed" });
  for (const gone of [`/v1/billing/payment-methods/${order.id}`, `/sessions/${session_id}`, "/agents/worker"])
    await admin.must("DELETE", gone);
  expect(await admin.must("GET", path)).toEqual(closed);
  expect(await admin.must("GET", "/v1/billing/invoices")).toMatchObject([
    { status: "open", total: "1", exactTotal: "0.50" },
    { status: "closed" },
  ]);
  for (const statement of ["UPDATE invoices SET lines = '[]'", "DELETE FROM invoices"])
    await expect(server.sql(`${statement} WHERE org_id = $1`, [org.id])).rejects.toThrow("cannot be changed");
  expect(parse((await admin.get(`${path}/csv`)).text, { columns: true, bom: true })).toMatchObject([
    { agent: "worker", model: "small", amount: "0.30", payment_reference: '\'=1+1,"é"' },
  ]);
  expect([
    await admin.status("/v1/billing/invoices/2001-01"),
    await admin.status("/v1/billing/invoices/9999-12"),
  ]).toEqual([404, 404]);
  expect((await admin.delete("/v1/org")).status).toBe(204);
});

describe("a budget", () => {
  const states = async (admin) => (await admin.must("GET", "/v1/billing/budgets")).map(({ state }) => state);

  test("warns once, then stops new runs on every replica, until it is raised or the month ends", async () => {
    const { admin, run, caller } = await billedOrg();
    const posts = [];
    const webhook = await serveHttp(async (req, res) =>
      res.end(String(posts.push(JSON.parse(Buffer.concat(await req.toArray())).text))),
    );
    await admin.must("PATCH", "/v1/org/approval-settings", { webhookUrl: webhook.url });
    const setBudget = (amount) =>
      admin.must("PUT", "/v1/billing/budgets", { budgets: [{ amount, warnAtPercent: 30 }] });
    await setBudget("0.9");
    const elsewhere = caller.on(await server.replica());
    const start = () => postForm(elsewhere, "/agents/worker/runs", { message: "Hi", stream: false });
    await run("Hi");
    expect(await states(admin)).toEqual(["warning"]);
    for (const pause of [30, 30]) expect((clock.advance(pause), await start()).status).toBe(200);
    expect(await start()).toMatchObject({
      status: 402,
      body: { detail: expect.stringContaining("budget of the organization is used up") },
    });
    await expect
      .poll(() => posts.toSorted())
      .toEqual([expect.stringContaining("passed 30%"), expect.stringContaining("used up")]);

    await setBudget("1");
    expect([(await start()).status, (await start()).status]).toEqual([200, 402]);
    nextMonth();
    expect((await start()).status).toBe(200);
  });

  test("of an agent stops that agent, in a team too, and no other", async () => {
    const { admin, run } = await billedOrg();
    await admin.must("POST", "/teams", { id: "crew", members: ["worker"] });
    await admin.must("PUT", "/v1/billing/budgets", { budgets: [{ agent: "worker", amount: "0.3" }] });
    const delegate = () =>
      run('call delegate_task_to_member {"member_id":"worker","task":"Hi"}', { of: "/teams/crew" });
    expect((await delegate()).content).toBe("Results: Echo: Hi");
    expect((await delegate()).content).toContain("budget of the agent worker");
    await expect(run("Hi")).rejects.toThrow("402");
    expect((await run("Hi", { of: "/agents/client" })).status).toBe("COMPLETED");
  });
});

test.each([
  ["PUT /v1/billing/prices", { models: [{ model: "a", input: 0.1, output: "1" }] }, "not exact"],
  ["PUT /v1/billing/prices", { tools: [{ tool: "a", perCall: "-1" }] }, "not negative"],
  ["PUT /v1/billing/prices", { tools: times(2, () => ({ tool: "a", perCall: "1" })) }, "twice"],
  ["PUT /v1/billing/prices", { currency: "euro" }, "ISO 4217"],
  ["PUT /v1/billing/budgets", { budgets: [{ agent: "nobody", amount: "1" }] }, "no agent named"],
  ["POST /v1/billing/payment-methods", { type: "card", reference: "1" }, "purchase_order"],
  ["POST /v1/billing/payment-methods", { type: "bank_transfer", reference: "4242 4242 4242 4242" }, "card number"],
  ["PATCH /v1/billing", { note: "Use 4242424242424242" }, "card number"],
])("%s with %j is refused", async (route, body, cause) => {
  const reply = await server.operator.send(...route.split(" "), body);
  expect(reply).toMatchObject({ status: 400, text: expect.stringContaining(cause) });
  expect(reply.text).not.toContain("4242");
});

test.each([
  ["3782-822463-10005", true],
  ["card 5555 5555 5555 4444 12 30", true],
  ["DE89 3704 0044 0532 0130 00", false],
  ["PO 4500012345", false],
  ["4242 4242 4242 4241", false],
])("%s is a card number: %s", (text, expected) => expect(hasCardNumber(text)).toBe(expected));

test("the most specific price applies, to the last digit of any amount", () => {
  const price = (model, backend, input) => ({ model, backend, input, cachedInput: "0.000001", output: "0" });
  const prices = {
    models: [
      price("*", null, "1"),
      price("*", "b", "2"),
      price("m", null, "3"),
      price("m", "b", "999999999999.999999"),
    ],
    tools: ["*", "a.*", "a.b.*", "a.b.c"].map((tool, n) => ({ tool, perCall: String(n) })),
  };
  const tokens = (backend, model) =>
    formatMoney(
      costOf(prices, { tool: null, backend, model, inputTokens: 1_000_001, cachedInputTokens: 1, outputTokens: 0 }),
    );
  expect([tokens("x", "x"), tokens("b", "x"), tokens("x", "m"), tokens("b", "m")]).toEqual([
    "1.000000000001",
    "2.000000000001",
    "3.000000000001",
    "999999999999.999999000001",
  ]);
  expect(["ab", "a.x", "a.b.x", "a.b.c"].map((tool) => formatMoney(costOf(prices, { tool, toolCalls: 1 }), 0))).toEqual(
    ["0", "1", "2", "3"],
  );
  expect([
    roundMoney(parseMoney("1.005"), "USD"),
    roundMoney(parseMoney("1.0049"), "USD"),
    roundMoney(parseMoney("1.0005"), "KWD"),
  ]).toEqual(["1.01", "1.00", "1.001"]);
});
