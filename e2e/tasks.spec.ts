// Work handed to an agent, from its key to its review, and the events that tell of it.
import { createHmac } from "node:crypto";
import { expect } from "@playwright/test";
import { receiveEvents } from "@/tests/support/receiver";
import { discard, copyable, fill, follow, goTo, OWNER, press, signIn, test } from "./fixtures";
import { BLOCKER } from "./populate-tasks";

test("a task goes from the board to an agent and back, and a subscriber hears of it", async ({
  page,
  org,
  closing,
}) => {
  const receiver = await closing(receiveEvents());
  const dialog = page.getByRole("dialog");
  const title = "Explain <b>refunds</b>";
  const card = (state) => page.getByRole("region", { name: state }).getByRole("link", { name: title });
  const preset = (name) => press(page, "Presets").then(() => page.getByRole("menuitem", { name, exact: true }).click());
  const agent = await org.key(["tasks:read", "tasks:write"], { agent: "coder" });
  await signIn(page, OWNER, org);

  await goTo(page, "Keys");
  await press(page, "Issue key");
  await preset("Administer keys");
  await expect(dialog).toContainText("Keep it away from working agents.");
  await preset("Submit finished work");
  await expect(dialog).toContainText("a worker’s scopes (tasks:read, tasks:write)");
  await discard(page);

  await goTo(page, "Tasks");
  await press(page, "New task");
  await fill(dialog, { Title: title, "Acceptance criteria": "Short\nIn English", Repository: "shop" });
  await dialog.getByLabel("Assignee").selectOption("coder");
  await press(page, "Create task");
  await expect(dialog.getByRole("alert")).toHaveText("Must be owner/name");
  await fill(dialog, { Repository: "" });
  await press(page, "Create task");
  await expect(card("To do")).toBeVisible();

  const [{ id }] = await agent.must("GET", "/tasks/mine");
  await agent.must("POST", `/tasks/${id}/start`);
  await agent.must("POST", `/tasks/${id}/blocker`, BLOCKER);
  await follow(card("Blocked"));
  await expect(page.getByText("has no repository, so it has no pull request, no CI")).toBeVisible();
  await press(page, "Resolve");
  await fill(dialog, { "What was done": "Added a card." });
  await press(page, "Resolve blocker");
  await expect(dialog).toBeHidden();
  const artifacts = [{ type: "doc", url: "https://wiki.example.com/refunds" }];
  await agent.must("POST", `/tasks/${id}/submit`, { summary: "Written.", artifacts });

  await goTo(page, "Subscriptions");
  await press(page, "New subscription");
  await fill(dialog, { URL: receiver.url, Description: "Dashboard" });
  await dialog.getByLabel("task.reviewed").check();
  await press(page, "Create subscription");
  const secret = await copyable(page, "Signing secret");
  await press(page, "Done");

  await goTo(page, "Tasks");
  await follow(card("In review"));
  await press(page, "Review");
  await fill(dialog, { Comment: "Clear." });
  await press(page, "Send review");
  await expect(page.getByRole("list", { name: "Timeline" })).toContainText(
    /Approved: Clear\..*Added a card\..*no test card.*Started\..*Created\./,
  );

  await expect.poll(() => receiver.received.length).toBe(1);
  const [{ headers, text: body }] = receiver.received;
  expect(headers["x-agentrail-signature"]).toBe(`sha256=${createHmac("sha256", secret).update(body).digest("hex")}`);
  await goTo(page, "Subscriptions");
  await follow(page.getByRole("link", { name: "Dashboard" }));
  await expect(page.getByRole("table", { name: "Deliveries" })).toContainText(/task\.reviewed.*Delivered/);
  await press(page, "Redeliver");
  await expect.poll(() => receiver.received.map((delivery) => delivery.text)).toEqual([body, body]);
});
