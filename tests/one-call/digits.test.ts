import { createHash } from "node:crypto";
import { describe, expect, test } from "vitest";
import { serveHttp } from "../support/loopback";
import { addModel, postForm } from "../support/runs";
import { clock, startServer } from "../support/server";
import { GATED, pay, post, rawOrg } from "./raw-upstream";

const server = await startServer();

const ID = "1234567890123456789";
const NEXT_ID = "1234567890123456788";
/** In canonical order. */
const EXACT = `{"decimal":0.12345678901234567890123,"huge":1e400,"id":${ID},"list":[-98765432109876543210987654321],"tiny":1e-400,"wei":1000000000000000000000}`;
const SCHEMA = `{"type":"object","properties":{"id":{"type":"integer","maximum":9223372036854775807}}}`;
const answering = ({ result }) => result(`{"content":[],"structuredContent":${EXACT}}`);

describe.each(["legacy", "modern"])("for a %s client", (era) => {
  test("arguments, results, ids and stored replies keep their digits", async () => {
    const { key, upstream } = await rawOrg(server);
    const block = `{"type":"text","text":"x","annotations":{"priority":0.10000000000000001},"_meta":{"n":${ID}}}`;
    upstream.answer = ({ result }) => result(`{"content":[${block}],"structuredContent":${EXACT}}`);
    const keyed = key.with({ "x-idempotency-key": "once" });
    for (const caller of [key, keyed, keyed]) {
      const { text } = await pay(caller, EXACT, { era, id: NEXT_ID });
      for (const part of [`"structuredContent":${EXACT}`, `"id":${NEXT_ID}`, `{"n":${ID}}`, '"priority":0.1}'])
        expect(text).toContain(part);
      expect(text).not.toContain("ambit/original");
    }
    expect(upstream.calls).toEqual([expect.stringContaining(EXACT), expect.stringContaining(EXACT)]);
    expect((await pay(keyed, EXACT.replace(ID, NEXT_ID), { era })).error).toBe("conflict");
  });

  test("progress and its token keep their digits", async () => {
    const { key, upstream } = await rawOrg(server);
    upstream.answer = ({ res, id, body }) => {
      const token = JSON.stringify(JSON.parse(body).params._meta.progressToken);
      res.writeHead(200, { "content-type": "text/event-stream" });
      res.write(
        `data: {"jsonrpc":"2.0","method":"notifications/progress","params":{"progressToken":${token},"progress":${ID}}}\n\n`,
      );
      setImmediate(() =>
        res.end(`data: {"jsonrpc":"2.0","id":${id},"result":{"content":[],"structuredContent":${EXACT}}}\n\n`),
      );
    };
    const { text } = await pay(key, "{}", { era, meta: `"progressToken":${NEXT_ID},` });
    for (const part of [`"progress":${ID}`, `"progressToken":${NEXT_ID}`, EXACT]) expect(text).toContain(part);
  });

  test("a tool's schema keeps its digits", async () => {
    const { key } = await rawOrg(server, {}, { schema: SCHEMA });
    expect((await post(key, "tools/list", "", { era })).text).toContain('"maximum":9223372036854775807');
  });
});

test("a change in the last digit of a schema holds the tool, but a definition that was stored rounded does not", async () => {
  const { org, owner, key, upstream } = await rawOrg(server, {}, { schema: SCHEMA });
  const stateNow = async () => (await owner.must("POST", `/admin/mcp/servers/${upstream.name}/check`)).tools[0].state;
  await server.sql(
    "UPDATE mcp_tools SET accepted = replace(accepted, $2, $3), offered = replace(offered, $2, $3) WHERE org_id = $1",
    [org.id, "9223372036854775807", "9223372036854776000"],
  );
  expect((await pay(key)).said).toBe("Paid");
  expect(await stateNow()).toBe("ready");

  await owner.must("PATCH", `/admin/mcp/servers/${upstream.name}`, {});
  upstream.schema = SCHEMA.replace("807", "806");
  expect(await stateNow()).toBe("changed");
  clock.advance(10);
  expect((await pay(key)).error).toBe("tool_held");
});

