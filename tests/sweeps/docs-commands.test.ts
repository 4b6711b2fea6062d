// Runs the docs' shell blocks. Each page gets an org and a folder, and its blocks run in their order.
import { mkdir, readFile, rm, symlink, writeFile } from "node:fs/promises";
import path from "node:path";
import { describe, expect, test, vi } from "vitest";
import { addUpstream, connect } from "../support/gateway";
import { settled } from "../support/knowledge";
import { serveHttp, startDiscovery } from "../support/loopback";
import { PAGES } from "../support/manual";
import { startModel } from "../support/model";
import { query } from "../support/postgres";
import { AMBIT, scratchFolder } from "../support/process";
import { startRemote } from "../support/remote";
import { startRepository } from "../support/remote-sources";
import { addModel, postForm } from "../support/runs";
import { cleanup, createDatabase, SECRET, startServer } from "../support/server";
import { runBlock } from "../support/shell";
import { startReceiver, taskOrg, WORKER } from "../support/tasks";
import { startUpstream, tool } from "../support/upstream";

const DEMO = "It builds, and serves until Ctrl-C. tests/process/demo.test.ts runs the demo and what it prints";

/** Blocks that are not run, and why. */
const NOT_RUN = {
  "README.md": { Ambit: "It installs, builds and runs these tests", "Try it": DEMO },
  "CONTRIBUTING.md": { Contributing: "It builds and runs these tests" },
  "docs/start/running.md": { Running: "It installs the package, as package.check.ts does", "The demo": DEMO },
  "docs/operating/deployment.md": { Docker: "It needs a Docker engine", "Docker 2": "It needs a Docker engine" },
};

const CRM = { find: tool("Finds"), refund: tool("Refunds"), erase: tool("Erases") };

function closing(standIn) {
  cleanup.add(() => standIn.close());
  return standIn;
}

/**
 * For each page, what its text takes for granted, and then a check of each block. Every command in a block must also end
 * as its comment says, or else succeed. A check gets the block's output, and its replies that are JSON.
 */
