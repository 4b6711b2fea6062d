import { serveHttp } from "../support/loopback";
import { unique } from "../support/org";

/**
 * An MCP server of a 2025 revision that keeps sessions and works on text, so that it can say and see what no SDK would.
 * `calls` has the text of each call that reached its tool. `answer` and `unknownSession` may be replaced.
 */
async function addRawUpstream(org, { schema = '{"type":"object"}', annotations = "{}", ...fields } = {}) {
  const upstream = {
    schema,
    calls: [],
    sessions: new Set(),
    beforeList: undefined,
    answer: ({ result }) => result('{"content":[{"type":"text","text":"Paid"}]}'),
    unknownSession: ({ res }) => res.writeHead(404).end(),
  };
  const { url } = await serveHttp(async (req, res) => {
    const body = Buffer.concat(await req.toArray()).toString();
    if (req.method !== "POST") return res.writeHead(405).end();
    const { id, method } = JSON.parse(body);
    const json = (status, member, to = id) =>
      res
        .writeHead(status, { "content-type": "application/json" })
        .end(`{"jsonrpc":"2.0","id":${JSON.stringify(to)},${member}}`);
    const result = (text) => json(200, `"result":${text}`);
    const error = (status, message, to = id) =>
      json(status, `"error":${JSON.stringify({ code: -32000, message })}`, to);
    if (method === "initialize") {
      const session = crypto.randomUUID();
      upstream.sessions.add(session);
      res.setHeader("mcp-session-id", session);
      return result(
        '{"protocolVersion":"2025-06-18","capabilities":{"tools":{}},"serverInfo":{"name":"raw","version":"1"}}',
      );
    }
    if (!req.headers["mcp-session-id"]) return error(400, "Bad Request: No valid session ID provided", null);
    if (!upstream.sessions.has(req.headers["mcp-session-id"])) return upstream.unknownSession({ res, error });
    if (id === undefined) return res.writeHead(202).end();
    if (method === "ping") return result("{}");
    if (method === "tools/list") {
      await upstream.beforeList?.();
      return result(`{"tools":[{"name":"pay","inputSchema":${upstream.schema},"annotations":${annotations}}]}`);
    }
    upstream.calls.push(body);
    await upstream.answer({ res, id, body, result, error });
  });
  const { name } = await org.owner.must("POST", "/admin/mcp/servers", { name: unique("raw"), url, ...fields });
  return Object.assign(upstream, { name });
}

const MODERN =
  '"io.modelcontextprotocol/protocolVersion":"2026-07-28","io.modelcontextprotocol/clientCapabilities":{},';

/** Posts a request that is given as text. `meta` is more members of `_meta`, each followed by a comma. */
export function post(caller, method, params, { era = "legacy", id = "1", meta = "", wait = 0 } = {}) {
  const isModern = era === "modern";
  const routing = isModern && { "mcp-protocol-version": "2026-07-28", "mcp-method": method, "mcp-name": "pay" };
  return caller
    .with({ accept: "application/json, text/event-stream", ...routing })
    .post(
      "/mcp",
      `{"jsonrpc":"2.0","id":${id},"method":"${method}","params":{${params}"_meta":{${isModern ? MODERN : ""}${meta}"ambit/waitSeconds":${wait}}}}`,
    );
}

/** Calls `pay`, with the reply's sentence and Ambit's error code and approval id brought to the top. */
export async function pay(caller, args = "{}", options = {}) {
  const reply = await post(caller, "tools/call", `"name":"pay","arguments":${args},`, options);
  const { content, _meta } = reply.body?.result ?? {};
  return { ...reply, said: content?.[0]?.text, error: _meta?.["ambit/error"], approval: _meta?.["ambit/approvalId"] };
}

/** A new org with that server, and the agent `worker`, whose key holds `tool:*`. */
export async function rawOrg(server, agent = {}, options = {}) {
  const org = await server.newOrg();
  const { owner } = org;
  const upstream = await addRawUpstream(org, options);
  await owner.must("POST", "/admin/agents", { name: "worker", allowed_tools: ["*"], ...agent });
  const approve = (id) => owner.must("POST", `/approvals/${id}/resolve`, { status: "approved" });
  return { org, owner, upstream, approve, key: await org.key(["tool:*"]) };
}

export const GATED = { approval_required_tools: ["pay"] };
