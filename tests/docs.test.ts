import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import path from "node:path";
import { expect, test } from "vitest";
import { scopeReference } from "@/scripts/scope-reference";
import { PAGES } from "./support/manual";
import { ROOT } from "./support/server";

const read = (file) => readFile(new URL(`../${file}`, import.meta.url), "utf8");

test("the scope reference is current (`npm run docs` rewrites it)", () =>
  expect(scopeReference()).toMatchFileSnapshot("../docs/scopes.md"));

test("every variable is in the docs and in --help", async () => {
  const variables = (await read("lib/platform/config.ts")).match(/(?<=^ {2})[A-Z_]+(?=:)/gm);
  expect(variables).toContain("AMBIT_SECRET");
  for (const text of [await read("docs/running.md"), await read("lib/server/cli.ts")]) {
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

test("the README links to every page", () => {
  const { links } = PAGES.find(({ file }) => file === "README.md");
  expect(PAGES.map(({ file }) => file).filter((file) => !links.includes(file))).toEqual(["README.md"]);
});
