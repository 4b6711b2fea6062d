// A press acts only on what the person has read, and what came of it is never hidden.
import { expect } from "@playwright/test";
import { startModel } from "@/tests/support/model";
import { startUpstream, tool } from "@/tests/support/upstream";
import { copyable, fill, OWNER, press, save, signIn, test } from "./fixtures";
import { visit } from "./inspect";
import { holdNextReply, pressAndLoseReply } from "./pressing";

const button = (scope, name) => scope.getByRole("button", { name, exact: true });

test("cancelling a rotation whose reply was lost warns, and sending it again shows the secret", async ({
  page,
  org,
}) => {
  const key = await org.key(["agents:read"]);
  await signIn(page, OWNER, org);
  await visit(page, `/keys/${key.id}?dialog=rotate`);
  const dialog = page.getByRole("dialog");
  await pressAndLoseReply(button(dialog, "Rotate key"));
  await expect(dialog.locator("[inert]")).toContainText("The old key");
  await press(dialog, "Cancel");
  await expect(page.getByRole("alertdialog")).toContainText("It may have been done");
  await press(page.getByRole("alertdialog"), "Stay");
  await press(dialog, "Rotate key");
  const successor = key.with({ authorization: `Bearer ${await copyable(page, "Secret")}` });
  expect(await successor.status("/agents")).toBe(200);
  await press(dialog, "Done");
});

test("a definition, a typed name and a list of dependents do not slip past", async ({ page, org, closing }) => {
  const tools = { note: tool("Notes") };
  const { url } = await closing(startUpstream(tools));
  await org.owner.must("POST", "/admin/mcp/servers", { name: "crm", url });
  await org.agent("helper");
  const dialog = page.getByRole("dialog");
  await signIn(page, OWNER, org);

  await test.step("a tool that changes again while it is read", async () => {
    async function describeAs(text) {
      tools.note = tool(text);
      await org.owner.must("POST", "/admin/mcp/servers/crm/check");
    }
    await describeAs("Notes briefly");
    await visit(page, "/mcp-servers/crm");
    const card = page.getByRole("article", { name: "note" });
    await expect(card).toContainText("Notes briefly");
    await describeAs("Notes, and mails it out");
    await press(page, "Check now");
    await expect(button(card, "Accept")).toBeDisabled();
    await expect(card).toContainText("Notes briefly");
    await press(card, "Show the new difference");
    await expect(card).toContainText("mails it out");
    await expect(button(card, "Accept")).toBeEnabled();
  });

  await test.step("a name that is typed and not added", async () => {
    await visit(page, "/agents/helper?dialog=approval");
    const box = dialog.getByLabel("Search, or type a name");
    await box.fill("crm.later");
    await press(dialog, "Save tools");
    await expect(box).toBeFocused();
    await box.press("Enter");
    await save(page, "Save tools");
    expect((await org.owner.must("GET", "/v1/agents/helper")).approval_required_tools).toEqual(["crm.later"]);
  });

  await test.step("a key that is issued while the agent's deletion is confirmed", async () => {
    await visit(page, "/agents/helper?tab=settings");
    await press(page, "Delete agent");
    await expect(dialog).toContainText("Nothing else depends on it.");
    const key = await org.key(["agents:read"], { agent: "helper" });
    await press(dialog, "Delete agent");
    await expect(dialog).toContainText("nothing was deleted");
    await expect(dialog).toContainText(key.secret.slice(0, 12));
    await save(page, "Delete agent");
  });
});

test("a run whose whole reply is lost is still shown", async ({ page, org, closing }) => {
  const { url } = await closing(startModel());
  await org.owner.must("POST", "/admin/llm", { name: "local", kind: "open-ai", url, model: "small" });
  await org.agent("web");
  await signIn(page, OWNER, org);
  await visit(page, "/playground?target=agent%3Aweb");
  await fill(page, { Message: "Did this arrive?" });
  const reply = await holdNextReply(page);
  await press(page, "Send");
  await reply.lose();
  await expect(page.getByRole("article", { name: "Run", exact: true })).toContainText(/Did this arrive\?.*Completed/);
  await expect(page.getByLabel("Message")).toBeEmpty();
});

test("a page that is refused stops asking, until the member's rights change", async ({ freshPage: page, org }) => {
  await org.agent("payroll");
  const member = await org.memberWith("agents:read", "!agents:payroll:read");
  const asked = [];
  page.on("request", (request) => asked.push(new URL(request.url()).pathname));
  const timesAsked = (path) => asked.filter((one) => one === path).length;
  await page.clock.install();
  await signIn(page, member.email, org);
  await visit(page, "/agents/payroll");
  await expect(page.getByText("agents:payroll:read is denied")).toBeVisible();
  await expect(page.getByText("Insufficient permissions")).toBeHidden();

  const [refusals, polls] = [timesAsked("/agents/payroll"), timesAsked("/v1/me")];
  await expect.poll(() => page.clock.fastForward(3000).then(() => timesAsked("/v1/me"))).toBeGreaterThan(polls + 2);
  expect(timesAsked("/agents/payroll")).toBe(refusals);
  await org.owner.must("PATCH", `/v1/org/members/${member.id}`, { roles: ["viewer"] });
  await expect(page.getByRole("heading", { name: "payroll" })).toBeVisible();
});