const GUIDES = {
  "README.md": async ({ org, agentKey }) => {
    await org.agent("billing");
    await agentKey("web", "agents:web:read");
    return {
      "Try it 2": ({ replies: [listed, refused] }) => {
        expect(listed.map(({ id }) => id)).toEqual(["web"]);
        expect(refused.detail).toContain("agents:billing:read");
      },
    };
  },

  "docs/start/concepts.md": () => ({
    "How one request is decided": ({ replies }) => expect(replies[1].data.reason).toContain("data:delete"),
  }),

  "docs/guides/access.md": () => ({
    Access: ({ replies }) => expect(replies[1].data.url).toContain(server.url),
  }),

  "docs/guides/api.md": async ({ org, agentKey, standIns, env }) => {
    env.ORG = org.id;
    await agentKey("worker", "data:*", "!data:delete");
    standIns["https://idp.example"] = (await serveHttp((_, res) => res.end('{"keys": []}'))).url;
    return {
      "Asking for a decision": ({ replies }) => expect(replies[0].data.allowed).toBe(false),
      "Agent keys": ({ replies }) => expect(replies[0].data.apiKey).toMatch(/^ar_live_/),
      "Trusted issuers": ({ replies }) => expect(replies[0].data.ceiling).toEqual(["agent_os:admin"]),
    };
  },

  "docs/guides/tools.md": async ({ org, standIns }) => {
    standIns["https://crm.example/mcp"] = closing(await startUpstream(CRM)).url;
    return {
      async Tools({ replies }) {
        const mcp = await connect(org.keyClient(replies.at(-1).data));
        expect(await mcp.names()).toEqual(["crm.find", "crm.refund"]);
      },
    };
  },

  "docs/guides/approvals.md": async ({ org, agentKey, env }) => {
    const { calls } = await addUpstream(org, CRM, { tool_prefix: "crm." });
    await org.owner.must("POST", "/admin/agents", { name: "support", allowed_tools: ["crm.refund"] });
    await agentKey("support", "tool:*");
    return {
      Approvals({ stdout }) {
        [, env.APPROVAL] = /"ambit\/approvalId":"([^"]+)"/.exec(stdout);
        expect(calls).toEqual([]);
      },
      "Approvals 2": () => expect(calls).toEqual([{ name: "refund", arguments: { amount: 40 } }]),
    };
  },

  "docs/guides/argument-rules.md": () => ({
    "Rules on arguments": ({ replies }) =>
      expect(replies[1].data).toMatchObject({ outcome: "require_approval", rule: "Large refunds" }),
  }),

  "docs/operating/backup.md": async ({ org, env }) => {
    Object.assign(env, {
      DATABASE_URL: server.databaseUrl,
      AMBIT_SECRET: SECRET,
      NEW_DATABASE_URL: await createDatabase({ empty: true }),
    });
    const count = async (from) => (await query(env.NEW_DATABASE_URL, `SELECT 1 FROM ${from}`)).length;
    return {
      "Backing up": ({ stdout }) => expect(stdout).toContain("monday.backup"),
      async Restoring() {
        expect(await count(`orgs WHERE id = '${org.id}'`)).toBe(1);
        // The copy's secret is rotated, since the other pages still use the server.
        env.DATABASE_URL = env.NEW_DATABASE_URL;
      },
      "Rotating the secret": async () =>
        expect(await count(`audit_entries WHERE org_id = '${org.id}' AND action = 'server.secret_rotated'`)).toBe(1),
    };
  },

  "docs/guides/billing.md": async ({ org }) => {
    await addModel(org);
    await org.agent("web");
    await postForm(org.owner, "/agents/web/runs", { message: "Hello", stream: false });
    return { Billing: ({ replies }) => expect(replies[1].data).toMatchObject([{ name: "web", amount: "0.000075" }]) };
  },

  "docs/reference/cli.md": async ({ org, agentKey }) => {
    await agentKey("web", "agents:web:read");
    return {
      "The `ambit` command": ({ stdout }) => expect(stdout).toMatch(/^yes/i),
      "Can I?": async () =>
        expect(await org.owner.must("GET", "/approvals")).toMatchObject([{ source_type: "scope_request" }]),
      "The audit log, offline": ({ stdout }) => expect(stdout).toMatch(/\d+ entries/),
    };
  },

  "docs/guides/policy.md": async ({ org, folder }) => {
    await org.agent("web");
    return {
      "Policy as code": async () => expect(await readFile(path.join(folder, "policy.yaml"), "utf8")).toContain("web:"),
    };
  },

  "docs/guides/teams-and-workflows.md": async ({ org, agentKey }) => {
    for (const name of ["web", "billing", "writer"]) await org.agent(name);
    await org.owner.must("POST", "/teams", { id: "editors", members: ["web"] });
    await agentKey("worker", "teams:write", "agents:run");
    return {
      "Teams, workflows and versions": ({ replies }) => expect(replies[0].id).toBe("support"),
      Workflows: ({ replies }) => expect(replies[0].id).toBe("publish"),
    };
  },

  "docs/guides/delegation.md": async ({ org, agentKey }) => {
    await org.agent("mailer");
    await agentKey("billing", "agent:delegate", "tool:mail.*");
    let delegate;
    return {
      async "Delegation and the kill switch"({ replies }) {
        delegate = org.owner.as(replies[0].token);
        expect(await delegate.status()).toBe(200);
      },
      "Killing an agent": async () => expect(await delegate.status()).toBe(401),
    };
  },

  "docs/guides/events.md": async ({ agentKey, standIns, env }) => {
    await agentKey("worker", "events:read", "webhooks:write");
    standIns["https://hooks.example.com"] = (await startReceiver()).subscription.url;
    // A stream has no end, so curl stops at its headers.
    env.CURL_OPTIONS = "--head --request GET";
    return {
      "The stream"({ stdout }) {
        expect(stdout).toContain("text/event-stream");
        delete env.CURL_OPTIONS;
      },
      Subscriptions: ({ replies }) => expect(replies[0].data.status).toBe("active"),
    };
  },

  "docs/guides/remote-instances.md": async ({ agentKey, standIns, env }) => {
    const remote = closing(await startRemote({ "GET /agents": [{ id: "far" }] }));
    standIns["https://agents.example.com"] = remote.url;
    await agentKey("worker", "agents:read");
    return {
      "Remote instances"({ replies: [{ data }] }) {
        env.INSTANCE = data.id;
        remote.keys.push(data.publicKey);
      },
      "Remote instances 2": ({ replies }) => expect(replies[0]).toMatchObject([{ id: "far" }]),
    };
  },

  "docs/guides/knowledge.md": async ({ org, agentKey, folder, standIns }) => {
    await writeFile(path.join(folder, "handbook.md"), "# Leave\n\nEverybody has 30 days of holidays.");
    await agentKey("worker", "knowledge:write", "knowledge:read");
    const github = closing(await startRepository({ "docs/leave.md": "Leave" }));
    // The block names no host, and would otherwise mean GitHub's own.
    standIns['"type": "github"'] = `"type": "github", "endpoint": "${github.url}"`;

    return {
      "Knowledge and memories": async ({ replies }) =>
        expect((await settled(org.owner, replies[0])).status).toBe("completed"),
      "Knowledge and memories 2": ({ replies }) => expect(replies[0].data[0].content).toContain("30 days"),
      "Remote sources": ({ replies }) =>
        expect(replies[0].data.settings).toMatchObject({ endpoint: github.url, prefix: "docs" }),
    };
  },

  "docs/guides/least-privilege.md": async ({ agentKey }) => {
    await (await agentKey("web", "agents:read")).must("GET", "/agents");
    return {
      Explain: ({ replies }) => expect(JSON.stringify(replies[0].data)).toMatch(/"fixes".*sessions:read/),
      Preview: ({ replies }) => expect(JSON.stringify(replies[0].data.refused)).toContain("GET /agents"),
      "Temporary grants": ({ replies }) => expect(replies[0].data.status).toBe("pending"),
    };
  },

  "docs/guides/mappings.md": async ({ org, agentKey, env }) => {
    await agentKey("worker", "data:read");
    env.ORG = org.id;
    return {
      "Scope mappings and forward auth": ({ replies }) =>
        expect(replies.at(-1).error.details.requiredScope).toBe("data:write"),
    };
  },

  "docs/guides/observing.md": async ({ org, agentKey, standIns }) => {
    (await addModel(org)).script = ({ message }) =>
      message.startsWith("What is") ? "4" : '{"score": 9, "reason": "Right"}';
    await agentKey("web", "traces:read", "evals:write", "agents:web:run");
    standIns["https://otel.example.com"] = (await serveHttp((_, res) => res.end("{}"))).url;
    return {
      "Traces, metrics and evals": ({ replies }) => expect(replies[0].meta.total_count).toBe(0),
      Export: ({ stdout }) => expect(stdout).not.toContain("YOUR_TOKEN"),
      Evals: ({ replies }) => expect(replies[0].eval_data.results.map(({ score }) => score)).toEqual([9, 9, 9]),
    };
  },

  "docs/guides/receipts.md": async ({ org, agentKey }) => {
    await agentKey("worker", "receipt:create");
    return {
      Receipts: async ({ replies }) =>
        expect((await org.owner.must("GET", `/v1/agent-receipts/verify/${replies[0].receipt_id}`)).valid).toBe(true),
    };
  },

  "docs/guides/models.md": async ({ standIns }) => {
    standIns["http://localhost:11434"] = closing(await startModel()).url;
    return { Models: ({ replies }) => expect(replies[0]).toMatchObject({ name: "ollama", context_window: 8192 }) };
  },

  "docs/guides/runs.md": async ({ agentKey, standIns }) => {
    standIns["http://localhost:11434"] = closing(await startModel()).url;
    await agentKey("web", "agents:web:run");
    return {
      Runs: ({ replies }) => expect(replies.at(-1)).toMatchObject({ status: "COMPLETED", content: "Be brief.: Hello" }),
    };
  },

  "docs/guides/schedules.md": async ({ agentKey }) => {
    await agentKey("reporter", "schedules:write", "agents:reporter:run");
    return {
      Schedules: ({ replies }) => expect(replies[0]).toMatchObject({ enabled: true, timezone: "Europe/Paris" }),
    };
  },

  "docs/guides/sso.md": async ({ standIns }) => {
    standIns["https://idp.example"] = (await startDiscovery()).url;
    return { "Single sign-on": ({ replies }) => expect(replies[0].data.connection.clientId).toBe("ambit") };
  },

  "docs/guides/tasks.md": async ({ org, agentKey, env }) => {
    const { github, pushed } = await taskOrg(server, org);
    await org.owner.must("PUT", "/v1/org/ship-rules", { requiredReviews: 0 });
    await agentKey("worker", ...WORKER.filter((scope) => scope !== "events:read"), "ship:write");
    const task = await pushed();
    github.check(task.sha, "test", "success");
    Object.assign(env, { TASK: task.id, SHA: task.sha });
    return { Tasks: () => vi.waitFor(async () => expect((await task.read()).status).toBe("done"), 30_000) };
  },
};

