import { expect, test } from "vitest";
import { webhook } from "@/tests/support/github/stand-in";
import { issueWebhook } from "@/tests/support/linear";
import { clock, startServer } from "@/tests/support/server";
import { taskOrg } from "@/tests/support/tasks";

const server = await startServer();
const RULES = "/v1/org/task-rules";
const [STORE, SUCCESSOR] = [
  { id: 1, full_name: "Acme/Store" },
  { id: 2, full_name: "acme/shop" },
];

async function ruledOrg() {
  const setup = await taskOrg(server);
  const { org, owner, hook } = setup;
  const rules = [
    { name: "Bugs", repository: "acme/shop", agent: "worker" },
    { name: "Plans", source: "linear", workIn: "acme/shop", agent: "worker" },
  ];
  await owner.must("PUT", RULES, { rules });
  async function open(id, repository = { id: 1, full_name: "acme/shop" }) {
    const html_url = `https://github.example/${repository.full_name}/issues/${id}`;
    const issue = { id, number: id, title: "Total", html_url, updated_at: clock.in(0) };
    return (await hook("github", webhook("issues", { action: "opened", repository, issue }))).body.data.matchedTasks;
  }
  const names = async () => (await owner.must("GET", RULES)).rules.map((rule) => rule.repository ?? rule.workIn);
  /** As version 0.1.0 stored them. */
  async function forgetIds() {
    await server.sql(`UPDATE tasks SET repository_id = NULL, issue_repository_id = NULL WHERE org_id = '${org.id}'`);
    await server.sql(`UPDATE task_settings SET rule_repositories = '[]' WHERE org_id = '${org.id}'`);
  }
  return { ...setup, rules, open, names, forgetIds };
}

test("an approved shipment is merged in its own repository after another has taken the name", async () => {
  const { owner, github, shippable, names } = await ruledOrg();
  await owner.must("PUT", "/v1/org/ship-rules", { requireApproval: true });
  const task = await shippable();
  const { approvalId } = (await task.ship()).body.data;
  github.rename(STORE.full_name);
  github.repositories.push(SUCCESSOR);
  await owner.must("POST", `/approvals/${approvalId}/resolve`, { status: "approved" });
  await expect.poll(task.read).toMatchObject({
    status: "done",
    repository: "acme/store",
    prUrl: "https://github.example/Acme/Store/pull/1",
  });
  expect(await names()).toEqual(["acme/store", "acme/store"]);
});

test("webhooks reach a renamed repository's tasks and rules, and those of its successor do not", async () => {
  const { owner, github, worker, hook, submitted, rules, open, names } = await ruledOrg();
  const [task, [early]] = [await submitted(), await open(7)];
  github.rename(STORE.full_name);
  github.repositories.push(SUCCESSOR);
  const pull_request = { number: task.number, head: { sha: task.sha }, updated_at: clock.in(1), merged: true };
  const merged = (repository) =>
    hook("github", webhook("pull_request", { action: "closed", repository, pull_request }));

  await owner.must("PUT", RULES, { rules });
  await merged(SUCCESSOR);
  expect([await open(8, SUCCESSOR), (await task.read()).status]).toEqual([[], "in_review"]);
  const [planned] = (await hook("linear", issueWebhook(clock.now()))).body.data.matchedTasks;
  await merged(STORE);
  expect((await task.read()).status).toBe("done");
  expect((await owner.must("GET", `/tasks/${planned}`)).repository).toBe("acme/store");

  // This one was sent before the renaming.
  const [late] = await open(9);
  expect((await owner.must("GET", `/tasks/${late}`)).identifier).toBe("acme/store#9");
  expect(await names()).toEqual(["acme/store", "acme/store"]);
  github.push("fix");
  await worker.must("POST", `/tasks/${early}/submit`, { summary: "Fixed", pullRequest: { head: "fix" } });
  expect(github.pulls[1].body).toContain("Closes acme/store#7");

  await owner.must("PUT", RULES, { rules: [{ ...rules[0], name: "New shop" }] });
  expect([(await open(10, SUCCESSOR)).length, await open(11, STORE)]).toEqual([1, []]);
});

test("a deleted repository's task is not moved to a new one of its name", async () => {
  const { github, shippable } = await taskOrg(server);
  const task = await shippable();
  github.repositories[0] = SUCCESSOR;
  expect(await task.ship()).toMatchObject({ status: 502, text: expect.stringContaining("does not take its place") });
});

test.each([
  ["GitHub's redirect", ({ worker }, { path }) => worker.must("GET", `${path}/ci-status`)],
  [
    "the webhook for a renaming",
    ({ hook }) => {
      const changes = { repository: { name: { from: "Shop" } } };
      return hook("github", webhook("repository", { action: "renamed", repository: STORE, changes }));
    },
  ],
])("tasks and rules that have only a name follow %s", async (_, hear) => {
  const setup = await ruledOrg();
  const task = await setup.submitted();
  await setup.forgetIds();
  setup.github.rename(STORE.full_name);
  await hear(setup, task);
  expect(await task.read()).toMatchObject({ repository: "acme/store", lastNote: "The repository is acme/store now." });
  expect(await setup.names()).toEqual(["acme/store", "acme/store"]);
});

test("they follow the webhook for a transfer too", async () => {
  const { github, hook, forgetIds, names } = await ruledOrg();
  await forgetIds();
  github.rename("globex/shop");
  const changes = { owner: { from: { organization: { login: "acme" } } } };
  const repository = { id: 1, full_name: "globex/shop" };
  await hook("github", webhook("repository", { action: "transferred", repository, changes }));
  expect(await names()).toEqual(["globex/shop", "globex/shop"]);
});
