import { APICallError } from "@ai-sdk/provider";
import { describe, expect, test } from "vitest";
import { failed } from "@/lib/platform/outbound-error";
import { serveHttp } from "@/tests/support/loopback";
import { askable, asker, stepOf, toolNamed, user } from "@/tests/support/models/asking";
import { event, THOUGHT } from "@/tests/support/models/shared";
import { runOrg } from "@/tests/support/runs";
import { startServer } from "@/tests/support/server";
import { withRetries } from "./retries";
import { tokensOf } from "./tokens";

const server = await startServer();

const KINDS = ["openai", "responses", "claude", "google"];
const [JSON_TYPE, EVENTS] = ["application/json", "text/event-stream"];

/** A server that sends these very bytes. */
async function sending(body, type, status = 200, kind = "openai") {
  const { url, requests } = await serveHttp((_req, res) => res.writeHead(status, { "content-type": type }).end(body));
  return Object.assign(asker(server, kind, "small", url), { requests });
}

const delta = (fields, ending?) => event({ choices: [{ delta: fields, finish_reason: ending }] });
const whole = (message, ending?) => JSON.stringify({ choices: [{ message, finish_reason: ending }] });
const DONE = "data: [DONE]\n\n";

describe.each(KINDS)("on %s", (kind) => {
  test.each([false, true])("an answer says how it ended and what it cost (stream: %s)", async (stream) => {
    const { model, ask } = await askable(server, kind, "small");
    for (const [finish, unified] of [
      [undefined, "stop"],
      ["length", "length"],
      ["content_filter", "content-filter"],
    ]) {
      model.script = () => ({ text: "Half an", finish });
      const answer = await ask({ stream });
      expect(answer).toMatchObject({ text: "Half an", finishReason: { unified } });
      expect(tokensOf(answer.usage)).toMatchObject({ input: 10, output: 5 });
    }
  });

  test("a stream that breaks off is a failure", async () => {
    const { model, ask } = await askable(server, kind, "small");
    model.script = () => ({
      pieces: (async function* () {
        yield "Half ";
        throw new Error("The server dies");
      })(),
    });
    await expect(ask({ stream: true })).rejects.toThrow(/ended/);
  });

  test("a prompt that is too long is told from other failures", async () => {
    const { model, ask } = await askable(server, kind, "small");
    model.window = 1;
    await expect(ask()).rejects.toMatchObject({ isContextOverflow: true });
    Object.assign(model, { window: undefined, script: () => ({ status: 400, text: "Too many tokens per minute" }) });
    await expect(ask()).rejects.toMatchObject({ isContextOverflow: false });
  });
});

test.each([
  [
    "llama.cpp",
    400,
    { error: { code: 400, message: "request (9 tokens) exceeds the available context size (8 tokens)" } },
  ],
  [
    "vLLM",
    400,
    { object: "error", message: "This model's maximum context length is 8 tokens. However, you requested 9" },
  ],
  ["xAI", 400, { error: "This model's maximum prompt length is 8 but the request contains 9 tokens." }],
  ["Groq", 400, { error: { message: "Please reduce the length of the messages or completion." } }],
  ["LM Studio", 400, { error: "However, the model is loaded with context length of only 8 tokens" }],
  ["a proxy", 413, { error: { type: "request_too_large" } }],
  ["Ollama", 500, { error: "prompt too long; exceeded max context length by 1 tokens" }],
  [
    "Gemini",
    400,
    [{ error: { message: "The input token count (9) exceeds the maximum number of tokens allowed (8)." } }],
  ],
  [
    "OpenRouter",
    200,
    { error: { message: "Provider returned error", metadata: { raw: '{"message": "prompt is too long"}' } } },
  ],
])("the overflow of %s is recognized, and not sent again", async (_, status, body) => {
  const ask = await sending(JSON.stringify(body), JSON_TYPE, status);
  await expect(ask()).rejects.toMatchObject({ isContextOverflow: true });
  expect(ask.requests).toHaveLength(1);
});

test.each([
  ["no reason for its end", EVENTS, delta({ content: "Hi" }) + DONE],
  ["no closing mark", EVENTS, delta({ content: "Hi" }, "eos")],
  ["no last line break", EVENTS, delta({ content: "Hi" }, "stop").trim()],
  [
    "comments, and carriage returns",
    EVENTS,
    `: PROCESSING\n\n${delta({ content: "Hi" }, "stop")}`.replaceAll("\n", "\r\n"),
  ],
  [
    "chunks with no choices",
    EVENTS,
    event({ id: 1 }) + delta({ role: "model", content: "Hi" }, "") + event({ choices: null }) + DONE,
  ],
  [
    "thinking among its content",
    EVENTS,
    delta(
      {
        content: [
          { type: "thinking", thinking: [] },
          { type: "text", text: "Hi" },
        ],
      },
      "stop",
    ),
  ],
  ["one piece of JSON", JSON_TYPE, whole({ content: "Hi", tool_calls: null })],
])("a stream with %s is read", async (_, type, body) => {
  const answer = await (await sending(body, type))({ stream: true });
  expect(answer).toMatchObject({ text: "Hi", calls: [], finishReason: { unified: "stop" } });
});