// No name resolves, so a block cannot have the server call out either.
const server = await startServer({ resolver: (host) => Promise.reject(new Error(`${host} has no stand-in`)) });
const scratch = await scratchFolder();
cleanup.add(() => rm(scratch, { recursive: true }));
await symlink(AMBIT[1], path.join(scratch, "ambit"));

/** A reader who has followed "Following the examples" in docs/start/concepts.md. */
async function newReader() {
  const org = await server.newOrg();
  const folder = path.join(scratch, org.id);
  await mkdir(folder);
  const admin = (await org.userKey(await org.member("administrator"))).secret;
  const env = { OWNER_KEY: (await org.userKey()).secret, ADMIN_KEY: admin, AMBIT_API_KEY: admin };
  async function agentKey(agent, ...scopes) {
    const key = await org.key(scopes, { agent });
    env.AMBIT_KEY = key.secret;
    return key;
  }
  return { org, env, folder, agentKey, standIns: {}, url: server.url, bin: scratch };
}

const withBlocks = PAGES.filter(({ file, blocks }) => blocks.length > 0 || file in GUIDES || file in NOT_RUN);

test.concurrent.for(withBlocks)(
  "each block in $file does what it says, or has a reason not to run",
  async ({ file, blocks }) => {
    const reader = await newReader();
    const checks = (await GUIDES[file]?.(reader)) ?? {};
    const listed = Object.keys({ ...checks, ...NOT_RUN[file] });
    expect(blocks.map(({ name }) => name).sort(), "Each block needs a check, or a reason").toEqual(listed.sort());

    for (const { name, script, reply } of blocks.filter(({ name }) => name in checks)) {
      const { stdout, stderr, surprises } = await runBlock(script, reader);
      expect(surprises, `${name}\n${stdout}\n${stderr}`).toEqual([]);
      const replies = stdout.match(/^[[{].*$/gm)?.map((line) => JSON.parse(line)) ?? [];
      if (reply) expect(replies.at(-1)).toMatchObject(reply);
      await checks[name]({ stdout, replies });
    }
  },
);

describe("a block", async () => {
  const reader = await newReader();

  test.each([
    ["is refused and does not say so", "curl localhost:3000/v1/me\ncurl localhost:3000/health", "401"],
    ["states a refusal and gets none", "curl localhost:3000/health \\\n  -H 'Accept: */*'   # 403", "200"],
    ["has another command that fails", "cat missing\ncurl localhost:3000/health", "1"],
  ])("fails if it %s", async (_, script, ended) => {
    expect((await runBlock(script, reader)).surprises).toEqual([expect.stringMatching(`^${ended}: `)]);
  });

  test("is not run if it names a host that nothing stands in for", () =>
    expect(runBlock("echo https://ambit.example", reader)).rejects.toThrow("ambit.example"));
});
