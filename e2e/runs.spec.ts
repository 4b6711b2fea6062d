import { expect } from "@playwright/test";
import { latch, obedient, startModel } from "@/tests/support/model";
import { startUpstream, tool } from "@/tests/support/upstream";
import { fill, follow, goTo, openTab, OWNER, press, save, signIn, test as base } from "./fixtures";

const test = base.extend({
  model: async ({ closing }, use) => use(await closing(startModel())),
  /** An upstream, and the agent `worker`, whose calls to `pay` need approval. */
  bank: async ({ org, closing }, use) => {
    const upstream = await closing(startUpstream({ pay: tool("Pays") }));
    await org.owner.must("POST", "/admin/mcp/servers", { name: "bank", url: upstream.url });
    await org.owner.must("POST", "/admin/agents", {
      name: "worker",
      allowed_tools: ["pay"],
      approval_required_tools: ["pay"],
    });
    await use(upstream);
  },
});

const addBackend = (org, { url }) =>
  org.owner.must("POST", "/admin/llm", { name: "local", kind: "open-ai", url, model: "small" });
const lastRun = (page) => page.getByRole("article", { name: "Run", exact: true }).last();
const choose = (scope, label, option) => scope.getByLabel(label, { exact: true }).selectOption(option);

async function say(page, message) {
  await fill(page, { Message: message });
  await press(page, "Send");
}

test("a backend is added, an answer streams, and a gated call runs once after approval in place", async ({
  page,
  org,
  model,
  bank,
}) => {
  const dialog = page.getByRole("dialog");
  await signIn(page, OWNER, org);
  await goTo(page, "Playground");
  await choose(page, "Agent, team or workflow", "agent:worker");
  await say(page, "Hello");
  await expect(page.getByText("No model backend is configured")).toBeVisible();
  await expect(page.getByLabel("Message")).toHaveValue("Hello");
  await page.getByRole("link", { name: "Add a backend" }).click();
  await press(page.getByRole("alertdialog"), "Discard changes");
  await fill(dialog, { Name: "local", URL: `${model.url}/wrong`, Model: "small", "API key": "first" });
  await save(page, "Add backend");
  await press(page, "Test");
  await expect(page.getByRole("row", { name: /local/ })).toContainText("404");
  await press(page, "Edit");
  await fill(dialog, { URL: model.url });
  await press(dialog, "Save backend");
  await expect(dialog.getByLabel("API key")).toHaveAccessibleDescription(/Must be given again/);
  await fill(dialog, { "API key": "second" });
  await save(page, "Save backend");
  await press(page, "Test");
  await expect(page.getByText(/Answered in/)).toBeVisible();
  expect(model.requests.at(-1).headers.authorization).toBe("Bearer second");

  const holdAfter = (start, rest) => () => ({
    pieces: (async function* () {
      yield start;
      yield await rest;
    })(),
  });
  const rest = latch();
  model.script = holdAfter("<b>One</b> ", rest);
  await goTo(page, "Playground");
  await choose(page, "Agent, team or workflow", "agent:worker");
  await page
    .locator("input[type=file]")
    .setInputFiles({ name: "notes.txt", mimeType: "text/plain", buffer: Buffer.from("Due on Friday") });
  await say(page, "Count");
  await expect(lastRun(page)).toContainText(/notes.txt<b>One<\/b>Running/);
  rest.open("two");
  await expect(lastRun(page)).toContainText("<b>One</b> twoCompleted10 tokens in, 5 out");
  expect(model.requests.at(-1).message).toContain("Due on Friday");

  model.script = holdAfter("Without end", latch());
  await say(page, "Go on");
  await expect(lastRun(page)).toContainText("Without end");
  await press(page, "Stop");
  await expect(lastRun(page)).toContainText("Cancelled");

  model.script = obedient;
  await say(page, 'call pay {"amount":40}');
  await expect(lastRun(page)).toContainText("Paused");
  await page.reload();
  await expect(page.getByRole("group", { name: "Arguments" })).toContainText('"amount": 40');
  expect(bank.calls).toEqual([]);
  await press(page, "Approve");
  await expect(lastRun(page)).toContainText('Results: {"amount":40}Completed');
  await say(page, 'call pay {"amount":9000}');
  await press(page, "Reject");
  await expect(lastRun(page)).toContainText(/Not approved.*Completed/s);
  expect(bank.calls).toEqual([{ name: "pay", arguments: { amount: 40 } }]);

  await goTo(page, "Sessions");
  await follow(page.getByRole("link", { name: "Count", exact: true }));
  await expect(page.getByRole("article")).toHaveCount(4);
  await press(page, "Rename");
  await fill(dialog, { Name: "Payments" });
  await save(page, "Rename");
  await press(page, "Delete");
  await expect(dialog).toContainText("Payments");
  await press(dialog, "Delete session");
  await expect(page.getByText("No sessions yet")).toBeVisible();
});

