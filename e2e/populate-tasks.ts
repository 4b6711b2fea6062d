// Tasks in every state, with a GitHub and a receiver of events on this machine.
import { GITHUB, startGitHub } from "@/tests/support/github/stand-in";
import { receiveEvents } from "@/tests/support/receiver";

export const BLOCKER = {
  reason: "The sandbox has no test card",
  actionRequired: "Add one to the payment sandbox.",
  resumeInstructions: "Run the checkout tests again.",
};

export async function populateTasks(org, closing) {
  const { owner } = org;
  const [github, receiver] = [await closing(startGitHub()), await closing(receiveEvents(() => 404))];
  const agent = await org.key(["tasks:read", "tasks:write"], { agent: "coder" });
  await owner.must("PUT", "/v1/integrations/github", { url: github.url, token: GITHUB.token });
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
  const sha = github.push("fix-rounding");
  const work = { summary: "Totals are now kept in cents.", pullRequest: { head: "fix-rounding" } };
  await agent.must("POST", `/tasks/${submitted}/submit`, work);
  github.check(sha, "lint", "success", { html_url: "https://ci.example.com/6" });
  github.check(sha, "unit", "failure", {
    html_url: "ftp://ci/7",
    output: { title: "Expected 10.05", annotations_count: 0 },
  });
  github.review(1, "maintainer", "CHANGES_REQUESTED", "Nearly.");
  const comment = { user: { login: "maintainer" }, body: "Round once, at the end.", path: "src/total.ts", line: 18 };
  github.pulls[0].comments.push(comment);

  await owner.must("PUT", "/v1/org/ship-rules", { requireApproval: true, requiredReviews: 0, requireChecks: false });
  const ready = await add("Show the delivery date", { repository: "acme/shop" });
  const expectedHeadSha = github.push("delivery-date");
  await agent.must("POST", `/tasks/${ready}/submit`, {
    summary: "It is shown.",
    pullRequest: { head: "delivery-date" },
  });
  await owner.must("POST", `/tasks/${ready}/ship`, {
    mode: "merge_only",
    targetEnvironment: "staging",
    expectedHeadSha,
  });
  return { blocked, submitted, subscription };
}
