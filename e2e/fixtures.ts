import { rm } from "node:fs/promises";
import { test as base, expect } from "@playwright/test";
import { logIn, PASSWORD, TestOrg } from "@/tests/support/org";
import { scratchFolder, serveAmbit } from "@/tests/support/process";

export const OWNER = "owner@example.com";

export const test = base.extend({
  /** One production server for each worker. */
  server: [
    // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's dependencies from this pattern
    async ({}, use) => {
      const dataDir = await scratchFolder();
      const server = await serveAmbit({
        AMBIT_DATA_DIR: dataDir,
        AMBIT_INIT_EMAIL: OWNER,
        AMBIT_INIT_PASSWORD: PASSWORD,
      });
      await use({ ...server, operator: await logIn(server.url, OWNER) });
      await server.stop();
      await rm(dataDir, { recursive: true });
    },
    { scope: "worker" },
  ],
  baseURL: ({ server }, use) => use(server.url),
  org: async ({ server }, use) => use(await TestOrg.create(server.operator, "Research")),
  page: async ({ page }, use) => {
    const crashes = [];
    page.on("pageerror", (error) => crashes.push(error.message));
    await use(page);
    expect(crashes).toEqual([]);
  },
});

export async function fill(scope, fields) {
  for (const [label, value] of Object.entries(fields)) await scope.getByLabel(label, { exact: true }).fill(value);
}

export const press = (scope, name) => scope.getByRole("button", { name, exact: true }).click();

export const goTo = (page, name) => page.getByRole("navigation").getByRole("link", { name, exact: true }).click();

export const copyable = (page, name) => page.getByRole("group", { name, exact: true }).locator("pre").innerText();

/** Signs in through the form, and lands in `org` if one is given. */
export async function signIn(page, email, org?) {
  await page.goto("/console/sign-in", { waitUntil: "networkidle" });
  if (org) await page.evaluate((id) => localStorage.setItem("ambit.org", id), org.id);
  await fill(page, { Email: email, Password: PASSWORD });
  await press(page, "Sign in");
  await expect(page.getByRole("heading", { name: "Overview" })).toBeVisible();
}