test.each([
  ["refusal", "content-filter"],
  ["content_filter: PROHIBITED_CONTENT", "content-filter"],
  ["model_length", "length"],
  ["error", "error"],
  ["insufficient_system_resource", "error"],
  ["function_call_filter: MALFORMED_FUNCTION_CALL", "error"],
])("the ending %s is %s", async (ending, unified) => {
  expect((await (await sending(whole({ content: "Hi" }, ending), JSON_TYPE))()).finishReason.unified).toBe(unified);
});

test.each([
  [delta({ content: "Hi" }) + event({ error: "Out of memory" }) + DONE, EVENTS, 200, "failed: Out of memory"],
  ['error: {"message": "Out of memory"}\n\n', EVENTS, 200, "failed: Out of memory"],
  [
    '{"detail": [{"loc": ["body", "top"], "msg": "Not allowed", "input": "a secret"}]}',
    JSON_TYPE,
    422,
    "HTTP 422: body.top: Not allowed",
  ],
  ["<html>Sign in</html>", "text/html", 403, "HTTP 403: it answered with a web page"],
  [delta({ content: 7, reasoning: THOUGHT }), EVENTS, 200, "not in the format of this kind of backend"],
])("the failure %s is told plainly", async (body, type, status, words) => {
  await expect((await sending(body, type, status))({ stream: true })).rejects.toThrow(words);
});

test.each([false, true])(
  "calls get ids of their own, and arguments in any form are read (stream: %s)",
  async (stream) => {
    const ids = [undefined, "", "same", "same", "earlier", 7];
    const calls = ids.map((id, index) => ({ id, index, function: { name: "read", arguments: index ? "ARGS" : null } }));
    const body = stream ? delta({ tool_calls: calls }, "stop") : whole({ tool_calls: calls }, "stop");
    const ask = await sending(body.replaceAll('"ARGS"', '{"id":9007199254740993}'), stream ? EVENTS : JSON_TYPE);
    const earlier = stepOf({ calls: [{ toolCallId: "earlier", toolName: "read", input: "{}" }] });
    const answer = await ask({ stream, tools: [toolNamed("read")], prompt: [user("Go"), ...earlier] });
    expect(new Set(["", "earlier", ...answer.calls.map(({ toolCallId }) => toolCallId)]).size).toBe(8);
    expect(answer.calls.map(({ input }) => input)).toEqual(["", ...Array(5).fill('{"id":9007199254740993}')]);
  },
);

test.each([
  [
    { prompt_tokens: 15, completion_tokens: 18, total_tokens: 1175 },
    { input: 15, output: 1160, reasoning: 1142 },
  ],
  [{ total_tokens: 40 }, { input: 40, output: 0 }],
  [
    { prompt_tokens: "15", completion_tokens: 2.2, total_tokens: 3 },
    { input: 15, output: 2 },
  ],
  [
    { input_tokens: 15, output_tokens: -1, prompt_cache_hit_tokens: 5 },
    { input: 15, output: 0, cacheRead: 5 },
  ],
])("the usage %o is counted", async (usage, tokens) => {
  const { model, ask } = await askable(server, "openai", "small");
  model.script = () => ({ text: "Hi", usage });
  for (const stream of [false, true]) expect(tokensOf((await ask({ stream })).usage)).toMatchObject(tokens);
});

test("a request with no usage is marked as unmetered on the bill", async () => {
  const { owner, model, run } = await runOrg(server);
  for (const usage of [null, { prompt_tokens: 15, completion_tokens: 18, total_tokens: 1175 }, {}]) {
    model.script = () => ({ text: "Hi", usage });
    await run("Hello");
  }
  const line = { requests: 3, unmeteredRequests: 2, inputTokens: 15, outputTokens: 1160 };
  expect(await owner.must("GET", "/v1/billing/usage?by=model")).toMatchObject([line]);
  const path = `/v1/billing/invoices/${(await owner.must("GET", "/v1/billing/invoices"))[0].month}`;
  expect((await owner.must("GET", path)).lines).toMatchObject([line]);
  expect((await owner.get(`${path}/csv`)).text).toMatch(/,unmetered_requests\r\n.*,2\r\n/);
});

test.each(["UND_ERR_HEADERS_TIMEOUT", "UND_ERR_BODY_TIMEOUT"])(
  "a model that is slow (%s) is asked once",
  async (code) => {
    const cause = failed("model", Object.assign(new Error("Timeout"), { code }), false, 600_000);
    // The SDK finds the code among the causes, and marks its own error as one to retry.
    const error = new APICallError({
      message: "Cannot connect",
      url: "",
      requestBodyValues: {},
      cause,
      isRetryable: true,
    });
    let count = 0;
    const request = () => (count++, Promise.reject(error));
    await expect(withRetries(request, new AbortController().signal)).rejects.toBe(error);
    expect(count).toBe(1);
  },
);

test("a proxy's time-out is not retried, and a connection that was closed at once is", async () => {
  const ask = await sending("", "text/plain", 504);
  await expect(ask()).rejects.toThrow("HTTP 504");
  expect(ask.requests).toHaveLength(1);

  const cause = failed("model", Object.assign(new Error("other side closed"), { code: "UND_ERR_SOCKET" }), false, 1);
  const replies = [() => Promise.reject(cause), () => Promise.resolve("answered")];
  expect(await withRetries(() => replies.shift()(), new AbortController().signal)).toBe("answered");
});
