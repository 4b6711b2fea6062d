import path from "node:path";
import { inject } from "vitest";
import { NodeRequest, serveNode } from "@/lib/http/node-mount";
import { readConfig } from "@/lib/platform/config";
import { openApp } from "@/lib/server/app";
import { Cleanup } from "@/lib/server/cleanup";
import { ensureOwner } from "@/lib/server/first-owner";
import { listen } from "@/lib/server/listen";
import { Client } from "./client";
import { logIn, PASSWORD, TestOrg } from "./org";
import { query, TEMPLATE } from "./postgres";

export const ROOT = path.resolve(import.meta.dirname, "../..");
export const OPERATOR = "operator@example.com";
export const SECRET = "the secret of the test servers";

export const cleanup = new Cleanup();

const START = Date.now();
let now = START;

/** Stands still unless a test moves it, and goes back after each test. */
export const clock = {
  now: () => now,
  reset: () => void (now = START),
  advance: (seconds) => void (now += seconds * 1000),
  in: (seconds) => new Date(now + seconds * 1000).toISOString(),
};

/** It is migrated already, unless it is to be `empty`. */
export async function createDatabase({ timeZone = "UTC", empty = false } = {}) {
  const name = `test_${crypto.randomUUID().replaceAll("-", "")}`;
  await query(inject("postgresUrl"), `CREATE DATABASE ${name} TEMPLATE ${empty ? "template0" : TEMPLATE}`);
  await query(inject("postgresUrl"), `ALTER DATABASE ${name} SET timezone = '${timeZone}'`);
  return Object.assign(new URL(inject("postgresUrl")), { pathname: name }).href;
}

/** The API on a loopback port, with no owner yet. */
export async function startReplica(databaseUrl, { env = {}, resolver = undefined } = {}) {
  const listening = await listen("127.0.0.1", 0);
  const url = `http://127.0.0.1:${listening.port}`;
  const config = readConfig({ AMBIT_URL: url, AMBIT_LOG_LEVEL: process.env.AMBIT_LOG_LEVEL ?? "silent", ...env });
  const own = new Cleanup();
  cleanup.add(() => own.run());
  // Streams that a test has left open would otherwise be waited for.
  own.add(() => listening.close(100));
  const app = await openApp(
    ROOT,
    config,
    { databaseUrl, secret: env.AMBIT_SECRET ?? SECRET },
    // Tests make hundreds of accounts. The built server, in the command and browser tests, hashes at full cost.
    { clock: clock.now, resolver, passwordCost: { N: 1024, r: 8, p: 1 } },
  );
  own.add(() => app.close());
  listening.open((req, res) => void serveNode(app.handler, new NodeRequest(req, res, config.trustedProxies), res));
  return {
    url,
    app,
    databaseUrl,
    anonymous: new Client(url),
    stop: () => own.run(),
    sql: (text, values?) => query(databaseUrl, text, values),
  };
}

/** The API on a new database, with its first owner signed in. */
export async function startServer({ databaseUrl = undefined, env = {}, resolver = undefined } = {}) {
  const init = { AMBIT_INIT_EMAIL: OPERATOR, AMBIT_INIT_PASSWORD: PASSWORD };
  const server = await startReplica(databaseUrl ?? (await createDatabase()), { env: { ...init, ...env }, resolver });
  await ensureOwner(server.app.platform);
  const operator = await logIn(server.url, OPERATOR);
  return {
    ...server,
    operator,
    newOrg: () => TestOrg.create(operator),
    replica: () => startReplica(server.databaseUrl, { env, resolver }),
  };
}
