// A model server on loopback that speaks OpenAI's and Anthropic's protocols, and says what its script tells it to.
import { once } from "node:events";
import { createServer } from "node:http";

const USAGE = { input: 10, output: 5 };

const textOf = (content) =>
  typeof content === "string" ? content : (content ?? []).map((part) => part.text ?? "").join("");

/** A request of either protocol, as a script sees it. */
function understand(body, headers) {
  const messages = body.messages.flatMap(({ role, content }) => {
    const results = Array.isArray(content) ? content.filter(({ type }) => type === "tool_result") : [];
    return results.length > 0
      ? results.map((result) => ({ role: "tool", text: textOf(result.content) }))
      : { role, text: textOf(content) };
  });
  const lastUser = messages.findLastIndex(({ role }) => role === "user");
  return {
    body,
    headers,
    system: textOf(body.system ?? messages.find(({ role }) => role === "system")?.text),
    /** The texts of the user's and the assistant's earlier messages. */
    history: messages
      .slice(0, lastUser)
      .filter(({ role }) => role !== "system")
      .map(({ text }) => text),
    message: messages[lastUser].text,
    /** Of the tool calls since that message. */
    results: messages
      .slice(lastUser)
      .filter(({ role }) => role === "tool")
      .map(({ text }) => text),
    tools: (body.tools ?? []).map((tool) => tool.function?.name ?? tool.name),
  };
}

/**
 * The default script. Each line of the message that reads `call <tool> <JSON>` is a tool call, and the answer is then
 * their results. Any other message is echoed, after the instructions if there are any.
 */
export function obedient({ system, message, results }) {
  if (results.length > 0) return `Results: ${results.join(" | ")}`;
  const calls = [...message.matchAll(/^call (\S+) ?(.*)$/gm)].map(([, name, json]) => [name, json || "{}"]);
  return calls.length > 0 ? { calls } : `${system || "Echo"}: ${message}`;
}

const event = (data, name?) => `${name ? `event: ${name}\n` : ""}data: ${JSON.stringify(data)}\n\n`;

const OPENAI = {
  usage: { prompt_tokens: USAGE.input, completion_tokens: USAGE.output, total_tokens: USAGE.input + USAGE.output },
  calls: (calls) =>
    calls.map(({ id, name, json }, index) => ({ index, id, type: "function", function: { name, arguments: json } })),
  whole({ model }, text, calls, finish = calls.length ? "tool_calls" : "stop") {
    const message = {
      role: "assistant",
      content: text || null,
      tool_calls: calls.length ? this.calls(calls) : undefined,
    };
    const choices = [{ index: 0, message, finish_reason: finish }];
    return { id: "chatcmpl-1", object: "chat.completion", created: 1, model, choices, usage: this.usage };
  },
  async *stream({ model, stream_options }, pieces, calls) {
    const chunk = (more) => event({ id: "chatcmpl-1", object: "chat.completion.chunk", created: 1, model, ...more });
    const delta = (delta, finish_reason = null) => chunk({ choices: [{ index: 0, delta, finish_reason }] });
    yield delta({ role: "assistant", content: "" });
    for await (const content of pieces) yield delta({ content });
    for (const call of this.calls(calls)) yield delta({ tool_calls: [call] });
    yield delta({}, calls.length ? "tool_calls" : "stop");
    if (stream_options?.include_usage) yield chunk({ choices: [], usage: this.usage });
    yield "data: [DONE]\n\n";
  },
};

