import { once } from "node:events";
import { request } from "node:http";
import { beforeEach, describe, expect, test } from "vitest";
import { latch } from "@/tests/support/model";
import { startRemote } from "@/tests/support/remote";
import { openStream } from "@/tests/support/runs";
import { cleanup, clock, OPERATOR, startServer } from "@/tests/support/server";

const server = await startServer();
const org = await server.newOrg();
const { owner } = org;

const [web, secret] = [{ id: "web", tools: { tools: [{ name: "pay" }] } }, { id: "secret" }];
const crew = { id: "crew", members: [web, { id: "inner", members: [secret] }] };
const remote = await startRemote({
  "GET /agents": [web, secret],
  "GET /agents/web": web,
  "GET /teams": [crew],
  "GET /teams/crew": crew,
  "GET /workflows/flow": { id: "flow", steps: [{ name: "Loop", steps: [{ agent: secret }, { agent: web }] }] },
  "GET /config": {
    os_id: "remote-os",
    agents: [web, secret],
    teams: [crew],
    workflows: [],
    chat: { quick_prompts: { web: ["Hi"], secret: ["Psst"] } },
  },
  "GET /registry": {
    data: [
      { type: "agent", id: "secret", name: "S" },
      { type: "db", name: "main" },
    ],
  },
  "GET /components": { data: [{ component_type: "agent", component_id: "secret" }] },
  "GET /sessions": { data: [] },
  "GET /schedules/s1": { method: "POST", endpoint: "/agents/secret/runs" },
  ...Object.fromEntries(
    ["/agents/web/runs", "/teams/crew/runs", "/eval-runs", "/schedules", "/custom/x"].map((path) => [
      `POST ${path}`,
      {},
    ]),
  ),
});
cleanup.add(remote.close);
const instance = await owner.must("POST", "/v1/os", { name: "Production", url: remote.url });
remote.keys = [instance.publicKey];
const base = `/os/${instance.id}`;
const lastScopes = () => remote.requests.at(-1).claims.scopes;
const writes = () => remote.requests.filter(({ route }) => !route.startsWith("GET"));

beforeEach(() => void (remote.requests.length = 0));

test("a request goes on with a token of a minute for that request alone, and nothing of the caller's credential", async () => {
  const key = await org.key(["agent_os:admin"]);
  const reply = await key.with({ cookie: "a=b", "x-api-key": key.secret }).post(`${base}/agents/web/runs?x=1%202`, {});
  expect(reply.status).toBe(200);
  const [{ url, headers, claims }] = remote.requests;
  expect(url).toBe("/agents/web/runs?x=1%202");
  expect(claims).toEqual({
    sub: "agent:worker",
    aud: "remote-os",
    iss: server.url,
    scopes: ["agents:web:run"],
    exp: Math.floor(clock.now() / 1000) + 60,
  });
  expect(Object.keys(headers).sort()).toEqual([
    "accept",
    "authorization",
    "connection",
    "content-length",
    "content-type",
    "host",
  ]);
});

test.each([
  ["GET", "/sessions", "sessions:read"],
  ["POST", "/agents/secret/runs", "agents:secret:run"],
  ["GET", "/learnings", "No route or scope mapping"],
  ["GET", "/v1/me", "No route or scope mapping"],
  ["GET", "/health", "No route or scope mapping"],
  ["POST", "/agents/%73ecret/runs", "differently"],
  ["POST", "/agents/web%2F..%2Fsecret/runs", "differently"],
  ["GET", "/agents/secret;x", "differently"],
])("%s %s is refused, and never sent", async (method, path, cause) => {
  const key = await org.key(["agents:*", "!agents:secret:*"]);
  expect(await key.send(method, base + path)).toMatchObject({ status: 403, text: expect.stringContaining(cause) });
  expect(remote.requests).toEqual([]);
});

test("a member needs the prerequisites, and another org's instance is not found", async () => {
  const member = await org.member(await org.role(["org:read", "config:read", "sessions:read"]));
  expect((await member.get(`${base}/sessions`)).text).toContain("os:read");
  expect(await (await server.newOrg()).owner.status(`${base}/sessions`)).toBe(404);
});

