import { expect } from "@playwright/test";
import { Client } from "@/tests/support/client";
import { logIn, PASSWORD } from "@/tests/support/org";
import { copyable, fill, goTo, openTab, OWNER, press, sidebarLink, signIn, test } from "./fixtures";
import { visit } from "./inspect";

test("signing in returns to the page that was asked for, and signing out kills a copy of the cookie", async ({
  page,
  server,
  org,
}) => {
  const { email } = await org.member("viewer");
  await page.goto("/console/roles?q=view");
  await page.waitForURL(/sign-in/, { waitUntil: "networkidle" });
  await fill(page, { Email: email, Password: "not the password" });
  await press(page, "Sign in");
  await expect(page.getByText("The email or the password is wrong.")).toBeVisible();
  await fill(page, { Password: PASSWORD });
  await press(page, "Sign in");
  await expect(page.getByRole("searchbox")).toHaveValue("view");

  const cookie = (await page.context().cookies()).find(({ name }) => name === "ambit.session-token");
  expect(cookie).toMatchObject({ httpOnly: true, sameSite: "Lax" });
  const copy = new Client(server.url, { cookie: `${cookie.name}=${cookie.value}` });
  expect(await copy.status()).toBe(200);
  await page.getByRole("button", { name: email }).click();
  await page.getByRole("menuitem", { name: "Sign out" }).click();
  await expect(page.getByRole("heading", { name: "Sign in" })).toBeVisible();
  expect(await copy.status()).toBe(401);
});

test("a viewer's console", async ({ page, server, org }) => {
  const { email } = await org.member("viewer");
  await signIn(page, email);

  await test.step("what a member may not do is hidden, or disabled with the scope named", async () => {
    await expect(sidebarLink(page, "Keys")).toHaveCount(0);
    await goTo(page, "Roles");
    await expect(page.getByRole("button", { name: "New role" })).toBeDisabled();
    await page.getByRole("button", { name: "New role" }).focus();
    await expect(page.getByRole("tooltip")).toHaveText("You need the scope org:roles:write.");
    await visit(page, "/keys");
    await expect(page.getByText("You need the scope auth:admin.")).toBeVisible();
  });

  await test.step("a person makes a user key and changes their password", async () => {
    await goTo(page, "Your account");
    await press(page, "New user key");
    await fill(page, { Name: "Reports" });
    await press(page, "Create key");
    expect(await new Client(server.url).as(await copyable(page, "Secret")).may("agents:read")).toBe(true);
    await press(page, "Done");

    await fill(page, { "Current password": PASSWORD, "New password": "another password" });
    await press(page, "Change password");
    await expect(page.getByText("Password changed.")).toBeVisible();
    expect(await (await logIn(server.url, email, "another password")).status()).toBe(200);
  });
});

test("the scope picker denies, searches, pastes, and disables what the editor cannot grant", async ({ page, org }) => {
  await signIn(page, (await org.member("administrator")).email);
  await visit(page, "/roles?dialog=role");
  const dialog = page.getByRole("dialog");
  const locked = dialog.getByRole("button", { name: "org:delete, not set" });
  await expect(locked).toBeDisabled();
  await expect(locked).toHaveAccessibleDescription(/you do not hold org:delete/);

  await dialog.getByRole("searchbox").fill("data:");
  await expect(locked).toBeHidden();
  for (const name of ["data:*, not set", "data:delete, not set", "data:delete, allowed", "Paste"])
    await press(dialog, name);
  await fill(dialog, { "Scopes to add": "org:read, task:read" });
  await press(dialog, "Add these");
  await expect(dialog.getByRole("alert")).toContainText('The nearest valid scope is "tasks:read"');
  await fill(dialog, { "Scopes to add": '["org:read", "tool:mail.*"]' });
  await press(dialog, "Add these");

  await fill(dialog, { Name: "viewer" });
  await press(dialog, "Create role");
  await expect(dialog.getByLabel("Name")).toHaveAccessibleDescription('A role named "viewer" already exists');
  await fill(dialog, { Name: "analyst" });
  await press(dialog, "Create role");
  await expect(dialog).toBeHidden();
  expect((await org.owner.must("GET", "/v1/org/roles/analyst")).scopes).toEqual([
    "data:*",
    "!data:delete",
    "org:read",
    "tool:mail.*",
  ]);
});

