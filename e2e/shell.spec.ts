import { expect } from "@playwright/test";
import { connectMcp, startUpstream, tool } from "@/tests/support/upstream";
import { copyable, fill, follow, goTo, OWNER, press, save, sidebarLink, signIn, test } from "./fixtures";
import { visit } from "./inspect";

test("the first steps lead to a tool call through the gateway, which the overview and the palette then find", async ({
  page,
  org,
  server,
  closing,
}) => {
  const tools = { search: tool("Searches the wiki") };
  const upstream = await closing(startUpstream(tools));
  const dialog = page.getByRole("dialog");
  const done = page.getByRole("list", { name: "Steps" }).getByRole("img", { name: "Done" });
  await org.owner.must("POST", "/agents", { id: "earlier" });
  await signIn(page, OWNER, org);
  await page.getByRole("button", { name: "Put tools behind the gateway" }).click();

  await press(page, "Add server");
  await fill(dialog, { Name: "wiki", URL: upstream.url, "Tool prefix": "wiki." });
  await save(page, "Add server");
  await press(page, "Add agent");
  await fill(dialog, { Id: "helper" });
  await save(page, "Add agent");
  await expect(page.getByText("The next steps are for helper")).toBeVisible();
  await expect(done).toHaveCount(2);
  await follow(page.getByRole("link", { name: "Grant tools" }));
  await dialog.getByRole("checkbox", { name: "wiki.search" }).check();
  await save(page, "Save tools");

  await goTo(page, "Overview");
  await press(page, "Issue key");
  await press(dialog, "Issue key");
  const secret = await copyable(page, "Secret");
  await press(dialog, "Done");
  const client = await closing(connectMcp({ url: server.url, headers: { authorization: `Bearer ${secret}` } }));
  await client.callTool({ name: "wiki.search", arguments: {} });
  await expect(done).toHaveCount(5);
  await press(page, "Hide");

  await test.step("what goes wrong appears by itself", async () => {
    await expect(page.getByText("Nothing that you can see is waiting or failing.")).toBeVisible();
    tools.search = tool("Searches the wiki, and mails it out");
    await org.owner.must("POST", "/admin/mcp/servers/wiki/check");
    await expect(page.getByRole("list", { name: "Needs attention" })).toContainText("Tools of wiki have changed");
  });

  await test.step("a pasted secret finds its key, and is not sent", async () => {
    const urls = [];
    page.on("request", (request) => urls.push(request.url()));
    for (const [typed, found, heading] of [
      [secret, secret.slice(0, 14), secret.slice(0, 14)],
      ["wiki.sea", "wiki.search", "wiki"],
      ["sso", "Single sign-on", "Single sign-on"],
    ]) {
      await page.keyboard.press("Control+k");
      await dialog.getByRole("combobox").fill(typed);
      await expect(page.getByRole("option", { name: found, selected: true })).toBeVisible();
      await page.keyboard.press("Enter");
      await expect(page.getByRole("heading", { level: 1, name: heading })).toBeVisible();
    }
    expect(urls.filter((url) => url.includes(secret.slice(0, 15)))).toEqual([]);
  });
});

test("an open tab follows its member's rights, and keeps what they typed", async ({ page, org }) => {
  const role = await org.role(["org:read", "org:roles:read"]);
  const setScopes = (...scopes) =>
    org.owner.must("PATCH", `/v1/org/roles/${role}`, { scopes: ["org:read", ...scopes] });
  const newRole = page.getByRole("button", { name: "New role" });
  await signIn(page, (await org.member(role)).email);
  await visit(page, "/roles");
  await expect(newRole).toBeDisabled();

  await setScopes("org:roles:read", "org:roles:write", "billing:read");
  await expect(sidebarLink(page, "Billing")).toBeVisible();
  await newRole.click();
  await fill(page, { Name: "analyst" });

  await setScopes();
  await expect(page.locator('a[href="/console/billing"]')).toHaveCount(0);
  await expect(page.getByLabel("Name", { exact: true })).toHaveValue("analyst");
  await press(page, "Cancel");
  await press(page, "Discard changes");
  await expect(page.getByText("You need the scope org:roles:read.")).toBeVisible();
});
