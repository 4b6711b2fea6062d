// Schemathesis against /openapi.json. CONTRIBUTING.md has the variables.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { expect, test } from "vitest";
import { inVenv } from "@/scripts/steps.js";
import { startServer } from "@/tests/support/server";
import { serveFixtures } from "./fixture-server";

const { SCHEMA_EXAMPLES, SCHEMA_SEED = "1", SCHEMA_PATHS = "." } = process.env;

const server = await startServer({ resolver: (host) => Promise.reject(new Error(`${host} is not looked up here`)) });
const fixtures = await serveFixtures(server);

// An address needs no resolver. Should the hook miss a new field, the call stops here and fails the run.
const strays = [];
const { outbound } = server.app.platform;
for (const name of ["fetch", "request"]) {
  const send = outbound[name].bind(outbound);
  outbound[name] = (url, ...rest) => {
    if (fixtures.origins.includes(new URL(url).origin)) return send(url, ...rest);
    strays.push(url);
    return Promise.reject(new Error(`${url} is not a mock`));
  };
}

test("no generated request gets a 500, hangs, or has a reply that OpenAPI does not declare", async () => {
  const options = {
    url: server.url,
    seed: SCHEMA_SEED,
    phases: SCHEMA_EXAMPLES ? "coverage,fuzzing" : "fuzzing",
    "max-examples": SCHEMA_EXAMPLES ?? "10",
    "include-path-regex": SCHEMA_PATHS,
  };
  const flags = Object.entries(options).map(([name, value]) => `--${name}=${value}`);
  // With none of this shell's settings, so that no proxy is used.
  const child = spawn(inVenv("schema", "schemathesis"), ["run", `${server.url}/openapi.json`, ...flags], {
    cwd: import.meta.dirname,
    stdio: "inherit",
    env: { FIXTURES_URL: fixtures.url, PYTHONHASHSEED: "0" },
  });
  const [code] = await once(child, "exit");
  expect(strays, "hooks.py must point these at a mock").toEqual([]);
  expect(await fixtures.owner.status("/v1/org"), "the run ended its own credential").toBe(200);
  expect(code).toBe(0);
  if (SCHEMA_PATHS === ".") expect(fixtures.untried()).toEqual(["GET /task-events/stream", "DELETE /v1/org"]);
});
