import { LinearWebhookClient } from "@linear/sdk/webhooks";
import { describe, expect, test } from "vitest";
import { times } from "@/tests/support/client";
import { conform, operations } from "@/tests/support/github/conform";
import { GITHUB, webhook } from "@/tests/support/github/stand-in";
import { issueWebhook, LINEAR } from "@/tests/support/linear";
import { clock, startServer } from "@/tests/support/server";
import { taskOrg } from "@/tests/support/tasks";

const server = await startServer();

async function ruledOrg() {
  const setup = await taskOrg(server);
  const rules = [
    { name: "Bugs", source: "github", repository: "Acme/Shop", label: "agent", agent: "worker" },
    { name: "Engineering", source: "linear", team: "eng", agent: "worker", workIn: GITHUB.repository },
  ];
  await setup.owner.must("PUT", "/v1/org/task-rules", { rules });
  return { ...setup, tasks: () => setup.owner.must("GET", "/tasks") };
}

function issue(action, fields = {}, secret?) {
  const text = { title: "Cart total", body: "Wrong\n- [ ] Sums up", labels: [{ name: "Agent" }] };
  const about = { id: 71, number: 7, state: "open", updated_at: clock.in(0), ...text, ...fields };
  return webhook("issues", { action, issue: about }, secret);
}

test("the stand-ins are held to what GitHub and Linear publish", () => {
  const merge = operations["PUT /repos/{owner}/{repo}/pulls/{pull_number}/merge"];
  expect(() => conform(merge.body, { head_sha: "" })).toThrow("head_sha is not a field");
  expect(() => conform(merge.body, { merge_method: "ff" })).toThrow("must be one of");
  expect(() => conform(merge.responses[200], { merged: "yes" })).toThrow("must be boolean");
  const { body, headers } = issueWebhook(Date.now());
  expect(new LinearWebhookClient(LINEAR.webhookSecret).verify(Buffer.from(body), headers["linear-signature"])).toBe(
    true,
  );
});

test("a token is tested, never shown or stored in the clear, and not sent to a new address", async () => {
  const { owner, linear } = await taskOrg(server);
  const accountAt = async (provider) => (await owner.must("POST", `/v1/integrations/${provider}/test`)).account;
  expect([await accountAt("github"), await accountAt("linear")]).toEqual(["ambit-bot", "Ambit bot"]);
  const stored = JSON.stringify(await server.sql("SELECT * FROM integrations"));
  expect(stored + (await owner.get("/v1/integrations")).text).not.toMatch(/stand-in|secret of the webhook/);
  expect((await owner.put("/v1/integrations/github", { url: linear.url })).text).toContain("must be given again");
  for (const provider of ["github", "linear"]) {
    await owner.must("PUT", `/v1/integrations/${provider}`, { token: "wrong" });
    expect((await owner.post(`/v1/integrations/${provider}/test`)).status).toBe(502);
  }
});

describe("GitHub's webhooks", () => {
  test("are refused without this org's signature over exactly these bytes", async () => {
    const { owner, hook, tasks } = await ruledOrg();
    const good = issue("opened");
    const forged = [
      issue("opened", {}, "another secret"),
      { ...good, body: `${good.body} ` },
      { ...good, headers: {} },
    ];
    for (const one of forged) expect((await hook("github", one)).status).toBe(401);
    const elsewhere = `/providers/github/webhooks?org=${crypto.randomUUID()}`;
    expect((await server.anonymous.with(good.headers).post(elsewhere, good.body)).status).toBe(401);
    await owner.must("PUT", "/v1/integrations/github", { webhookSecret: null });
    expect([(await hook("github", issue("opened", {}, ""))).status, await tasks()]).toEqual([401, []]);
  });

  test("make one task of an issue that fits a rule, however often it is delivered", async () => {
    const { worker, hook, tasks } = await ruledOrg();
    expect((await hook("github", issue("opened", { labels: [] }))).body.data.ignored).toBe(true);
    const labelled = issue("labeled");
    const renamed = { ...labelled, headers: { ...labelled.headers, "x-github-delivery": "another" } };
    const replies = await Promise.all([...times(3, () => hook("github", labelled)), hook("github", renamed)]);
    expect(replies.filter(({ body }) => body.data.deduplicated)).toHaveLength(3);
    const [{ id }, ...others] = await tasks();
    expect(others).toEqual([]);
    expect(await worker.must("GET", `/tasks/${id}`)).toMatchObject({
      identifier: "acme/shop#7",
      repository: "acme/shop",
      acceptanceCriteria: ["Sums up"],
      routingReason: { matchedRules: [{ name: "Bugs" }] },
    });
  });

  test("can be sent again once a rule fits them", async () => {
    const { owner, hook, tasks } = await ruledOrg();
    const unlabelled = issue("opened", { labels: [] });
    await hook("github", unlabelled);
    await owner.must("PUT", "/v1/org/task-rules", { rules: [{ name: "All", agent: null }] });
    await hook("github", unlabelled);
    expect(await tasks()).toMatchObject([{ assigneeAgentId: null }]);
  });

  test("close and reopen the task with its issue, and one that comes late undoes nothing", async () => {
    const { hook, tasks } = await ruledOrg();
    const after = (one) => hook("github", one).then(async () => (await tasks())[0].status);
    await after(issue("opened"));
    expect(
      await after(issue("closed", { state: "closed", state_reason: "not_planned", updated_at: clock.in(9) })),
    ).toBe("cancelled");
    expect(await after(issue("reopened", { updated_at: clock.in(5) }))).toBe("cancelled");
    expect(await after(issue("reopened", { updated_at: clock.in(20) }))).toBe("todo");
  });

  test("follow a pull request's pushes, statuses, reviews and merge", async () => {
    const { github, hook, submitted } = await taskOrg(server);
    const { number, branch, read } = await submitted();
    const sha = github.push(branch);
    const pull_request = { number, head: { sha }, updated_at: clock.in(1) };
    const after = (event, fields) => hook("github", webhook(event, fields)).then(read);
    const review = (login, author_association) => ({
      action: "submitted",
      pull_request,
      review: { state: "changes_requested", commit_id: sha, author_association, user: { login } },
    });
    expect((await after("pull_request", { action: "synchronize", pull_request })).headSha).toBe(sha);
    expect((await after("status", { sha, context: "lint", state: "failure" })).lastNote).toBe(
      "lint ended with failure.",
    );
    expect((await after("pull_request_review", review("passer-by", "NONE"))).status).toBe("in_review");
    expect((await after("pull_request_review", review("reader", "MEMBER"))).status).toBe("in_review");
    expect((await after("pull_request_review", review("private-member", "CONTRIBUTOR"))).status).toBe("in_progress");
    const merged = { action: "closed", pull_request: { ...pull_request, merged: true } };
    expect((await after("pull_request", merged)).status).toBe("done");
  });
});

