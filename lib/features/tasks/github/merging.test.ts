import { describe, expect, test } from "vitest";
import { webhook } from "@/tests/support/github/stand-in";
import { clock, startServer } from "@/tests/support/server";
import { taskOrg } from "@/tests/support/tasks";

const server = await startServer();
const timesSent = ({ requests }, name) => requests.filter((id) => id.endsWith(name)).length;

test("what GitHub holds back is refused with the cause, though the token could merge it", async () => {
  const { github, shippable } = await taskOrg(server);
  const task = await shippable();
  const [pull] = github.pulls;
  async function refusal(mergeableState) {
    pull.mergeableState = mergeableState;
    const { status, body } = await task.ship();
    expect([status, body.error.details.mergeableState]).toEqual([409, mergeableState]);
    return body.error.message;
  }
  expect(await refusal("dirty")).toContain("conflicts with main");
  expect(await refusal("behind")).toContain("is behind main");
  expect(await refusal("draft")).toContain("is a draft");
  expect(await refusal("unstable")).toContain("a check that has not passed");
  expect(await refusal("unknown")).toContain("still working out");
  expect(await refusal("sideways")).toContain("does not know to be safe");
  expect(await refusal("blocked")).toContain("rules of main on GitHub block the merge");

  Object.assign(pull, { reviewDecision: "REVIEW_REQUIRED", threads: [{ isResolved: false }, { isResolved: true }] });
  github.protection = {
    requiredStatusCheckContexts: ["test", "e2e"],
    requiresConversationResolution: true,
    requiresSignatures: false,
  };
  github.rules = [{ type: "required_status_checks", parameters: { required_status_checks: [{ context: "audit" }] } }];
  expect(await refusal("blocked")).toMatch(/approving review.*not run: e2e, audit\..*resolved \(1 open\)\.$/);
  github.repositories[0].archived = true;
  expect(await refusal("clean")).toContain("archived");
  expect(timesSent(github, "/merge")).toBe(0);

  github.repositories[0].archived = false;
  pull.mergeableState = "unknown";
  github.after = (id) => void (id.endsWith("{pull_number}") && (pull.mergeableState = "has_hooks"));
  await task.ship();
  expect((await task.read()).status).toBe("done");
});

test("unstable is no obstacle if it comes from a workflow that has passed since", async () => {
  const { github, shippable } = await taskOrg(server);
  const task = await shippable();
  const run = (id, conclusion) => ({ id, head_sha: task.sha, status: "completed", conclusion });
  github.workflowRuns.push(run(1, "cancelled"), run(2, "success"));
  github.pulls[0].mergeableState = "unstable";
  await task.ship();
  expect((await task.read()).status).toBe("done");
});

test("a server that knows no merge queues merges directly", async () => {
  const { github, shippable } = await taskOrg(server);
  const task = await shippable();
  const errors = [{ message: "No such field", extensions: { code: "undefinedField" } }];
  github.before = (id) => (id === "UsesMergeQueue" ? [200, { errors }] : undefined);
  await task.ship();
  expect((await task.read()).status).toBe("done");
});

