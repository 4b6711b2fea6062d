// Tasks in every state, with a GitHub and a receiver of events on this machine.
import { once } from "node:events";
import { createServer } from "node:http";

/** Keeps what it is sent. `answer` gives the JSON for a path, or nothing for a 404. */
export async function startPeer(answer) {
  const received = [];
  const http = createServer(async (req, res) => {
    received.push({ headers: req.headers, body: Buffer.concat(await req.toArray()).toString() });
    const reply = answer(req.url.split("?")[0]);
    res.writeHead(reply ? 200 : 404, { "content-type": "application/json" }).end(JSON.stringify(reply ?? {}));
  }).listen(0, "127.0.0.1");
  await once(http, "listening");
  const close = () => http.close().closeAllConnections();
  return { url: `http://127.0.0.1:${http.address().port}`, received, close };
}

const SHA = "9f2c41d".padEnd(40, "0");
const AT = "2026-01-05T09:00:00Z";
const PULL = {
  number: 42,
  state: "open",
  html_url: "https://github.example.com/acme/shop/pull/42",
  head: { ref: "fix-rounding", sha: SHA, repo: { id: 1 } },
  base: { ref: "main", repo: { id: 1 } },
};
const GRACE = { user: { login: "grace" }, author_association: "MEMBER" };
const CHECK = { head_sha: SHA, status: "completed", started_at: AT, completed_at: "2026-01-05T09:01:12Z" };

/** The end of a path → what GitHub answers, for one pull request that fails a check and a review. */
const GITHUB = {
  "/user": { login: "acme-bot" },
  "/pulls/42": PULL,
  "/check-runs": [
    { ...CHECK, name: "lint", conclusion: "success", html_url: `${PULL.html_url}/checks`, output: {} },
    { ...CHECK, name: "unit", conclusion: "failure", html_url: "ftp://ci/7", output: { title: "Expected 10.05" } },
  ],
  "/statuses": [],
  "/reviews": [{ ...GRACE, id: 1, state: "CHANGES_REQUESTED", body: "Nearly.", commit_id: SHA, submitted_at: AT }],
  "/comments": [{ ...GRACE, id: 2, body: "Round once, at the end.", path: "src/total.ts", line: 18 }],
  "/permission": { permission: "write" },
};

const startGitHub = () => startPeer((path) => Object.entries(GITHUB).find(([end]) => path.endsWith(end))?.[1]);

export const BLOCKER = {
  reason: "The sandbox has no test card",
  actionRequired: "Add one to the payment sandbox.",
  resumeInstructions: "Run the checkout tests again.",
};

export async function populateTasks(org, closing) {
  const { owner } = org;
  const [github, receiver] = [await closing(startGitHub()), await closing(startPeer(() => undefined))];
  const agent = await org.key(["tasks:read", "tasks:write"], { agent: "coder" });
  await owner.must("PUT", "/v1/integrations/github", { url: github.url, token: "example" });
  const rules = [
    { name: "Shop bugs", source: "github", repository: "acme/shop", label: "bug", agent: "coder" },
    { name: "Platform team", source: "linear", team: "ENG", agent: null, workIn: "acme/platform" },
  ];
  await owner.must("PUT", "/v1/org/task-rules", { rules });

  const add = async (title, fields = {}) =>
    (await owner.must("POST", "/tasks", { title, assignee: "coder", ...fields })).id;
  await add("Translate the receipt into French", { assignee: null, priority: "low", dueAt: "2040-01-01T00:00:00Z" });
  await agent.must("POST", `/tasks/${await add("Retry failed refunds", { priority: "high" })}/start`);
  await owner.must("PATCH", `/tasks/${await add("Remove the old basket")}`, { status: "done" });
  const blocked = await add("Test checkout with 3-D Secure", { priority: "critical" });
  const submitted = await add("Fix rounding in order totals", {
    repository: "acme/shop",
    description: "Totals are a cent off when a discount applies.\nIt began with the new tax rules.",
    acceptanceCriteria: ["Totals match the invoice", "A test covers discounts"],
    labels: ["bug"],
  });
  const subscription = await owner.must("POST", "/event-subscriptions", {
    url: `${receiver.url}/hooks`,
    description: "Release dashboard",
    eventTypes: ["task.updated", "task.shipped"],
    secret: "an example of a secret",
  });
  await agent.must("POST", `/tasks/${blocked}/blocker`, BLOCKER);
  const artifacts = [{ type: "pull_request", url: PULL.html_url }];
  await agent.must("POST", `/tasks/${submitted}/submit`, { summary: "Totals are now kept in cents.", artifacts });
  return { blocked, submitted, subscription };
}
