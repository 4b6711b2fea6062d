import { expect } from "@playwright/test";
import { startModel } from "@/tests/support/model";
import { PASSWORD } from "@/tests/support/org";
import { fill, goTo, openTab, OWNER, press, sidebarLink, signIn, test } from "./fixtures";
import { inspect, visit } from "./inspect";
import { holdNextReply, pressOffline, watchWrites } from "./pressing";

const button = (scope, name) => scope.getByRole("button", { name, exact: true });
const look = (page, name) => process.env.SCREENSHOTS && inspect(page, name);

test("a call that is decided keeps its place in the inbox, and a verdict given offline is never sent", async ({
  page,
  org,
}) => {
  const key = await org.key(["ci:read"]);
  const ask = (reason) =>
    key.must("POST", "/v1/me/scope-requests", { scope: `agents:${reason}:read`, reason, durationSeconds: 3600 });
  const [first] = [await ask("first"), await ask("second"), await ask("third")];
  await signIn(page, OWNER, org);
  await visit(page, "/approvals");
  const card = (text) => page.getByRole("article").filter({ hasText: text });
  const place = await card("third").boundingBox();

  const writes = watchWrites(page);
  await org.owner.must("POST", `/approvals/${first.approvalId}/resolve`, { status: "rejected" });
  await pressOffline(button(card("second"), "Approve"));
  await press(card("second"), "Reject");
  await expect(page.getByText(`Rejected Decided by ${OWNER}`)).toHaveCount(2);
  expect(writes).toEqual([expect.stringContaining("rejected")]);
  const scrolled = await page.evaluate(() => scrollY);
  expect(await card("third").boundingBox()).toEqual({ ...place, y: place.y - scrolled });
  await look(page, "inbox-decided");

  await press(page, "Clear decided");
  await expect(page.getByText("Decided by")).toHaveCount(0);
});

test("leaving unsaved input asks first, and pasted scopes are not dropped", async ({ page, org }) => {
  const [dialog, question] = [page.getByRole("dialog"), page.getByRole("alertdialog")];
  async function stay() {
    await press(question, "Keep editing");
    await expect(question).toBeHidden();
  }
  await signIn(page, OWNER, org);
  await goTo(page, "Roles");
  await press(page, "New role");
  await fill(dialog, { Name: "support" });
  await page.keyboard.press("Escape");
  await look(page, "unsaved");
  await stay();
  await press(dialog, "Paste");
  await fill(dialog, { "Scopes to add": "metrics:read" });
  await dialog.locator("[type=submit]").click();
  await expect(dialog.getByLabel("Scopes to add")).toBeFocused();
  await press(dialog, "Add these");
  await dialog.locator("[type=submit]").click();
  await expect(dialog).toBeHidden();
  expect(await org.owner.must("GET", "/v1/org/roles/support")).toMatchObject({ scopes: ["metrics:read"] });

  await goTo(page, "Approvals");
  await openTab(page, "Settings");
  await fill(page, { "Webhook URL": "typed" });
  await page.getByRole("tab", { name: "History" }).click();
  await stay();
  await page.evaluate(() => history.back());
  await stay();
  expect(await page.evaluate(() => dispatchEvent(new Event("beforeunload", { cancelable: true })))).toBe(false);
  await expect(page.getByLabel("Webhook URL")).toHaveValue("typed");
  await sidebarLink(page, "Overview").click();
  await press(question, "Discard changes");
  await expect(page.getByRole("heading", { name: "Overview" })).toBeVisible();
});

test("a dialog stays until its request is answered, and then shows the secret", async ({ page, org }) => {
  const { id } = await org.owner.must("POST", "/agent-api-keys", { agent: { id: "web" }, scopes: ["ci:read"] });
  const dialog = page.getByRole("dialog");
  await signIn(page, OWNER, org);
  await visit(page, `/keys/${id}?dialog=rotate`);
  const reply = await holdNextReply(page);
  await press(dialog, "Rotate key");
  await expect(button(dialog, "Cancel")).toBeDisabled();
  await page.keyboard.press("Escape");
  await reply.deliver();
  await expect(dialog).toContainText("Copy it now.");
});

test("a form whose sign-in has ended asks for the password, and keeps its input", async ({ page, org }) => {
  await signIn(page, OWNER, org);
  await visit(page, "/agents?dialog=agent");
  await fill(page, { "Display name": "Typed", Id: "typed" });
  await page.context().clearCookies();
  // A read may find it out first, and cover the button.
  await page.locator("[role=dialog] form").evaluate((form) => form.requestSubmit());
  const again = page.getByRole("alertdialog", { name: "Your sign-in has ended" });
  await fill(again, { Password: PASSWORD });
  await look(page, "sign-in-again");
  await press(again, "Sign in");
  await expect(again).toBeHidden();
  await page.getByRole("dialog").locator("[type=submit]").click();
  await expect.poll(async () => (await org.owner.get("/agents/typed")).body.name).toBe("Typed");
});

test("a message and its answer stay in the playground when the connection drops", async ({ page, org, closing }) => {
  const { url } = await closing(startModel());
  await org.owner.must("POST", "/admin/llm", { name: "local", kind: "open-ai", url, model: "small" });
  await org.agent("web");
  await signIn(page, OWNER, org);
  await goTo(page, "Playground");
  await page.getByLabel("Agent, team or workflow").selectOption("agent:web");
  // The stream gets through, and the stored run cannot be read after it.
  await page.evaluate(() => {
    const { fetch } = window;
    Object.defineProperty(navigator, "onLine", { value: false });
    window.fetch = (url, init) => (init?.method === "GET" ? Promise.reject(new TypeError("Failed")) : fetch(url, init));
  });
  await fill(page, { Message: "Still here?" });
  await press(page, "Send");
  const conversation = page.getByRole("group", { name: "Conversation" });
  await expect(page.getByLabel("Message")).toBeEmpty();
  await expect(conversation).toContainText("You are offline");
  await expect(conversation.getByRole("article", { name: "Run", exact: true })).toContainText("Still here?");
});

test("a page that throws says so, and the sidebar still works", async ({ page, org }) => {
  await signIn(page, OWNER, org);
  await page.evaluate(() => {
    const { fetch } = window;
    window.fetch = (url, init) =>
      url === "/v1/org/roles" ? Promise.resolve(Response.json({ data: [null] })) : fetch(url, init);
  });
  await goTo(page, "Roles");
  await expect(page.getByText("This page could not be shown")).toBeVisible();
  await look(page, "error");
  await goTo(page, "Overview");
  await expect(page.getByRole("heading", { name: "Overview" })).toBeVisible();
});
