// Each release leaves a folder in tests/fixtures, named by its version. `npm run fixture` makes it.
import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { ROOT } from "../support/server";

export const FIXTURES = path.join(ROOT, "tests/fixtures");

export const RELEASES = readdirSync(FIXTURES, { withFileTypes: true })
  .filter((entry) => entry.isDirectory())
  .map(({ name }) => name);

export const fixtureOf = (version, name) => path.join(FIXTURES, version, name);

export const readFixture = (version, name) => JSON.parse(readFileSync(fixtureOf(version, `${name}.json`), "utf8"));
