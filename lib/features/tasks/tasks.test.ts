import { describe, expect, test } from "vitest";
import { tally, times } from "@/tests/support/client";
import { webhook } from "@/tests/support/github/stand-in";
import { startServer } from "@/tests/support/server";
import { ARTIFACT, BLOCKER, taskOrg, WORKER } from "@/tests/support/tasks";

const server = await startServer();

test("an agent has its own open tasks, in pages, and no other agent's", async () => {
  const { org, owner, worker, newTask } = await taskOrg(server);
  const other = await org.key(WORKER, { agent: "other" });
  const [first, second, closed] = [await newTask(), await newTask(), await newTask()];
  await owner.must("PATCH", `/tasks/${closed.id}`, { status: "cancelled" });
  const { body } = await worker.get("/tasks/mine?limit=1");
  expect(body).toMatchObject({ data: [{ id: first.id }], availableActions: ["fetch_next_page"] });
  expect(await worker.must("GET", `/tasks/mine?cursor=${body.page.nextCursor}`)).toMatchObject([{ id: second.id }]);
  expect([await other.must("GET", "/tasks/mine"), await other.must("GET", "/tasks")]).toEqual([[], []]);
  for (const part of ["", "/timeline", "/ci-status", "/review-feedback"])
    expect(await other.status(`/tasks/${first.id}${part}`)).toBe(404);
  expect((await other.post(`/tasks/${first.id}/submit`, ARTIFACT)).status).toBe(404);
  expect((await owner.post("/tasks", { title: "Lost", assignee: "nobody" })).text).toContain("no agent named");
});

test("a task without a repository goes from todo to done with artifacts, and says why it has no CI", async () => {
  const { owner, worker, newTask } = await taskOrg(server);
  const path = `/tasks/${(await newTask()).id}`;
  const move = async (step, body?, by = worker) => (await by.must("POST", `${path}/${step}`, body)).status;
  expect((await worker.must("GET", path)).availableActions).toEqual(["start", "submit", "report_blocker"]);
  expect(await move("start")).toBe("in_progress");
  expect(await move("blocker", BLOCKER)).toBe("blocked");
  expect(await worker.post(`${path}/submit`, ARTIFACT)).toMatchObject({
    status: 409,
    body: { error: { details: { currentStatus: "blocked", availableActions: ["resolve_blocker"] } } },
  });
  expect(await move("resolve-blocker", { resolutionSummary: "Granted" }, owner)).toBe("todo");
  expect((await worker.post(`${path}/submit`, { summary: "Nothing" })).text).toContain("no repository");
  expect(await move("submit", ARTIFACT)).toBe("in_review");
  expect(await worker.get(`${path}/ci-status`)).toMatchObject({
    status: 409,
    text: expect.stringContaining("no repository"),
  });
  expect(await move("review", { outcome: "changes_requested", summary: "Shorter" }, owner)).toBe("in_progress");
  expect((await worker.must("GET", `${path}/review-feedback`)).latestDecision.summary).toBe("Shorter");
  await move("submit", ARTIFACT);
  expect(await move("review", { outcome: "approved", summary: "Good" }, owner)).toBe("done");
  expect((await owner.must("GET", `${path}/timeline`)).map(({ status }) => status).join(" ")).toBe(
    "todo in_progress blocked todo in_review in_progress in_review done",
  );
});

test("a task that names no assignee gets its agent and its repository from the rules", async () => {
  const { owner, newTask } = await taskOrg(server);
  const rules = [{ name: "Bugs", label: "bug", agent: "worker", workIn: "acme/shop" }];
  await owner.must("PUT", "/v1/org/task-rules", { rules });
  const labelled = (label) => newTask({ assignee: undefined, labels: [label] });
  expect(await labelled("Bug")).toMatchObject({ assigneeAgentId: "worker", repository: "acme/shop" });
  expect(await labelled("idea")).toMatchObject({ assigneeAgentId: null, repository: null });
});

test("an agent that hands out tasks cannot review its own", async () => {
  const { org, newTask } = await taskOrg(server);
  const lead = await org.key([...WORKER, "tasks:assign"]);
  const { id } = await newTask();
  await lead.must("POST", `/tasks/${id}/submit`, ARTIFACT);
  expect((await lead.post(`/tasks/${id}/review`, { outcome: "approved", summary: "Mine" })).status).toBe(403);
});