test("an agent is reached by keyboard, shown as text, capped and deleted", async ({ page, org }) => {
  const name = "<img src=x onerror=alert(1)>";
  await org.agent("web", { name });
  const key = await org.key(["data:read", "data:write"], { agent: "web" });
  await signIn(page, OWNER, org);
  await page.keyboard.press("Control+k");
  await page.getByRole("combobox").fill("web");
  await expect(page.getByRole("option", { name: "web", selected: true })).toBeVisible();
  await page.keyboard.press("Enter");
  await expect(page.getByRole("heading", { name })).toBeVisible();

  await openTab(page, "Keys and tokens");
  await press(page, "Set a ceiling");
  await press(page, "Remove data:write");
  await press(page, "Save ceiling");
  await expect(page.getByRole("button", { name: "Edit ceiling" })).toBeVisible();
  expect([await key.may("data:read"), await key.may("data:write")]).toEqual([true, false]);

  await openTab(page, "Settings");
  await press(page, "Delete agent");
  await press(page.getByRole("dialog", { name: "Delete the agent web?" }), "Delete agent");
  await expect(page.getByText("No agents yet")).toBeVisible();
  expect(await key.status()).toBe(401);
});

test("an owner manages members, issuers and organizations", async ({ page, org }) => {
  await signIn(page, OWNER, org);

  await test.step("a member's roles are changed, and the member removed", async () => {
    const member = await org.member("viewer");
    await goTo(page, "Members");
    const row = page.getByRole("row", { name: member.email });
    await press(row, "Change roles");
    await page.getByLabel("approver", { exact: true }).check();
    await press(page, "Save roles");
    await expect(row).toContainText("approver");
    expect(await member.may("approvals:write")).toBe(true);
    await press(row, "Remove");
    await press(page, "Remove member");
    await expect.poll(() => member.status()).toBe(401);
  });

  await test.step("an issuer is added, with errors beside their field and the input kept", async () => {
    await goTo(page, "Trusted issuers");
    await press(page, "Add issuer");
    const dialog = page.getByRole("dialog");
    await dialog.getByLabel("Algorithm").selectOption("HS256");
    await fill(dialog, { Name: "Portal", Audience: org.id, Secret: "short" });
    await press(dialog, "Add issuer");
    await expect(dialog.getByLabel("Secret", { exact: true })).toHaveAccessibleDescription(
      "Must have at least 32 bytes for HS256",
    );
    await fill(dialog, { Secret: "s".repeat(32) });
    await press(dialog, "Add issuer");
    await expect(page.getByRole("row", { name: /Portal/ })).toContainText(org.id);
  });

  await test.step("an organization is created, switched to and deleted", async () => {
    await press(page, "Organization: Research");
    await page.getByRole("menuitem", { name: "New organization" }).click();
    await fill(page, { Name: "Staging" });
    await press(page, "Create organization");
    await expect(page.getByText("Who and what may act in Staging.")).toBeVisible();

    await goTo(page, "Organization");
    await press(page, "Delete organization");
    const confirm = page.getByRole("dialog").getByRole("button", { name: "Delete organization" });
    await expect(confirm).toBeDisabled();
    await fill(page, { "Type Staging to confirm": "Staging" });
    await confirm.click();
    await expect(page.getByText("Who and what may act in My organization.")).toBeVisible();
  });
});

test("a long list is paged and searched, with the search in the URL", async ({ page, org }) => {
  for (let n = 0; n < 60; n++) await org.agent(`agent-${n}`);
  await signIn(page, OWNER, org);
  await goTo(page, "Audit log");
  const rows = page.locator("tbody tr");
  await expect(rows).toHaveCount(50);
  await press(page, "Show more");
  await expect(rows).toHaveCount(61);
  await page.getByRole("searchbox").fill("agent-59");
  await expect(rows).toHaveCount(1);
  await expect(page).toHaveURL(/q=agent-59/);
});
