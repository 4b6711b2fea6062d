import { readdirSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { destinationOf, ENTRIES } from "./navigation";
import { ACTIONS, PAGES } from "./palette/places";
import { rankGroups } from "./palette/rank";

test("the sidebar keeps two of its 20 lines free", () => {
  expect(ENTRIES.length).toBeLessThanOrEqual(18);
});

test("every page belongs to a line of the sidebar, which gives it its access check", () => {
  const pages = readdirSync(path.join(import.meta.dirname, "../../app/console/(org)"), { recursive: true })
    .filter((file) => file.endsWith("/page.tsx"))
    .map((file) => `/console/${path.dirname(file)}`);
  expect(pages.length).toBeGreaterThan(40);
  expect(pages.filter((page) => destinationOf(page).href === "/console")).toEqual([]);
});

test.for([
  ["sso", "Single sign-on"],
  ["api keys", "Keys"],
  ["webhook", "Subscriptions"],
  ["users", "Members"],
  ["guardrails", "Rules on arguments"],
  ["  BUDGET", "Budgets"],
  ["llm", "Backends"],
  ["roles", "Roles"],
  ["new key", "Issue a key"],
  ["github", "Integrations"],
])("the palette's first match for %s is %s", ([typed, label]) => {
  expect(rankGroups({ ACTIONS, PAGES }, typed)[0].items[0].label).toBe(label);
});

test("a thing with exactly the name comes before a page that only mentions it", () => {
  const groups = rankGroups({ PAGES, Agents: [{ label: "web-2" }, { label: "web" }] }, "web");
  expect(groups[0].items.map(({ label }) => label)).toEqual(["web", "web-2"]);
  expect(rankGroups({ PAGES }, "web nothing")).toEqual([]);
});
