// Runs this folder's Python tests against the built server. Arguments go to pytest.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { rm } from "node:fs/promises";
import { createServer } from "node:http";
import { json, text } from "node:stream/consumers";
import { Cleanup } from "@/lib/server/cleanup";
import { Cluster } from "@/lib/server/embedded/cluster";
import { findProgram, MODELS } from "@/scripts/real-programs.js";
import { inVenv, root } from "@/scripts/steps.js";
import { GITHUB, startGitHub } from "@/tests/support/github/stand-in";
import { obedient, startModel } from "@/tests/support/model";
import { logIn, PASSWORD, TestOrg } from "@/tests/support/org";
import { scratchFolder, serveAmbit } from "@/tests/support/process";
import { BUCKET, REPOSITORY, startBucket, startRepository } from "@/tests/support/remote-sources";
import { startUpstream, tool } from "@/tests/support/upstream";

const cleanup = new Cleanup();

/** With none of this shell's settings, so that no proxy or vendor's key can reach a client. */
async function python(program, args, env = {}) {
  const child = spawn(inVenv("interop", program), args, {
    cwd: root,
    stdio: "inherit",
    env: { PATH: process.env.PATH, AGNO_TELEMETRY: "false", ...env },
  });
  const [code] = await once(child, "exit");
  if (code !== 0) process.exitCode = 1;
}

const REMOTE_FILES = {
  "readme.md": "# Welcome",
  "guides/leave.md": "Sabbaticals last three months.",
  "guides/travel.txt": "Book trains early.",
};

/** As a judge it passes an output that holds what is expected, or the criteria, word for word. */
function judge(question) {
  const { output, expected_output: expected, criteria } = JSON.parse(question);
  const passed = output.includes(expected ?? criteria);
  return JSON.stringify({ passed, score: passed ? 9 : 2, reason: passed ? "It is there." : "It is missing." });
}

/** It joins memories into one, and repeats a message that has a schema. It refuses the message `fail`. To `stall` it says one word, and then nothing until Ambit hangs up. */
function script(request) {
  if (request.system.startsWith("You are grading")) return judge(request.message);
  if (request.system.startsWith("You tidy")) return request.message.replace(/ \[.*\]/g, "").replaceAll("\n- ", "; ");
  if (request.system.includes("JSON Schema")) return request.message;
  if (request.message === "fail") return { status: 404, text: "No such model" };
  if (request.message !== "stall") return obedient(request);
  async function* pieces() {
    yield "Half ";
    await request.closed;
  }
  return { pieces: pieces() };
}

async function startAmbit() {
  const dir = await scratchFolder();
  cleanup.add(() => rm(dir, { recursive: true }));
  const cluster = new Cluster(dir, "interop");
  cleanup.add(() => cluster.stop());
  await cluster.start();
  const email = "owner@example.com";
  const server = await serveAmbit({
    DATABASE_URL: await cluster.url(),
    AMBIT_SECRET: crypto.randomUUID(),
    AMBIT_INIT_EMAIL: email,
    AMBIT_INIT_PASSWORD: PASSWORD,
  });
  cleanup.add(server.stop);
  return logIn(server.url, email);
}

async function newOrg(operator, model, upstream) {
  const org = await TestOrg.create(operator);
  const add = (path, body) => org.owner.must("POST", path, body);
  const step = (id, agent_id) => ({ id, label: id, node_type: "agent", agent_id });
  const workflow = (id, name, first, second) => {
    const edges = [{ source_node_id: first.id, target_node_id: second.id }];
    return add("/workflows", { id, name, graph: { nodes: [first, second], edges } });
  };
  await add("/admin/llm", { name: "local", kind: "open-ai", url: model.url, model: "small" });
  await add("/admin/mcp/servers", { name: "books", url: upstream.url });
  await add("/admin/agents", { name: "worker", allowed_tools: ["*"], approval_required_tools: ["pay"] });
  await org.agent("editor", { name: "Editor", description: "Edits drafts", instructions: "Edited" });
  await add("/teams", { id: "desk", name: "Desk", members: ["worker", "editor"] });
  await workflow("pipeline", "Pipeline", step("work", "worker"), step("edit", "editor"));
  const approval = { id: "sign-off", label: "sign-off", node_type: "approval", config: { prompt: "Go ahead?" } };
  await workflow("reviewed", "Reviewed", approval, step("work", "worker"));

  const issuer = await org.issuer();
  const endUser = (sub) => issuer.sign({ sub, scopes: ["agents:run", "sessions:read", "sessions:delete"] });
  return {
    id: org.id,
    url: operator.url,
    userKey: (await org.userKey()).secret,
    headers: {
      owner: org.owner.headers,
      admin: (await org.key(["agent_os:admin"], { agent: "client" })).headers,
      reader: (await org.key(["agents:editor:read"], { agent: "client" })).headers,
      runner: (await org.key(["agents:run"], { agent: "client" })).headers,
      "user-1": (await endUser("user-1")).headers,
      "user-2": (await endUser("user-2")).headers,
    },
  };
}