test("an approval is for its digits, which it shows, hashes and sends", async () => {
  const { owner, key, upstream, approve } = await rawOrg(server, GATED);
  const { approval } = await pay(key, EXACT);
  expect((await owner.get(`/approvals/${approval}`)).text).toContain(`"tool_args":${EXACT}`);
  expect((await owner.must("GET", `/approvals/${approval}`)).context.tool_args_text).toContain(`"id": ${ID}`);
  await approve(approval);
  expect((await pay(key, EXACT.replace(ID, NEXT_ID))).error).toBe("approval_pending");
  expect((await pay(key, EXACT)).said).toBe("Paid");
  expect(upstream.calls).toEqual([expect.stringContaining(EXACT)]);

  const [{ receipt_id, inputs_hash }] = await owner.must("GET", "/v1/agent-receipts");
  expect(inputs_hash).toBe(createHash("sha256").update(EXACT).digest("hex"));
  expect((await owner.must("GET", `/v1/agent-receipts/verify/${receipt_id}`)).valid).toBe(true);
});

test("two ways to write a number that a double keeps are one call", async () => {
  const { key } = await rawOrg(server, GATED);
  const { approval } = await pay(key, '{"a":1,"b":0,"c":100,"d":1234567890123456800}');
  expect((await pay(key, '{"a":1.0,"b":-0,"c":1e2,"d":1.2345678901234568e18}')).approval).toBe(approval);
});

test("a receipt signs a long decimal as it was sent", async () => {
  const { owner } = await rawOrg(server);
  const payload = '{"rate":0.12345678901234567890123}';
  const { body, text } = await owner.post(
    "/v1/agent-receipts",
    `{"agent_id":"worker","receipt_type":"action","action":"quote","payload":${payload}}`,
  );
  expect(text).toContain(`"payload":${payload}`);
  expect(body.signing_envelope.content).toContain(payload);
  expect((await owner.must("GET", `/v1/agent-receipts/verify/${body.receipt_id}`)).valid).toBe(true);
});

describe("rules", async () => {
  const { owner, key, upstream } = await rawOrg(server);
  const rules = (condition) => [{ name: "Rule", tool: "pay", condition, effect: "refuse" }];

  test.each([
    [`args.n == ${ID}`, ID, "matched"],
    [`args.n == ${ID}`, NEXT_ID, "not_matched"],
    [`args.n in [1, ${ID}]`, ID, "matched"],
    [`args.n > ${NEXT_ID}`, ID, "matched"],
    [`string(args.n) == "${ID}" && int(args.n) % 10 == 9`, ID, "matched"],
    [`type(args.n) == double && args.n > 100`, ID, "matched"],
    [`args.n.exists(one, one.id == ${ID})`, `[{"id":${ID}}]`, "matched"],
    [`${ID} in args.n.map(one, one.id)`, `[{"id":${ID}}]`, "matched"],
    ["args.n == 1234567890123456800", "1234567890123456800", "matched"],
    ["args.n == 1234567890123456800", "1.2345678901234568e18", "matched"],
    ["args.n == 18446744073709551615", "18446744073709551615", "matched"],
    ["args.n > 18446744073709551615u", "18446744073709551616", "matched"],
    ["args.n / 2000000000000000000 == 2.5", "5000000000000000000", "matched"],
    ["args.n > 100", "1e300", "matched"],
    ["args.n == 1 && args.n / 2 == 0.5", "1.0", "matched"],
    ["has(args.n) && size(args) == 1", "1e400", "matched"],
    ["args.n / 1000000000000000000 > 1", ID, "failed"],
    ["args.n * 1.0 > 1", ID, "failed"],
    ["double(args.n) > 1.0", ID, "failed"],
    ["args.n.text == ''", ID, "failed"],
    ["args.n > 100", "100.00000000000000000001", "failed"],
    ["args.n == null", "1e400", "failed"],
    ["args.n > 0", "1e-400", "failed"],
    [`args.n == ${ID}`, "1.234567890123456789e18", "failed"],
    ["args.n > 0", "9".repeat(101), "failed"],
  ])("%s, of %s, has %s", async (condition, n, result) => {
    const trial = `{"rules":${JSON.stringify(rules(condition))},"tool":"pay","arguments":{"n":${n}}}`;
    expect((await owner.must("POST", "/v1/org/argument-rules/test", trial)).rules).toMatchObject([{ result }]);
  });

  test("the gateway tells two ids apart, and passes a number that no rule reads", async () => {
    await owner.must("PUT", "/v1/org/argument-rules", { rules: rules(`args.id == ${NEXT_ID}`) });
    expect((await pay(key, `{"id":${NEXT_ID}}`)).error).toBe("forbidden");
    expect((await pay(key, EXACT)).said).toBe("Paid");
    expect(upstream.calls).toHaveLength(1);
  });
});

