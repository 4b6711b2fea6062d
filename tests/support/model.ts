// A model server on loopback that speaks OpenAI's, Anthropic's and Google's protocols. It refuses what they refuse, and
// otherwise says what its script tells it to.
import { once } from "node:events";
import { createServer } from "node:http";
import { anthropic } from "./models/anthropic";
import { chatCompletions } from "./models/chat-completions";
import { EMBEDDERS } from "./models/embeddings";
import { gemini } from "./models/gemini";
import { responses } from "./models/responses";
import { Refusal, refuseIf } from "./models/shared";

const ROUTES = [chatCompletions, responses, anthropic, gemini, ...EMBEDDERS];

/** A request of any protocol, as a script sees it. */
function understand({ messages, tools }) {
  // A user's message right after a tool's holds that tool's images.
  const lastUser = messages.findLastIndex(({ role }, index) => role === "user" && messages[index - 1]?.role !== "tool");
  return {
    system: messages.find(({ role }) => role === "system")?.text ?? "",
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
    tools,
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

/** The default embedding. Words that are spelled alike are near, which no keyword search would find. */
export const letterCounts = (text) =>
  [..."abcdefghijklmnopqrstuvwxyz"].map((letter) => text.toLowerCase().split(letter).length - 1);

const sendJson = (res, status, value, headers = {}) =>
  res.writeHead(status, { "content-type": "application/json", ...headers }).end(JSON.stringify(value));

/**
 * `script` may be async, and may be replaced at any time. It returns text, or an object with any of `text`, `pieces` (an
 * async iterable of text), `calls` (a name, arguments and perhaps an id), `finish` (the reason as Chat Completions gives
 * it), `usage` (in the protocol's own form), and for a failure `status` and `headers`.
 * `embed` may be replaced too. It returns a vector for each text, or `status` and `text`.
 *
 * A model behaves as its name says, or as the one that `deployments` maps the name to. If `key` is set it is demanded,
 * and if `window` is set a request may have that many tokens of four characters. `refusals` has what was refused, and
 * `requests` what was not.
 */
export async function startModel(script = obedient, { remember = true } = {}) {
  const model = {
    script,
    embed: (texts) => texts.map(letterCounts),
    deployments: {},
    key: undefined,
    window: undefined,
    requests: [],
    refusals: [],
  };
  let callCount = 0;

  async function embed(route, { body, name }, res) {
    const vectors = await model.embed(route.textsOf(body), name);
    if (vectors.status) sendJson(res, vectors.status, route.error(vectors.text, vectors.status));
    else sendJson(res, 200, route.reply(body, vectors));
  }

  async function chat(route, { body, name, isStream, ...seen }, res) {
    route.check(body, name);
    const read = route.read(body);
    const tokens = Math.ceil(read.messages.reduce((sum, { text }) => sum + text.length, 0) / 4);
    refuseIf(tokens > model.window, route.overflow(tokens, model.window));
    const request = { ...understand(read), body, ...seen, closed: once(res, "close") };
    if (remember) model.requests.push(request);
    const said = await model.script(request);
    const { text = "", calls = [], status, headers, ...more } = typeof said === "string" ? { text: said } : said;
    if (status) return sendJson(res, status, route.error(text, status), headers);
    const answer = {
      pieces: text.split(/(?<= )/).filter(Boolean),
      calls: calls.map(([name, args, id = `call_${++callCount}`]) => ({
        id,
        name,
        json: typeof args === "string" ? args : JSON.stringify(args ?? {}),
      })),
      ...more,
    };
    try {
      if (isStream) {
        res.writeHead(200, { "content-type": "text/event-stream" });
        for await (const frame of route.stream(body, name, answer)) res.write(frame);
        return res.end();
      }
      let whole = "";
      for await (const piece of answer.pieces) whole += piece;
      sendJson(res, 200, route.whole(body, name, { ...answer, text: whole }));
    } catch {
      // A script that throws in mid-reply stands for a server that dies there.
      res.end();
    }
  }

  const http = createServer(async (req, res) => {
    const { url, headers } = req;
    const json = Buffer.concat(await req.toArray()).toString() || "{}";
    const route = ROUTES.find(({ path }) => path.test(url));
    if (!route) return sendJson(res, 404, { error: { message: "No such route" } });
    try {
      const key = route.keyOf(headers);
      refuseIf(model.key && key !== model.key, `Incorrect API key provided: ${key}`, 401);
      const hasHalfCharacter = /\\ud[89ab]..(?!\\ud[c-f])/.test(json.replaceAll("\\\\", ""));
      refuseIf(hasHalfCharacter, "The request body is not valid JSON: no low surrogate in string");
      const body = JSON.parse(json);
      const { model: asked = body.model, stream = body.stream } = route.path.exec(url).groups ?? {};
      const request = { url, headers, body, name: model.deployments[asked] ?? asked, isStream: Boolean(stream) };
      await ("textsOf" in route ? embed : chat)(route, request, res);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      model.refusals.push(error.message);
      sendJson(res, error.status, route.error(error.message, error.status));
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