test("a member who cannot approve sees the run go on after a verdict, and is told what they may not run", async ({
  freshPage: page,
  org,
  model,
  bank,
}) => {
  await addBackend(org, model);
  const { email } = await org.memberWith("agents:read", "agents:worker:run", "teams:read", "teams:write");
  await org.agent("auditor");
  await page.clock.install();
  await signIn(page, email);
  await goTo(page, "Playground");
  await choose(page, "Agent, team or workflow", "agent:worker");
  await say(page, "call pay");
  await expect(lastRun(page)).toContainText("waits for somebody else to approve pay");
  const early = page.waitForResponse(/\/continue$/);
  await press(page, "Check now");
  expect((await early).status()).toBe(403);

  const [{ id }] = (await org.owner.get("/approvals")).body.data;
  await org.owner.must("POST", `/approvals/${id}/resolve`, { status: "approved" });
  await expect(lastRun(page).getByRole("alert")).toHaveCount(0);
  await page.clock.fastForward(10_000);
  await expect(lastRun(page)).toContainText("Completed");
  expect(bank.calls).toHaveLength(1);

  await goTo(page, "Teams");
  await press(page, "New team");
  await expect(page.getByRole("checkbox", { name: "auditor" })).toBeDisabled();
  await expect(page.getByRole("checkbox", { name: "auditor" })).toHaveAccessibleDescription(/agents:auditor:run/);
});

test("a workflow is drawn, has its broken condition marked, and shows its progress", async ({ page, org, model }) => {
  await addBackend(org, model);
  await org.agent("sorter", { instructions: "Sorted" });
  await org.agent("writer", { instructions: "Written" });
  const inspector = page.getByRole("group", { name: "Inspector" });
  const node = (name) => page.getByLabel(`Node ${name}`, { exact: true });
  const drop = (kind, y) =>
    page
      .getByRole("button", { name: `Add ${kind} node` })
      .dragTo(page.locator(".react-flow__pane"), { targetPosition: { x: 280, y } });
  await signIn(page, OWNER, org);
  await goTo(page, "Workflows");
  await press(page, "New workflow");
  await fill(page, { Id: "triage" });
  await save(page, "Create workflow");

  await drop("agent", 80);
  await press(page, "Save");
  await expect(node("Agent")).toContainText("Fix this");
  await choose(inspector, "Agent", "sorter");
  await drop("approval", 240);
  await fill(inspector, { Label: "Review", Question: "Is it urgent?" });
  await node("sorter").locator(".source").dragTo(node("Review").locator(".target"));
  await choose(inspector, "Kind", "conditional");
  await fill(inspector, { Condition: "output has 'urgent'" });

  await page.getByRole("button", { name: "Add agent node" }).press("Enter");
  await choose(inspector, "Agent", "writer");
  await node("Review").press("Enter");
  await choose(inspector, "Connect to", { label: "writer" });
  await inspector.getByRole("button", { name: "Connect" }).press("Enter");
  await expect(inspector.getByRole("heading", { name: "Edge from Review to writer" })).toBeFocused();
  await press(page, "Save");
  await expect(page.getByLabel("Edge from sorter to Review (at fault)")).toBeAttached();
  await expect(inspector.getByRole("alert")).toContainText('found "has"');
  await fill(inspector, { Condition: "output contains 'urgent'" });
  await goTo(page, "Workflows");
  await follow(page.getByRole("link", { name: "triage" }));
  await press(page, "Save");
  await expect(page.getByText("Unsaved")).toBeHidden();

  const writing = latch();
  model.script = async (request) =>
    obedient(request.system === "Written" ? await writing.then(() => request) : request);
  await openTab(page, "Run");
  await say(page, "An urgent letter");
  await expect(node("sorter")).toContainText("Completed");
  await expect(node("Review")).toContainText("Paused");
  await expect(lastRun(page)).toContainText("Is it urgent?");
  await press(page, "Approve");
  await expect(node("writer")).toContainText("Running");
  writing.open();
  await expect(page.getByRole("group", { name: "Output" })).toContainText("Written: Sorted: An urgent letter");
  await expect(page.getByLabel(/^Edge .*\(taken\)$/)).toHaveCount(2);

  await page
    .getByRole("row", { name: /Version 1/ })
    .getByRole("button", { name: "Roll back" })
    .click();
  await save(page, "Roll back");
  await expect(node("sorter")).toBeHidden();
});