describe("denials, which the instance knows nothing of", async () => {
  const member = await org.memberWith("agent_os:admin", "!agents:secret:*");

  test.each(["/agents", "/config", "/teams", "/teams/crew", "/workflows/flow", "/registry", "/components"])(
    "hold in %s",
    async (path) => {
      expect((await owner.get(base + path)).text).toContain("secret");
      expect(await member.get(base + path)).toMatchObject({ status: 200, text: expect.not.stringContaining("secret") });
    },
  );

  test("a list's token names what the caller may read", async () => {
    const narrow = await org.key(["config:read", "agents:web:*"]);
    expect([await narrow.must("GET", `${base}/agents`), lastScopes()]).toEqual([[web], ["agents:web:read"]]);
    expect(await narrow.must("GET", `${base}/config`)).toMatchObject({
      agents: [web],
      teams: [],
      chat: { quick_prompts: { web: ["Hi"] } },
    });
    expect(lastScopes()).toEqual(["config:read", "agents:web:read"]);
  });

  test("hold for members, tools, evals, schedules and components", async () => {
    const noPaying = await org.key(["agents:run", "!tool:pay"]);
    const noRunning = await org.key(["agent_os:admin", "!agents:secret:run"]);
    const replies = [
      await member.post(`${base}/teams/crew/runs`),
      await noPaying.post(`${base}/agents/web/runs`),
      await member.post(`${base}/eval-runs`, { agent_id: "secret" }),
      await member.post(`${base}/eval-runs`, { team_id: "crew" }),
      await member.post(`${base}/schedules`, { endpoint: "/agents/secret/runs" }),
      await member.post(`${base}/schedules`, { endpoint: "/agents/%73ecret/runs" }),
      await noRunning.post(`${base}/schedules/s1/trigger`),
      await noRunning.patch(`${base}/schedules/s1`, { payload: {} }),
      await member.get(`${base}/components/secret/configs`),
      await member.post(`${base}/components`, { component_type: "team", config: { members: ["secret"] } }),
    ];
    expect([replies.map(({ status }) => status), writes()]).toEqual([replies.map(() => 403), []]);
    await member.must("POST", `${base}/eval-runs`, { agent_id: "web" });
    expect(lastScopes()).toEqual(["evals:write", "agents:web:run"]);
  });

  const rows = [{ agent_id: "web" }, { agent_id: "secret" }, { team_id: "crew" }, { endpoint: "/agents/secret/runs" }];

  test.each(["sessions", "traces", "memories", "eval-runs", "approvals", "schedules"])(
    "follow the rows of /%s, in lists and one by one",
    async (family) => {
      remote.routes[`GET /${family}`] = { data: rows, meta: { total_count: rows.length } };
      remote.routes["GET /sessions/r0/runs"] = [rows[0]];
      for (const [n, row] of rows.entries()) remote.routes[`GET /${family}/r${n}`] = row;
      expect((await member.get(`${base}/${family}`)).body).toEqual({ data: [rows[0]], meta: { total_count: 1 } });
      expect((await org.owner.get(`${base}/${family}`)).body.data).toEqual(rows);
      const statuses = [];
      for (const n of rows.keys()) statuses.push(await member.status(`${base}/${family}/r${n}`));
      expect(statuses).toEqual([200, 404, 404, 404]);
    },
  );

  test("hide a session in which a denied agent has run after another", async () => {
    remote.routes["GET /sessions/mixed"] = rows[0];
    remote.routes["GET /sessions/mixed/runs"] = rows.slice(0, 2);
    for (const end of ["", "/runs"]) expect(await member.status(`${base}/sessions/mixed${end}`)).toBe(404);
  });

  test("hold for the count of approvals, and refuse sums that cannot be filtered", async () => {
    remote.routes["GET /approvals"] = { data: rows };
    expect(await member.must("GET", `${base}/approvals/count`)).toEqual({ count: 1 });
    for (const path of ["/memory_topics", "/user_memory_stats", "/metrics"])
      expect(await member.get(base + path)).toMatchObject({ status: 403, text: expect.stringContaining("denied") });
  });

  test.each(["!agents:web:run", "!tool:pay"])(
    "keep a holder of %s from approving, and not from rejecting",
    async (denial) => {
      remote.routes["GET /approvals/a1"] = { agent_id: "web", tool_name: "pay" };
      remote.routes["POST /approvals/a1/resolve"] = { id: "a1" };
      const key = await org.key(["approvals:write", denial]);
      const resolve = (status) => key.post(`${base}/approvals/a1/resolve`, { status });
      expect([await resolve("approved"), writes()]).toMatchObject([
        { status: 403, text: expect.stringContaining(denial) },
        [],
      ]);
      expect((await resolve("rejected")).status).toBe(200);
    },
  );

  test("leave only ids in the reply to a write, for a caller who is denied reading", async () => {
    remote.routes["POST /sessions/s1/rename"] = { session_id: "s1", chat_history: ["Private"] };
    const key = await org.key(["sessions:write", "!sessions:read"]);
    expect(await key.must("POST", `${base}/sessions/s1/rename`, { session_name: "New" })).toEqual({ session_id: "s1" });
  });
});

