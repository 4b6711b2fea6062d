import { readFile } from "node:fs/promises";
import { expect, test } from "vitest";
import { scopeReference } from "@/scripts/scope-reference";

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