describe("submitting", () => {
  test("many times at once opens one pull request, and a retry with its key gets the first answer", async () => {
    const { github, worker, pushed } = await taskOrg(server);
    const { path, branch, sha } = await pushed();
    const body = { summary: "Fixed", pullRequest: { reviewers: ["maintainer"] } };
    const submit = (key) => worker.with({ "idempotency-key": `submission-${key}` }).post(`${path}/submit`, body);
    const replies = await Promise.all(times(4, submit));
    expect(await tally(replies)).toEqual({ 202: 1, 409: 3 });
    const winner = replies.findIndex(({ status }) => status === 202);
    expect(replies[winner].body.data).toMatchObject({ prNumber: 1, headSha: sha, base: "main" });
    expect((await submit(winner)).body).toEqual(replies[winner].body);

    const headSha = github.push(branch);
    expect((await submit("next")).body.data).toMatchObject({ prNumber: 1, headSha, action: "existing" });
    expect(github.pulls).toMatchObject([{ head: branch, title: "TASK-1: Fix it", reviewers: ["maintainer"] }]);
  });

  test("finds the pull request that GitHub made before it failed to answer", async () => {
    const { github, worker, pushed } = await taskOrg(server);
    const { path } = await pushed();
    github.after = (id) => (id.startsWith("POST") ? [502, {}] : undefined);
    expect((await worker.must("POST", `${path}/submit`, { summary: "Fixed" })).prNumber).toBe(1);
    expect(github.pulls).toHaveLength(1);
  });

  test("refuses a branch that was not pushed, another task's pull request, and one from a fork", async () => {
    const { github, worker, pushed, submitted } = await taskOrg(server);
    const [taken, { path }] = [await submitted(), await pushed()];
    const submit = async (fields) => (await worker.post(`${path}/submit`, { summary: "Fixed", ...fields })).text;
    expect(await submit({ pullRequest: { head: "missing" } })).toContain("Push it");
    expect(await submit({ pullRequest: { head: taken.branch } })).toContain("belongs to another task");
    github.pulls[0].isFromFork = true;
    const artifacts = [{ type: "pull_request", url: "https://github.example/Acme/Shop/pull/1" }];
    expect(await submit({ artifacts })).toContain("from a fork");
  });

  test("says what to configure while GitHub is not connected", async () => {
    const { owner, worker, pushed } = await taskOrg(server);
    const { path } = await pushed();
    await owner.must("DELETE", "/v1/integrations/github");
    expect((await worker.post(`${path}/submit`, { summary: "Fixed" })).text).toContain("PUT /v1/integrations/github");
  });
});