describe("Linear", () => {
  test("an issue becomes a task and ends with it, unless its webhook is stale or unsigned", async () => {
    const { hook, tasks } = await ruledOrg();
    const now = clock.now();
    expect((await hook("linear", issueWebhook(now - 61_000))).status).toBe(401);
    expect((await hook("linear", { ...issueWebhook(now), body: issueWebhook(now + 1).body })).status).toBe(401);
    expect((await hook("linear", issueWebhook(now, { team: { key: "OPS" } }))).body.data.ignored).toBe(true);
    expect((await hook("linear", issueWebhook(now))).status).toBe(200);
    expect(await tasks()).toMatchObject([
      { identifier: "ENG-7", priority: "critical", assigneeAgentId: "worker", repository: "acme/shop" },
    ]);
    await hook("linear", issueWebhook(now + 1, { state: { type: "completed" } }, { action: "update" }));
    expect(await tasks()).toMatchObject([{ status: "done" }]);
  });

  test("a shipped task stays done while its issue goes on to testing, and is reopened with it", async () => {
    const { owner, hook, tasks } = await ruledOrg();
    let sentAt = clock.now();
    const [id] = (await hook("linear", issueWebhook(sentAt))).body.data.matchedTasks;
    const moved = { action: "update", updatedFrom: { stateId: "another" } };
    const after = (type) =>
      hook("linear", issueWebhook(++sentAt, { state: { type } }, moved)).then(async () => (await tasks())[0].status);
    await owner.must("PATCH", `/tasks/${id}`, { status: "done" });
    expect([await after("started"), await after("completed"), await after("started")]).toEqual([
      "done",
      "done",
      "todo",
    ]);
  });

  test("an OAuth token works while it lasts, and is said not to last", async () => {
    const { owner, linear } = await taskOrg(server);
    linear.liveOAuthToken = "lin_oauth_of-today";
    await owner.must("PUT", "/v1/integrations/linear", { token: linear.liveOAuthToken });
    const tried = () => owner.post("/v1/integrations/linear/test");
    expect((await tried()).body.data.warnings).toEqual([expect.stringContaining("lasts a day")]);
    linear.liveOAuthToken = undefined;
    expect(await tried()).toMatchObject({ status: 502, text: expect.stringContaining("Use a personal API key") });
  });

  test("an agent comments on its own task's issue and moves it, and a retry does so once", async () => {
    const { org, worker, linear, hook, newTask } = await ruledOrg();
    const [id] = (await hook("linear", issueWebhook(clock.now()))).body.data.matchedTasks;
    const comment = (by, task = id) => by.post(`/providers/linear/tasks/${task}/comments`, { body: "On it" });
    const keyed = worker.with({ "idempotency-key": "first-comment" });
    for (const reply of [await comment(keyed), await comment(keyed)])
      expect(reply.body.data.commentId).toBe("comment-1");
    const [doing] = await worker.must("GET", `/providers/linear/tasks/${id}/workflow-states`);
    await worker.must("POST", `/providers/linear/tasks/${id}/workflow-state`, { stateId: doing.id });
    expect(linear.calls.filter(([name]) => name !== "workflowStates")).toEqual([
      ["createComment", { input: { issueId: "issue-1", body: "On it" } }],
      ["updateIssue", { id: "issue-1", input: { stateId: "state-doing" } }],
    ]);
    expect((await comment(await org.key(["providers:write"], { agent: "other" }))).status).toBe(404);
    expect((await comment(worker, (await newTask()).id)).status).toBe(409);
    linear.isReadOnly = true;
    expect((await comment(worker)).status).toBe(502);
    linear.limits = {
      ...{ "x-ratelimit-requests-remaining": 900, "x-ratelimit-requests-reset": clock.now() + 600_000 },
      ...{ "x-ratelimit-complexity-remaining": 0, "x-ratelimit-complexity-reset": clock.now() + 30_000 },
    };
    expect((await comment(worker)).headers.get("retry-after")).toBe("30");
  });
});