test("an end user reaches an instance's data only if it isolates users", async () => {
  const alice = await (await org.issuer()).sign({ sub: "alice", scopes: ["sessions:read", "agents:read"] });
  expect([await alice.status(`${base}/agents`), await alice.status(`${base}/sessions`)]).toEqual([200, 403]);
  await owner.must("PATCH", `/v1/os/${instance.id}`, { isolatesUsers: true });
  expect([await alice.status(`${base}/sessions`), remote.requests.at(-1).claims.sub]).toEqual([200, "alice"]);
});

test("a custom mapping opens a custom route", async () => {
  await owner.must("PUT", "/v1/org/scope-mappings", {
    mappings: { "POST /custom/*": ["data:write"], "GET /sessions": ["data:read"] },
  });
  const key = await org.key(["data:*"]);
  expect([(await key.post(`${base}/custom/x`)).status, lastScopes()]).toEqual([200, ["data:write"]]);
  expect([await key.status(`${base}/sessions`), lastScopes()]).toEqual([200, ["data:read", "sessions:read"]]);
  await owner.must("PUT", "/v1/org/scope-mappings", { mappings: {} });
});

test("events pass as they come, and a revocation ends the stream and the instance's request", async () => {
  const [more, closed] = [latch(), latch()];
  remote.routes["POST /agents/slow/runs"] = async (_, res) => {
    res
      .on("close", closed.open)
      .writeHead(200, { "content-type": "text/event-stream" })
      .write('data: {"event":"RunStarted"}\n\n');
    res.write(await more);
  };
  const key = await org.key(["agents:run"]);
  const stream = await openStream(key, `${base}/agents/slow/runs`);
  await expect.poll(stream.names).toEqual(["RunStarted"]);
  await owner.must("POST", `/agent-api-keys/${key.id}/revoke`);
  more.open('data: {"event":"RunContent"}\n\n');
  expect((await stream.done)[1]).toMatchObject({ event: "RunError", content: "This key was revoked." });
  await closed;
});

test("an upload reaches the instance before it has ended, and one past the limit is a 413", async () => {
  const first = latch();
  remote.routes["POST /knowledge/content"] = async (req, res) => {
    let body = "";
    for await (const chunk of req) first.open((body += chunk));
    res.writeHead(202).end(body);
  };
  const post = (headers) =>
    request(`${server.url}${base}/knowledge/content`, { method: "POST", headers: { ...owner.headers, ...headers } });
  const upload = post();
  upload.write("one,");
  expect(await first).toBe("one,");
  const [reply] = await once(upload.end("two"), "response");
  expect([reply.statusCode, (await reply.toArray()).join("")]).toEqual([202, "one,two"]);

  const huge = post({ "content-length": 2 ** 31 });
  huge.flushHeaders();
  expect((await once(huge, "response"))[0].statusCode).toBe(413);
  huge.destroy();
});

test("an instance cannot put a page, a cookie or a redirect on Ambit's origin", async () => {
  remote.routes["GET /sessions/page"] = (_, res) =>
    res.writeHead(200, { "content-type": "text/html", "set-cookie": "a=b" }).end("<script></script>");
  remote.routes["GET /sessions/moved"] = (_, res) => res.writeHead(302, { location: "/elsewhere" }).end();
  remote.routes["GET /elsewhere"] = {};
  remote.routes["GET /workflows"] = { not: "a list" };
  const { headers } = await owner.get(`${base}/sessions/page`);
  expect([headers.get("set-cookie"), headers.get("content-security-policy")]).toEqual([
    null,
    "sandbox; default-src 'none'",
  ]);
  expect([await owner.status(`${base}/sessions/moved`), await owner.status(`${base}/workflows`)]).toEqual([502, 502]);
});

test("an end user whose subject is spelled like a member or an agent is not them on the instance", async () => {
  const issuer = await org.issuer({ userPool: "default" });
  const subjectFor = async (sub) => {
    await (await issuer.sign({ sub, scopes: ["agents:read"] })).get(`${base}/agents`);
    return remote.requests.at(-1).claims.sub;
  };
  expect(await subjectFor("ann@example.com")).toBe("ann@example.com");
  for (const sub of [OPERATOR, "agent:worker"]) expect(await subjectFor(sub)).toBe(`${issuer.id}/${sub}`);
});
