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
  /** Takes a client or an upstream, and closes it when the test ends. */
  // eslint-disable-next-line no-empty-pattern -- as above
  closing: async ({}, use) => {
    const open = [];
    await use(async (starting) => {
      open.unshift(await starting);
      return open[0];
    });
    for (const one of open) await one.close();
  },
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

export const openTab = (page, name) => page.getByRole("tab", { name, exact: true }).click();

/** Gets the session cookie as the form would, without the time that the form takes, and lands in `org` if one is given. */
export async function signIn(page, email, org?) {
  const { csrfToken } = await (await page.request.get("/api/auth/csrf")).json();
  await page.request.post("/api/auth/callback/credentials", {
    form: { csrfToken, email, password: PASSWORD },
    maxRedirects: 0,
  });
  await page.goto(org ? `/console?org=${org.id}` : "/console");
  await expect(page.getByRole("heading", { name: "Overview" })).toBeVisible();
}