// Each step waits for the next look at the jobs, so these run side by side.
describe.concurrent("a merge queue", () => {
  async function approved(prepare?) {
    const setup = await taskOrg(server);
    const { owner, github } = setup;
    await owner.must("PUT", "/v1/org/ship-rules", { requireApproval: true });
    github.hasQueue = true;
    const task = await setup.shippable();
    github.pulls[0].mergeableState = "blocked";
    const { approvalId, operationId } = (await task.ship({ mode: "merge_and_deploy" })).body.data;
    prepare?.(setup, task);
    await owner.must("POST", `/approvals/${approvalId}/resolve`, { status: "approved" });
    const outcome = async () => (await owner.must("GET", `/approvals/${approvalId}`)).context.outcome;
    /** Has that many minutes go by for this shipment alone, whenever its job is at rest, until it fits. */
    function shipment(expect, minutes = 0) {
      const earlier = (column) => `${column} = ${column} - interval '${minutes} minutes'`;
      const passTime = `
        WITH due AS (UPDATE jobs SET run_at = 'epoch' WHERE subject = '${operationId}' AND lease_id IS NULL
          AND run_at > 'epoch' RETURNING subject)
        UPDATE shipments SET ${earlier("queue_checked_at")}, ${earlier("queue_asked_at")} FROM due WHERE id = subject`;
      return expect.poll(() => server.sql(passTime).then(async () => (await task.read()).shipment), { interval: 200 });
    }
    return { ...setup, task, approvalId, operationId, outcome, shipment };
  }
  const QUEUED = { status: "running", enqueuedAt: expect.any(String) };
  const failedFor = (cause) => ({ status: "failed", error: expect.stringMatching(cause) });

  test("takes an approved commit once, and it is deployed when the queue has merged it", async ({ expect }) => {
    const { github, task, approvalId, outcome, shipment, hook } = await approved();
    await shipment(expect).toMatchObject(QUEUED);
    await server.sql(`UPDATE approvals SET spent_at = spent_at - interval '1 hour' WHERE id = '${approvalId}'`);
    expect([await outcome(), (await task.ship({ mode: "merge_and_deploy" })).status]).toEqual(["sent", 202]);
    github.leaveQueue(1, "merged");
    const pull_request = { number: 1, head: { sha: task.sha }, updated_at: clock.in(0), merged: true };
    await hook("github", webhook("pull_request", { action: "closed", pull_request }));
    await shipment(expect).toMatchObject({ status: "succeeded", mergeSha: github.pulls[0].mergeSha });
    expect([await outcome(), timesSent(github, "Enqueue"), timesSent(github, "/merge")]).toEqual(["succeeded", 1, 0]);
    expect(github.deployments).toMatchObject([{ sha: github.pulls[0].mergeSha }]);
  });

  test("deploys nothing that somebody merged into another branch", async ({ expect }) => {
    const { github, shipment } = await approved();
    await shipment(expect).toMatchObject(QUEUED);
    github.pulls[0].base = "scratch";
    github.leaveQueue(1, "merged");
    await shipment(expect, 2).toMatchObject({ ...failedFor(/merged it into scratch/), mergeSha: null });
    expect(github.deployments).toEqual([]);
  });

  const limitRest = ({ github }) => {
    const headers = { "x-ratelimit-remaining": 0, "x-ratelimit-reset": Math.floor(clock.now() / 1000) + 36_000 };
    github.before = (id) => (id.startsWith("GET") ? [403, { message: "API rate limit exceeded" }, headers] : undefined);
  };

  test.for([
    ["its checks fail there", /dropped.*failed checks/, ({ github }) => github.leaveQueue(1, "failed_checks")],
    ["its head moves", /branch has moved/, ({ github, task }) => github.push(task.branch)],
    ["its base changes", /goes into scratch.*taken out/, ({ github }) => (github.pulls[0].base = "scratch")],
    [
      "one look at the queue is refused",
      /Forbidden.*taken out/,
      ({ github }) => {
        let refusals = 1;
        github.before = (id) =>
          id === "PlaceInMergeQueue" && refusals-- > 0 ? [403, { message: "Forbidden" }] : undefined;
      },
    ],
    [
      "a reviewer objects",
      /asks for changes.*taken out/,
      ({ github }) => github.review(1, "lead", "CHANGES_REQUESTED"),
    ],
    [
      "its task is cancelled",
      /cancelled.*taken out/,
      ({ owner, task }) => owner.must("PATCH", task.path, { status: "cancelled" }),
    ],
    [
      "its agent is killed, after using up the rate limit",
      /revoked.*taken out/,
      async (setup) => {
        limitRest(setup);
        await setup.worker.get(`${setup.task.path}/ci-status`);
        await setup.owner.must("POST", "/v1/agents/worker/kill", { reason: "Misbehaving" });
      },
    ],
  ])("lets go of a commit, which is not queued again, when %s", async ([, cause, meanwhile], { expect }) => {
    const setup = await approved();
    const { github, shipment, outcome } = setup;
    await shipment(expect).toMatchObject(QUEUED);
    await meanwhile(setup);
    await shipment(expect, 1).toMatchObject(failedFor(cause));
    expect([github.pulls[0].isQueued, timesSent(github, "Enqueue"), await outcome()]).toEqual([
      false,
      1,
      "did_not_run",
    ]);
  });

  test("that merges just as its agent is killed is recorded as merged, and not deployed", async ({ expect }) => {
    const { owner, github, task, shipment } = await approved();
    await shipment(expect).toMatchObject(QUEUED);
    github.before = (id) => void (id === "Dequeue" && github.leaveQueue(1, "merged"));
    await owner.must("POST", "/v1/agents/worker/kill", { reason: "Misbehaving" });
    await shipment(expect).toMatchObject({ ...failedFor(/revoked/), mergeSha: expect.any(String) });
    expect([(await task.read()).status, github.deployments]).toEqual(["done", []]);
  });

  test("is not mistaken for somebody else's doing by a second copy of the job", async ({ expect }) => {
    let release;
    const { github, shipment, operationId } = await approved(({ github }) => {
      github.before = () => (release ? undefined : new Promise((resolve) => (release = resolve)));
    });
    await expect.poll(() => release).toBeDefined();
    await server.sql(`UPDATE jobs SET lease_id = NULL WHERE subject = '${operationId}'`);
    await shipment(expect).toMatchObject(QUEUED);
    release();
    await expect.poll(() => timesSent(github, "UsesMergeQueue")).toBe(3);
    github.leaveQueue(1, "merged");
    await shipment(expect, 1).toMatchObject({ status: "succeeded" });
  });

  test("that holds a commit for a day gives it up", async ({ expect }) => {
    const { github, shipment } = await approved();
    await shipment(expect, 24 * 60 + 1).toMatchObject(failedFor(/for a day.*taken out/));
    expect(github.pulls[0].isQueued).toBe(false);
  });

  test("that can no longer be reached is said to be unknown", async ({ expect }) => {
    const { owner, shipment, outcome } = await approved();
    await shipment(expect).toMatchObject(QUEUED);
    await owner.must("PUT", "/v1/integrations/github", { token: "revoked" });
    await shipment(expect, 1).toMatchObject(failedFor(/may still be in the merge queue/));
    expect(await outcome()).toBe("may_have_run");
  });

  test.for([
    ["is found there if its answer was lost", QUEUED, ({ github }) => (github.after = lose)],
    [
      "is not sent again if it was lost itself",
      failedFor(/not in the merge queue/),
      ({ github }) => (github.before = lose),
    ],
    [
      "fails with GitHub's cause",
      failedFor(/Required workflow/),
      ({ github }) => (github.pulls[0].unmetRule = "Required workflow is not satisfied"),
    ],
    [
      "does not queue a last-moment push",
      failedFor(/Head branch was modified/),
      ({ github }, task) => (github.before = (id) => void (id === "Enqueue" && github.push(task.branch))),
    ],
  ])("is asked once, and the request %s", async ([, ending, prepare], { expect }) => {
    const { github, shipment } = await approved(prepare);
    await shipment(expect, 6).toMatchObject(ending);
    expect(timesSent(github, "Enqueue")).toBe(1);
  });
});

function lose(id) {
  return id === "Enqueue" ? [502, {}] : undefined;
}