const ANTHROPIC = {
  message: ({ model }, content, stop_reason, output_tokens) => ({
    id: "msg_1",
    type: "message",
    role: "assistant",
    model,
    content,
    stop_reason,
    usage: { input_tokens: USAGE.input, output_tokens },
  }),
  whole(body, text, calls) {
    const uses = calls.map(({ id, name, json }) => ({ type: "tool_use", id, name, input: JSON.parse(json) }));
    return this.message(
      body,
      [...(text ? [{ type: "text", text }] : []), ...uses],
      calls.length ? "tool_use" : "end_turn",
      USAGE.output,
    );
  },
  async *stream(body, pieces, calls) {
    const say = (type, more) => event({ type, ...more }, type);
    yield say("message_start", { message: this.message(body, [], null, 1) });
    yield say("content_block_start", { index: 0, content_block: { type: "text", text: "" } });
    for await (const text of pieces)
      yield say("content_block_delta", { index: 0, delta: { type: "text_delta", text } });
    yield say("content_block_stop", { index: 0 });
    for (const [n, { id, name, json }] of calls.entries()) {
      yield say("content_block_start", { index: n + 1, content_block: { type: "tool_use", id, name, input: {} } });
      yield say("content_block_delta", { index: n + 1, delta: { type: "input_json_delta", partial_json: json } });
      yield say("content_block_stop", { index: n + 1 });
    }
    yield say("message_delta", {
      delta: { stop_reason: calls.length ? "tool_use" : "end_turn" },
      usage: { output_tokens: USAGE.output },
    });
    yield say("message_stop");
  },
};

/** The default embedding. Words that are spelled alike are near, which no keyword search would find. */
export const letterCounts = (text) =>
  [..."abcdefghijklmnopqrstuvwxyz"].map((letter) => text.toLowerCase().split(letter).length - 1);

const PROTOCOLS = { "/v1/chat/completions": OPENAI, "/v1/messages": ANTHROPIC };

/**
 * `script` may be async, and may be replaced at any time. It returns text, or an object with any of `text`, `pieces` (an
 * async iterable of text), `calls` (pairs of a name and arguments), `finish` (the reason that OpenAI gives),
 * and for a failure `status` and `headers`.
 * `embed` may be replaced too. It returns a vector for each text, or `status` and `text`.
 */
export async function startModel(script = obedient, { remember = true } = {}) {
  const model = { script, embed: (texts) => texts.map(letterCounts), requests: [] };
  let callCount = 0;
  const http = createServer(async (req, res) => {
    const json = (status, value, headers = {}) =>
      res.writeHead(status, { "content-type": "application/json", ...headers }).end(JSON.stringify(value));
    const body = JSON.parse(Buffer.concat(await req.toArray()).toString() || "{}");
    if (req.url === "/v1/embeddings") {
      const vectors = await model.embed(body.input, body.model);
      if (vectors.status) return json(vectors.status, { error: { message: vectors.text } });
      const usage = { prompt_tokens: body.input.length };
      return json(200, { data: vectors.map((embedding, index) => ({ index, embedding })), usage });
    }
    const protocol = PROTOCOLS[req.url];
    if (!protocol) return json(404, { error: { message: "No such route" } });

    const request = { ...understand(body, req.headers), closed: once(res, "close") };
    if (remember) model.requests.push(request);
    const said = await model.script(request);
    const {
      text = "",
      pieces = text.split(/(?<= )/).filter(Boolean),
      calls = [],
      finish,
      status,
      headers,
    } = typeof said === "string" ? { text: said } : said;
    if (status) return json(status, { type: "error", error: { type: "api_error", message: text } }, headers);
    const made = calls.map(([name, args]) => ({
      id: `call_${++callCount}`,
      name,
      json: typeof args === "string" ? args : JSON.stringify(args ?? {}),
    }));
    try {
      if (body.stream) {
        res.writeHead(200, { "content-type": "text/event-stream" });
        for await (const frame of protocol.stream(body, pieces, made)) res.write(frame);
        return res.end();
      }
      let whole = "";
      for await (const piece of pieces) whole += piece;
      json(200, protocol.whole(body, whole, made, finish));
    } catch {
      // A script that throws in mid-reply stands for a server that dies there.
      res.end();
    }
  }).listen(0, "127.0.0.1", 2048);
  await once(http, "listening");
  return Object.assign(model, {
    url: `http://127.0.0.1:${http.address().port}`,
    async close() {
      http.close();
      http.closeAllConnections();
    },
  });
}

/** A promise that a test settles when it chooses, for holding a model or a tool in mid-answer. */
export function latch() {
  let open;
  return Object.assign(new Promise((resolve) => (open = resolve)), { open });
}