test("a team delegates, and the version that is made current is the one that reaches the model", async ({
  page,
  org,
  model,
}) => {
  const dialog = page.getByRole("dialog");
  const version = (n) => page.getByRole("row", { name: `Version ${n}` });
  await addBackend(org, model);
  await org.agent("poet", { instructions: "Rhyme always" });
  await signIn(page, OWNER, org);
  await goTo(page, "Agents");
  await follow(page.getByRole("link", { name: "poet" }));
  await openTab(page, "Versions");
  await press(page, "Edit");
  await fill(dialog, { Instructions: "Rhyme never", "Step limit": "3" });
  await dialog.getByLabel("Save as a draft").check();
  await choose(dialog, "If its tools change during a run", "abort");
  await save(page, "Save agent");
  await press(version(2), "Changes");
  await expect(dialog.locator("del")).toHaveText(["always"]);
  await expect(dialog.locator("ins")).toHaveText(["never", "3"]);
  await save(page, "Done");
  await press(version(2), "Publish");
  await save(page, "Publish");
  await expect(version(2)).toContainText("Current");
  expect((await org.owner.must("GET", "/agents/poet")).settings).toEqual({
    backend: null,
    model: null,
    history_limit: null,
    max_steps: 3,
    temperature: null,
    max_tokens: null,
    reasoning_effort: null,
  });
  expect((await org.owner.must("GET", "/v1/agents/poet")).on_permission_change).toBe("abort");
  await press(version(1), "Roll back");
  await save(page, "Roll back");
  await press(version(2), "Delete");
  await save(page, "Delete version");
  await expect(version(2)).toBeHidden();

  await goTo(page, "Teams");
  await press(page, "New team");
  await fill(dialog, { Id: "writers", "Leader's instructions": "Lead" });
  await choose(dialog, "Backend", "local");
  await dialog.getByLabel("poet").check();
  await save(page, "Create team");
  await follow(page.getByRole("link", { name: "Open in playground" }));
  await say(page, 'call delegate_task_to_member {"member_id":"poet","task":"A verse"}');
  await expect(lastRun(page)).toContainText("Results: Rhyme always: A verseCompleted30 tokens in");
  await expect(lastRun(page).locator("details")).toContainText(/Delegation to poet.*Rhyme always: A verse/);

  await goTo(page, "Audit log");
  await expect(page.getByRole("row", { name: /Component version deleted/ })).toContainText("agent poet, version 2");
  await goTo(page, "Roles");
  await press(page, "New role");
  await choose(dialog, "Add a row for one team", "writers");
  await press(dialog, "teams:writers:run, not set");
  await expect(dialog.getByRole("list", { name: "Allowed" })).toContainText("Run the team writers");
});