/** The bodies that make knowledge sources of a bucket and a repository, which hold the same files. */
async function startSources() {
  const [bucket, repository] = [await startBucket(REMOTE_FILES), await startRepository(REMOTE_FILES)];
  cleanup.add(bucket.close);
  cleanup.add(repository.close);
  const source = (type, { secret, ...settings }, { url }) => ({
    name: type,
    secret,
    settings: { type, endpoint: url, ...settings },
  });
  return { s3: source("s3", BUCKET, bucket), github: source("github", REPOSITORY, repository) };
}

const keepIn = (list) => async (req) => {
  list.push({ headers: req.headers, body: await text(req) });
  return {};
};

/** Where the tests get their org, act as people on GitHub, and learn what has reached each outside service. */
async function startFixtures(operator) {
  const model = await startModel(script);
  cleanup.add(model.close);
  const upstream = await startUpstream({ read: tool("Reads"), pay: tool("Pays") });
  cleanup.add(upstream.close);
  const sources = await startSources();
  const exported = [];
  const github = await startGitHub();
  cleanup.add(github.close);
  const deliveries = [];
  const routes = {
    "POST /org": () => newOrg(operator, model, upstream),
    "POST /forget": () => (model.requests.length = upstream.calls.length = exported.length = 0),
    "GET /model-requests": () => model.requests,
    "GET /tool-calls": () => upstream.calls,
    "GET /model-url": () => model.url,
    "GET /sources": () => sources,
    "GET /page.txt": () => "Lighthouses guide ships.",
    "GET /exported-traces": () => exported,
    "POST /v1/traces": keepIn(exported),
    "GET /github": () => ({ ...GITHUB, url: github.url, pulls: github.pulls, deployments: github.deployments }),
    "POST /github/push": async (req) => github.push(await json(req)),
    "POST /github/check": async (req) => github.check(...(await json(req))) ?? {},
    "POST /github/review": async (req) => github.review(...(await json(req))) ?? {},
    "POST /deliveries": keepIn(deliveries),
    "GET /deliveries": () => deliveries,
  };
  const http = createServer(async (req, res) => {
    try {
      res.end(JSON.stringify(await routes[`${req.method} ${req.url}`](req)));
    } catch (error) {
      res.writeHead(500).end(String(error));
    }
  }).listen(0, "127.0.0.1");
  await once(http, "listening");
  cleanup.add(() => http.close());
  return `http://127.0.0.1:${http.address().port}`;
}

process.once("SIGINT", () => void cleanup.run().finally(() => process.exit(130)));
try {
  const ruff = ["--quiet", "--no-cache", "--config", "interop/ruff.toml", "."];
  await python("ruff", ["check", ...ruff]);
  await python("ruff", ["format", "--check", ...ruff]);
  const FIXTURES_URL = await startFixtures(await startAmbit());
  const programs = {
    NGINX: findProgram("nginx"),
    LLAMA_SERVER: findProgram("llama-server"),
    WEED: findProgram("weed"),
  };
  await python("python", ["-m", "pytest", "interop", ...process.argv.slice(2)], { FIXTURES_URL, MODELS, ...programs });
} finally {
  await cleanup.run();
}