describe.each(["open-ai", "open-ai-responses", "claude", "google"])("a run on the %s protocol", (kind) => {
  test.each([false, true])("keeps digits from the model to the server and back (stream: %s)", async (stream) => {
    const { org, owner, upstream, approve } = await rawOrg(server, GATED, { schema: SCHEMA });
    upstream.answer = answering;
    // The scripted model parses JSON, so this proxy keeps the text of its requests, and writes the numbers of its replies.
    const asked = [];
    const proxy = await serveHttp(async (req, res) => {
      const body = Buffer.concat(await req.toArray()).toString();
      asked.push(body);
      const reply = await fetch(model.url + req.url, { method: "POST", body });
      const text = (await reply.text())
        .replace('{"exact":1}', EXACT)
        .replace(JSON.stringify('{"exact":1}'), JSON.stringify(EXACT));
      res.writeHead(200, { "content-type": reply.headers.get("content-type") }).end(text);
    });
    const model = await addModel(org, { kind, url: proxy.url });

    const paused = await postForm(owner, "/agents/worker/runs", { message: 'call pay {"exact":1}', stream });
    expect(paused.text).toContain(`"tool_args":${EXACT}`);
    const [{ id, run_id, session_id }] = await owner.must("GET", "/approvals");
    await approve(id);
    const tools = `[{"tool_args":${EXACT.replace(ID, NEXT_ID)}}]`;
    const done = await postForm(owner, `/agents/worker/runs/${run_id}/continue`, { stream, tools });

    expect(upstream.calls).toEqual([expect.stringContaining(EXACT)]);
    expect(asked[0]).toContain("9223372036854775807");
    expect(asked[1].replaceAll("\\", "").split(EXACT)).toHaveLength(3);
    for (const { text } of [done, await owner.get(`/sessions/${session_id}/runs`)])
      expect(text).toContain(`"tool_args":${EXACT}`);
    expect((await owner.get(`/traces/${run_id.replaceAll("-", "")}`)).text).toContain(JSON.stringify(EXACT));
  });
});

test("an eval tells an expected id from the next one", async () => {
  const { org, owner } = await rawOrg(server);
  await addModel(org);
  const spec = {
    eval_type: "reliability",
    agent_id: "worker",
    input: `call pay {"id":${ID}}`,
    expected_tool_calls: ["pay"],
  };
  async function statusExpecting(id) {
    const body = JSON.stringify(spec).replace(/}$/, `,"expected_tool_call_arguments":{"pay":{"id":${id}}}}`);
    return (await owner.must("POST", "/eval-runs", body)).eval_data.eval_status;
  }
  expect([await statusExpecting(ID), await statusExpecting(NEXT_ID)]).toEqual(["PASSED", "FAILED"]);
});