describe("CI", () => {
  test("is that of the head commit alone, from every page of checks and the latest of each status", async () => {
    const { github, worker, submitted, hook } = await taskOrg(server);
    const { path, branch, sha: old } = await submitted();
    const ci = () => worker.must("GET", `${path}/ci-status`);
    github.check(old, "test", "success");
    expect((await ci()).overallStatus).toBe("passed");
    const sha = github.push(branch);
    expect(await ci()).toMatchObject({ headSha: sha, overallStatus: "queued", summary: { total: 0 } });
    await worker.must("POST", `${path}/submit`, { summary: "More" });
    const suite = (head_sha) =>
      webhook("check_suite", { action: "completed", check_suite: { head_sha, conclusion: "success" } });
    expect((await hook("github", suite(old))).body.data.ignored).toBe(true);
    expect((await hook("github", suite(sha))).body.data.ignored).toBe(false);

    github.pageSize = 2;
    for (const name of ["lint", "types", "build"]) github.check(sha, name, "success");
    github.check(sha, "browser", null);
    github.statuses[sha] = ["failure", "success"].map((state) => ({ context: "coverage", state }));
    expect(await ci()).toMatchObject({ overallStatus: "running", summary: { total: 5, passed: 4, running: 1 } });
    const failure = {
      annotation_level: "failure",
      path: "cart.ts",
      start_line: 7,
      title: "adds",
      message: "no\n".repeat(500),
    };
    github.check(sha, "test", "timed_out", { annotations: [{ ...failure, annotation_level: "warning" }, failure] });
    const failed = await ci();
    expect(failed).toMatchObject({
      overallStatus: "failed",
      failureSummaries: [{ testName: "adds", file: "cart.ts", line: 7 }],
    });
    expect(failed.failureSummaries[0].message).toHaveLength(300);
    expect(failed.availableActions).not.toContain("ship");
  });

  test("leaves out a workflow's superseded run, and waits for one that has no check yet", async () => {
    const { github, worker, submitted } = await taskOrg(server);
    const { path, sha } = await submitted();
    const run = (id, workflow_id, status, conclusion) => {
      const html_url = `https://github.example/runs/${id}`;
      github.workflowRuns.push({
        id,
        workflow_id,
        status,
        conclusion,
        html_url,
        name: `Flow ${workflow_id}`,
        check_suite_id: id,
        head_sha: sha,
        run_attempt: id,
      });
      if (conclusion) github.check(sha, "test", conclusion, { check_suite: { id } });
    };
    run(1, 1, "completed", "cancelled");
    run(2, 1, "completed", "success");
    expect(await worker.must("GET", `${path}/ci-status`)).toMatchObject({
      overallStatus: "passed",
      flakyHints: [{ checkName: "Flow 1" }],
    });
    run(3, 2, "queued", null);
    expect((await worker.must("GET", `${path}/ci-status`)).overallStatus).toBe("queued");
  });
});

test("feedback has each reviewer's latest verdict, and only those who may write decide", async () => {
  const { github, worker, submitted } = await taskOrg(server);
  const { path, branch, number } = await submitted();
  const feedback = () => worker.must("GET", `${path}/review-feedback`);
  const outcome = async () => (await feedback()).latestDecision.outcome;
  github.pageSize = 1;
  github.review(number, "passer-by", "APPROVED");
  expect(await outcome()).toBe("pending");
  github.review(number, "maintainer", "CHANGES_REQUESTED", "Handle zero");
  github.review(number, "maintainer", "COMMENTED");
  github.pulls[0].comments.push({
    id: 9,
    user: { login: "maintainer" },
    author_association: "MEMBER",
    body: "Here",
    path: "cart.ts",
    line: 3,
  });
  expect(await feedback()).toMatchObject({
    latestDecision: { outcome: "changes_requested", reviewer: { id: "maintainer" }, summary: "Handle zero" },
    reviews: [{ reviewer: "passer-by", mayWrite: false }, { reviewer: "maintainer" }],
    comments: [{ body: "Handle zero" }, { body: "Here", severity: "must_fix", file: "cart.ts", line: 3 }],
  });
  github.push(branch);
  github.review(number, "colleague", "APPROVED");
  expect(await outcome()).toBe("pending");
  github.review(number, "maintainer", "APPROVED");
  expect(await outcome()).toBe("approved");
  github.push(branch);
  expect(await outcome()).toBe("pending");
});

test("a private member's approval and comment count by their permission, and a member who only reads does not", async () => {
  const { github, worker, submitted } = await taskOrg(server);
  const { path, number } = await submitted();
  github.review(number, "private-member", "APPROVED");
  github.review(number, "reader", "CHANGES_REQUESTED");
  const comment = (login, author_association) => ({ user: { login }, author_association, path: "cart.ts", line: 3 });
  github.pulls[0].comments.push(comment("another-private-member", "CONTRIBUTOR"), comment("reader", "MEMBER"));
  expect(await worker.must("GET", `${path}/review-feedback`)).toMatchObject({
    latestDecision: { outcome: "approved" },
    comments: [{ severity: "should_fix" }, { severity: "note" }],
  });
});

test("a failure is found behind a page of warnings", async () => {
  const { github, worker, submitted } = await taskOrg(server);
  const { path, sha } = await submitted();
  github.pageSize = 1;
  const annotations = [{ annotation_level: "warning" }, { annotation_level: "failure", message: "Off by one" }];
  github.check(sha, "lint", "failure", { annotations });
  expect((await worker.must("GET", `${path}/ci-status`)).failureSummaries).toMatchObject([{ message: "Off by one" }]);
});
