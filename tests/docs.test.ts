import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import path from "node:path";
import { expect, test } from "vitest";
import { scopeReference } from "@/scripts/scope-reference";
import { PAGES } from "./support/manual";
import { ROOT } from "./support/server";

const read = (file) => readFile(new URL(`../${file}`, import.meta.url), "utf8");

test("the scope reference is current (`npm run docs` rewrites it)", () =>
  expect(scopeReference()).toMatchFileSnapshot("../docs/reference/scopes.md"));

test("every variable is in the docs and in --help", async () => {
  const variables = (await read("lib/platform/config.ts")).match(/(?<=^ {2})[A-Z_]+(?=:)/gm);
  expect(variables).toContain("AMBIT_SECRET");
  for (const text of [await read("docs/start/running.md"), await read("lib/server/cli.ts")]) {
    expect(variables.filter((name) => !text.includes(name))).toEqual([]);
  }
});

test.for(PAGES)("every relative link in $file resolves", ({ file, links }) => {
  const resolves = (link) => {
    const [to, anchor] = link.split("#");
    const target = to ? path.join(path.dirname(file), to) : file;
    if (anchor === undefined) return existsSync(path.join(ROOT, target));
    return PAGES.some((page) => page.file === target && page.anchors.includes(anchor));
  };
  expect(links.filter((link) => !/^https?:/.test(link) && !resolves(link))).toEqual([]);
});

test("the index links to every page under docs, and the README to the index", () => {
  const linkedFrom = (page) =>
    PAGES.find(({ file }) => file === page).links.map((link) => path.join(path.dirname(page), link));
  const unlisted = PAGES.map(({ file }) => file).filter((file) => !linkedFrom("docs/README.md").includes(file));
  expect(unlisted).toEqual(["README.md", "docs/README.md"]);
  expect(linkedFrom("README.md")).toContain("docs/README.md");
});

test("every source file that a page names exists", () => {
  const named = PAGES.flatMap(
    ({ text }) => text.match(/(?<=`)(lib|components|tests|e2e|scripts)\/[\w./-]+(?=`)/g) ?? [],
  );
  expect(named.length).toBeGreaterThan(10);
  expect(named.filter((file) => !existsSync(path.join(ROOT, file)))).toEqual([]);
});
