import { describe, expect, test } from "vitest";
import { times } from "@/tests/support/client";
import { clock, startServer } from "@/tests/support/server";
import { taskOrg, WORKER } from "@/tests/support/tasks";

const server = await startServer();
const isMerge = (id) => id.endsWith("/merge");
const shipmentOf = (task) => expect.poll(async () => (await task.read()).shipment);

test("it merges that commit and deploys the merge, once, however often it is asked", async () => {
  const { org, owner, github, shippable } = await taskOrg(server);
  await owner.must("PUT", "/v1/org/ship-rules", { mergeMethod: "squash" });
  const task = await shippable();
  expect((await task.ship({ by: await org.key(WORKER) })).status).toBe(403);
  const ship = () => task.ship({ mode: "merge_and_deploy", targetEnvironment: "production" });
  const replies = [...(await Promise.all(times(3, ship))), await ship()];
  expect(new Set(replies.map(({ body }) => body.data.operationId)).size).toBe(1);
  const [{ mergeSha, method }] = github.pulls;
  expect(await task.read()).toMatchObject({
    status: "done",
    shipment: { status: "succeeded", mergeSha, deploymentId: "1" },
  });
  expect([method, github.requests.filter(isMerge).length]).toEqual(["squash", 1]);
  expect(github.deployments).toMatchObject([{ sha: mergeSha, environment: "production" }]);
});

test("it is a 409 that names the cause until CI and reviews allow, and after the branch has moved", async () => {
  const { github, submitted } = await taskOrg(server);
  const task = await submitted();
  const refusal = async () => {
    const { status, body } = await task.ship();
    return status === 409 && body.error.message;
  };
  expect(await refusal()).toMatch(/no checks yet.*0 of the 1 approvals/);
  github.check(task.sha, "test", "failure");
  github.review(task.number, "maintainer", "APPROVED");
  expect(await refusal()).toMatch(/status is failed\.$/);
  github.checkRuns[0].conclusion = "success";
  github.pulls[0].base = "release";
  expect(await refusal()).toContain("now goes into release");
  github.pulls[0].base = "main";
  const moved = github.push(task.branch);
  expect(await refusal()).toContain(`moved to ${moved}`);
  expect(github.requests.filter(isMerge)).toEqual([]);
});

test("a push at the very last moment is not merged", async () => {
  const { github, shippable } = await taskOrg(server);
  const task = await shippable();
  github.before = (id) => void (isMerge(id) && github.push(task.branch));
  await task.ship();
  await shipmentOf(task).toMatchObject({
    status: "failed",
    error: expect.stringContaining("Head branch was modified"),
  });
  expect([(await task.read()).status, github.pulls[0].state]).toEqual(["in_review", "open"]);
});

describe("with a person's approval", () => {
  async function waiting() {
    const setup = await taskOrg(server);
    await setup.owner.must("PUT", "/v1/org/ship-rules", { requireApproval: true });
    const task = await setup.shippable();
    const { approvalId } = (await task.ship()).body.data;
    const resolve = (status) => setup.owner.must("POST", `/approvals/${approvalId}/resolve`, { status });
    const outcome = async () => (await setup.owner.must("GET", `/approvals/${approvalId}`)).context.outcome;
    return { ...setup, task, resolve, outcome };
  }

  test("it waits in the inbox, which shows what would be merged", async () => {
    const { owner, github, task, resolve, outcome } = await waiting();
    expect(await owner.must("GET", "/approvals?status=pending")).toMatchObject([
      { tool_name: "ship", tool_args: { headSha: task.sha, base: "main" } },
    ]);
    expect(github.pulls[0].state).toBe("open");
    await resolve("approved");
    await shipmentOf(task).toMatchObject({ status: "succeeded" });
    expect(await outcome()).toBe("succeeded");
  });

  test("its approval says that it did not run when GitHub refuses the merge", async () => {
    const { github, task, resolve, outcome } = await waiting();
    github.before = (id) => void (isMerge(id) && github.push(task.branch));
    await resolve("approved");
    await expect.poll(outcome).toBe("did_not_run");
  });

  test("its approval says that it may have run when the answer to the merge is lost for good", async () => {
    const { github, resolve, outcome } = await waiting();
    github.after = (id) => {
      if (!isMerge(id)) return undefined;
      github.before = () => [401, { message: "Bad credentials" }];
      return [502, {}];
    };
    await resolve("approved");
    await expect.poll(() => (clock.advance(2), outcome())).toBe("may_have_run");
  });

  test("a merge that GitHub is still making is waited for, and is never said not to have run", async () => {
    const [slow, killed] = [await waiting(), await waiting()];
    const answers = [
      [504, {}],
      [405, { message: "Merge already in progress" }],
    ];
    slow.github.before = (id) => (isMerge(id) ? answers.shift() : undefined);
    let isSent = false;
    killed.github.before = (id) => (isMerge(id) && (isSent = true) ? [504, {}] : undefined);
    for (const { resolve } of [slow, killed]) await resolve("approved");
    await expect.poll(() => isSent).toBe(true);
    await killed.owner.must("POST", "/v1/agents/worker/kill", { reason: "Misbehaving" });
    await expect.poll(() => (clock.advance(2), killed.outcome())).toBe("may_have_run");
    await expect.poll(() => (clock.advance(2), slow.outcome())).toBe("succeeded");
  });

  test.each([
    ["it is rejected", "rejected", /rejected it/, () => undefined],
    ["the branch has moved", "approved", /has moved/, ({ github, task }) => github.push(task.branch)],
    [
      "the key was revoked",
      "approved",
      /revoked/,
      ({ owner, worker }) => owner.must("POST", `/agent-api-keys/${worker.id}/revoke`),
    ],
  ])("nothing is merged if %s", async (_, verdict, error, meanwhile) => {
    const setup = await waiting();
    await meanwhile(setup);
    await setup.resolve(verdict);
    await shipmentOf(setup.task).toMatchObject({ status: "failed", error: expect.stringMatching(error) });
    expect(setup.github.requests.filter(isMerge)).toEqual([]);
    expect(await setup.outcome()).toBe("did_not_run");
  });

  test("cancelling the task withdraws the approval", async () => {
    const { owner, task } = await waiting();
    await owner.must("PATCH", task.path, { status: "cancelled" });
    await shipmentOf(task).toMatchObject({ status: "failed" });
    expect(await owner.must("GET", "/approvals?status=pending")).toEqual([]);
  });
});

