import { readFile, rm } from "node:fs/promises";
import path from "node:path";
import { expect, test as base } from "@playwright/test";
import { ENTRIES } from "@/components/shell/navigation";
import { Cluster } from "@/lib/server/embedded/cluster";
import { logIn, PASSWORD, TestOrg } from "@/tests/support/org";
import { makeDisposable, query } from "@/tests/support/postgres";
import { scratchFolder, serveAmbit } from "@/tests/support/process";
import { reportViolations } from "./inspect";

export const OWNER = "owner@example.com";

/**
 * Runs in the page. Links prefetch, with some dozens of requests on each load, which take more time than most
 * tests do. Next.js takes an empty reply as a miss, and fetches on the click. story.spec.ts runs with prefetching on.
 */
function skipPrefetches() {
  const { fetch } = window;
  window.fetch = (url, init) =>
    new Headers(init?.headers).has("next-router-prefetch")
      ? Promise.resolve(new Response(null, { status: 204 }))
      : fetch(url, init);
}

export async function watchForCrashes(page, use) {
  const crashes = [];
  page.on("pageerror", (error) => crashes.push(error.message));
  await use(page);
  expect(crashes).toEqual([]);
}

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
      const password = (await readFile(path.join(dataDir, "postgres-password"), "utf8")).trim();
      const databaseUrl = await new Cluster(dataDir, password).url();
      await makeDisposable(databaseUrl);
      const sql = (text, values?) => query(databaseUrl, text, values);
      await use({ ...server, sql, operator: await logIn(server.url, OWNER) });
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
  /** One tab for each worker, because a new one has to fetch and compile the console's scripts again. */
  tab: [
    async ({ browser, server }, use, { project }) => {
      const context = await browser.newContext({ baseURL: server.url, viewport: project.use.viewport });
      context.setDefaultTimeout(project.use.actionTimeout);
      await context.addInitScript(skipPrefetches);
      await context.addInitScript(reportViolations);
      await use(await context.newPage());
      await context.close();
    },
    { scope: "worker" },
  ],
  /** The worker's tab, signed out and blank. A failed test ends its worker, so the next one gets a new tab. */
  page: async ({ tab, viewport }, use) => {
    await watchForCrashes(tab, use);
    await tab.removeAllListeners();
    if (tab.url() !== "about:blank") {
      await tab.evaluate(() => [localStorage, sessionStorage].forEach((storage) => storage.clear()));
      await tab.goto("about:blank");
    }
    await Promise.all([tab.context().clearCookies(), tab.setViewportSize(viewport)]);
  },
  /** For a test that leaves on its page what `page` does not reset: a clock, a route, an init script, a colour scheme. */
  freshPage: async ({ context }, use) => {
    await context.addInitScript(skipPrefetches);
    await context.addInitScript(reportViolations);
    await watchForCrashes(await context.newPage(), use);
  },
});

export async function fill(scope, fields) {
  for (const [label, value] of Object.entries(fields)) await scope.getByLabel(label, { exact: true }).fill(value);
}

export const press = (scope, name) => scope.getByRole("button", { name, exact: true }).click();

/** A link of the sidebar, or to a page that shares its line with the one that is open. */
export const sidebarLink = (page, name) => page.getByRole("navigation").getByRole("link", { name, exact: true });

// A click returns before the console has drawn what it leads to. The next step could then find a button of the same name
// on the page, the tab or the list that is being left. So each helper here that changes the screen waits for that change.

/** The router changes the address in the same update as the page. */
async function arriveAt(page, href) {
  const { pathname, searchParams } = new URL(href, page.url());
  const hasQuery = (url) => [...searchParams].every(([name, value]) => url.searchParams.get(name) === value);
  await page.waitForURL((url) => url.pathname === pathname && hasQuery(url), { waitUntil: "commit" });
}

/** Opens a page by its label, through the sidebar and then its tab. */
export async function goTo(page, name) {
  const { pages } = ENTRIES.find((entry) => entry.pages.some(({ label }) => label === name));
  const linkIn = (label, hrefs) =>
    page.getByRole("navigation", { name: label }).locator(hrefs.map((href) => `a[href="${href}"]`).join());
  const { href } = pages.find(({ label }) => label === name);
  const line = linkIn(
    "Main",
    pages.map((one) => one.href),
  );
  const first = await line.getAttribute("href");
  await follow(line);
  if (first !== href) await follow(linkIn("Related pages", [href]));
}

/** Clicks a link, and waits until its page has replaced this one. */
export async function follow(link) {
  const href = await link.getAttribute("href");
  await link.click();
  await arriveAt(link.page(), href);
}

/** Submits the open dialog, and waits for it to close. */
export async function save(page, button) {
  await press(page.getByRole("dialog"), button);
  await expect(page.getByRole("dialog")).toBeHidden();
}

/** Cancels the open dialog, and agrees to lose what was entered in it. */
export async function discard(page) {
  await press(page.getByRole("dialog"), "Cancel");
  await press(page.getByRole("alertdialog"), "Discard changes");
  await expect(page.getByRole("alertdialog")).toBeHidden();
  await expect(page.getByRole("dialog")).toBeHidden();
}

export const copyable = (page, name) => page.getByRole("group", { name, exact: true }).locator("pre").innerText();

/** Chooses from a `Picker`, by searching for the choice. */
export async function pick(page, label, text) {
  await page.getByRole("button", { name: new RegExp(`^${label}: `) }).click();
  await page.getByRole("combobox", { name: "Search" }).fill(text);
  await page.getByRole("listbox").getByRole("option", { name: text }).first().click();
  await expect(page.getByRole("listbox")).toBeHidden();
}

export async function openTab(page, name) {
  const tab = page.getByRole("tab", { name, exact: true });
  await tab.click();
  await expect(tab).toHaveAttribute("aria-selected", "true");
}

/** Checking a password is slow on purpose, so each person signs in once for each worker. */
const sessions = new Map();

/** Gets the session cookie as the form would, without the time that the form takes. */
async function authenticate(page, email) {
  if (sessions.has(email)) return page.context().addCookies(sessions.get(email));
  const { csrfToken } = await (await page.request.get("/api/auth/csrf")).json();
  await page.request.post("/api/auth/callback/credentials", {
    form: { csrfToken, email, password: PASSWORD },
    maxRedirects: 0,
  });
  sessions.set(email, await page.context().cookies());
}

/** Lands on the overview, in `org` if one is given. A test that signs out needs a member of its own. */
export async function signIn(page, email, org?) {
  await authenticate(page, email);
  await page.goto(org ? `/console?org=${org.id}` : "/console");
  await expect(page.getByRole("heading", { name: "Overview" })).toBeVisible();
}
