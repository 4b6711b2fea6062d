import { rm } from "node:fs/promises";
import { expect, test as base } from "@playwright/test";
import { Client } from "@/tests/support/client";
import { PASSWORD } from "@/tests/support/org";
import { scratchFolder, serveAmbit } from "@/tests/support/process";
import { copyable, fill, follow, goTo, press, watchForCrashes } from "./fixtures";
import { reportViolations } from "./inspect";

const test = base.extend({
  page: async ({ page }, use) => {
    await page.addInitScript(reportViolations);
    await watchForCrashes(page, use);
  },
});

let dataDir;
let server;

test.beforeAll(async () => {
  dataDir = await scratchFolder();
  server = await serveAmbit({ AMBIT_DATA_DIR: dataDir });
});

test.afterAll(async () => {
  await server.stop();
  await rm(dataDir, { recursive: true });
});

test("from the set-up link to a revoked key, and across a restart", async ({ page, browser }) => {
  const api = new Client(server.url);
  const dialog = page.getByRole("dialog");
  const listed = async (client) => (await client.must("GET", "/agents")).map(({ id }) => id);

  await test.step("the set-up link makes the owner", async () => {
    await page.goto((await server.printed(/http\S+#token=\S+/))[0]);
    await fill(page, {
      "Organization name": "Research",
      "Your name": "Owner",
      Email: "owner@example.com",
      Password: PASSWORD,
    });
    await press(page, "Create organization");
    await expect(page.getByRole("heading", { name: "Get started" })).toBeVisible();
  });

  await test.step("a role, with its prerequisites", async () => {
    await goTo(page, "Roles");
    await press(page, "New role");
    await fill(dialog, { Name: "support" });
    await press(dialog, "agents:read, not set");
    await expect(dialog.getByText("unless the member also holds org:read and config:read")).toBeVisible();
    await press(dialog, "Add them");
    await press(dialog, "Create role");
    await expect(page.getByRole("row", { name: /^support/ })).toContainText("config:read");
  });

  await test.step("an invited member joins with that role", async () => {
    await goTo(page, "Members");
    await press(page, "Invite");
    await fill(dialog, { Email: "support@example.com" });
    await dialog.getByLabel("support", { exact: true }).check();
    await press(dialog, "Create link");
    const guest = await browser.newPage();
    await guest.goto(await copyable(page, "Invitation link"));
    await press(dialog, "Done");
    await fill(guest, { "Your name": "Support", Password: PASSWORD });
    await press(guest, "Join");
    await expect(guest.getByRole("list", { name: "Allowed" })).toContainText("View agents");
    await guest.close();
  });

  const key = await test.step("two agents, and a key that reads one", async () => {
    await goTo(page, "Overview");
    await page.getByRole("button", { name: "Guard an API" }).click();
    for (const id of ["billing", "web"]) {
      await press(page, "Add agent");
      await fill(dialog, { Id: id });
      await press(dialog, "Add agent");
      await expect(dialog).toBeHidden();
    }
    await expect(page.getByText("The next steps are for web")).toBeVisible();
    await press(page, "Issue key");
    await press(dialog, "agents:web:read, not set");
    await press(dialog, "Issue key");
    const secret = await copyable(page, "Secret");
    await press(dialog, "Done");
    return api.as(secret);
  });

  await test.step("the key lists only its agent, and the overview shows the refusal arrive", async () => {
    expect(await listed(key)).toEqual(["web"]);
    expect(await key.get("/agents/billing")).toMatchObject({
      status: 403,
      text: expect.stringContaining("agents:billing:read"),
    });
    await expect(page.getByRole("row", { name: /Refused/ })).toContainText(
      "agents:billing:read is not granted by the key.",
    );
  });

  const successor = await test.step("its usage shows, and rotation changes its scopes", async () => {
    await goTo(page, "Keys");
    await follow(page.getByRole("link", { name: /^ar_live_/ }));
    await expect(page.getByRole("group", { name: "Accepted in all" })).toContainText("1");
    await expect(page.getByRole("group", { name: "Refused in all" })).toContainText("1");
    await press(page, "Rotate");
    await dialog.getByLabel("The old key").selectOption("Works for an hour");
    await press(dialog, "Remove agents:web:read");
    await press(dialog, "agents:read, not set");
    await expect(dialog.getByRole("list", { name: "Changes to the scopes" }).getByRole("listitem")).toHaveText([
      "Added agents:read",
      "Removed agents:web:read",
    ]);
    await press(dialog, "Rotate key");
    const secret = await copyable(page, "Secret");
    await press(dialog, "Done");

    await expect(page.getByText("has not been used since the rotation")).toBeVisible();
    expect([await listed(key), await listed(api.as(secret))]).toEqual([["web"], ["billing", "web"]]);
    await expect(page.getByText("was used after the rotation")).toBeVisible();
    return api.as(secret);
  });

  await test.step("the very next call after revoking is a 401", async () => {
    await press(page, "Revoke");
    await press(dialog, "Revoke key");
    await expect(dialog).toBeHidden();
    expect(await successor.status("/agents")).toBe(401);
  });

  await test.step("after a restart everything is still there", async () => {
    expect((await server.stop()).code).toBe(0);
    server = await serveAmbit({ AMBIT_DATA_DIR: dataDir, PORT: new URL(server.url).port });
    await page.goto(`${server.url}/console/members`);
    await expect(page.getByRole("row", { name: /support@example.com/ })).toBeVisible();
    expect([await listed(key), await successor.status()]).toEqual([["web"], 401]);
    await goTo(page, "Audit log");
    await press(page, "Verify the chain");
    await expect(page.getByText("The chain is intact: 9 signed entries")).toBeVisible();
  });
});