describe("when GitHub is in trouble", () => {
  test("a read is tried again, and an outage is a 502", async () => {
    const { github, worker, submitted } = await taskOrg(server);
    const { path } = await submitted();
    let failures = 2;
    github.before = () => (failures-- > 0 ? [503, { message: "Down" }] : undefined);
    expect(await worker.status(`${path}/ci-status`)).toBe(200);
    failures = 3;
    expect(await worker.get(`${path}/ci-status`)).toMatchObject({
      status: 502,
      body: { error: { details: { sourceStatus: 503 } } },
    });
  });

  test.each([
    [403, () => ({ "x-ratelimit-remaining": 0, "x-ratelimit-reset": Math.floor(clock.now() / 1000) + 90 })],
    [429, () => ({ "retry-after": 90 })],
  ])("after a %i for its rate limit, it is left alone until that ends", async (status, headers) => {
    const { github, worker, submitted } = await taskOrg(server);
    const ci = await submitted().then(
      ({ path }) =>
        () =>
          worker.get(`${path}/ci-status`),
    );
    github.before = () => [status, { message: "Slow down" }, headers()];
    expect((await ci()).headers.get("retry-after")).toBe("90");
    Object.assign(github, { before: undefined, requests: [] });
    expect([(await ci()).status, github.requests]).toEqual([503, []]);
    clock.advance(91);
    expect((await ci()).status).toBe(200);
  });

  test("it is left alone after the last request of its allowance, and after GraphQL's 200 for a limit", async () => {
    const { github, worker, shippable } = await taskOrg(server);
    const task = await shippable();
    const usedUp = () => ({ "x-ratelimit-remaining": 0, "x-ratelimit-reset": Math.floor(clock.now() / 1000) + 90 });
    const errors = [{ type: "RATE_LIMITED", message: "API rate limit exceeded" }];
    github.before = (id) => (id === "UsesMergeQueue" ? [200, { errors }, usedUp()] : undefined);
    expect([(await task.ship()).status, await worker.status(`${task.path}/ci-status`)]).toEqual([503, 200]);
    github.before = (id) => (id.endsWith("/statuses") ? [200, [], usedUp()] : undefined);
    expect([await worker.status(`${task.path}/ci-status`), github.requests.at(-1)]).toEqual([
      503,
      expect.stringMatching(/statuses$/),
    ]);
  });

  test("a merge whose answer was lost is found, and not made again", async () => {
    const { github, worker, shippable } = await taskOrg(server);
    const task = await shippable();
    github.after = (id) => (isMerge(id) ? [502, {}] : undefined);
    const asked = task.ship();
    await expect.poll(() => github.pulls[0].state).toBe("closed");
    await expect
      .poll(() => (clock.advance(10), worker.must("GET", task.path)))
      .toMatchObject({
        status: "done",
        shipment: { mergeSha: github.pulls[0].mergeSha },
      });
    expect([(await asked).status, github.requests.filter(isMerge).length]).toEqual([202, 1]);
  });
});
