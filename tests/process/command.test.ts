// The built `ambit` command, as an operator meets it.
import { readFile, rm } from "node:fs/promises";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { VERSION } from "@/lib/platform/version";
import { freePort } from "@/lib/server/embedded/cluster";
import { Client, times } from "../support/client";
import { serveHttp } from "../support/loopback";
import { logIn, PASSWORD, TestOrg } from "../support/org";
import { query } from "../support/postgres";
import { AMBIT, launch, scratchFolder, serveAmbit } from "../support/process";
import { cleanup, createDatabase, OPERATOR, ROOT, SECRET, startReplica } from "../support/server";

const INIT = { AMBIT_INIT_EMAIL: OPERATOR, AMBIT_INIT_PASSWORD: PASSWORD };
const scratch = await scratchFolder();
cleanup.add(() => rm(scratch, { recursive: true }));

const ambit = (args, env = {}) => launch([...AMBIT, ...args], env).exited;

async function serve(env) {
  const server = await serveAmbit(env);
  cleanup.add(server.stop);
  return server;
}

async function expectOneLine(env, explanation) {
  const { code, stderr } = await ambit(["serve"], env);
  expect([code, stderr]).toEqual([1, expect.stringMatching(/^ambit: .*\n$/)]);
  expect(stderr).toContain(explanation);
  return stderr;
}

test("--version, --help and a mistyped command", async () => {
  expect(await ambit(["--version"])).toMatchObject({ code: 0, stdout: `${VERSION}\n` });
  expect(await ambit(["serve", "--help"])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("AMBIT_DATA_DIR"),
  });
  expect(await ambit(["sevre"])).toMatchObject({ code: 2, stderr: expect.stringContaining("ambit --help") });
});

test("a client command loads none of the server, and a slow pipe gets all of its output", async () => {
  const data = times(5000, (n) => ({ id: `akey_${n}`, agent: { id: "worker" }, scopes: [], lastUsedAt: null }));
  const { url } = await serveHttp((_, res) => res.end(JSON.stringify({ data, page: { nextCursor: null } })));
  const { stdout, stderr } = await launch(["sh", "-c", '"$@" | cat', "sh", ...AMBIT, "keys", "list", "--json"], {
    AMBIT_URL: url,
    AMBIT_API_KEY: "key",
    NODE_DEBUG: "esm",
  }).exited;
  expect(JSON.parse(stdout)).toEqual(data);
  expect(new Set(stderr.match(/(?<=node_modules\/)[@\w-]+/g))).toEqual(new Set(["commander"]));
});

describe("one line explains", () => {
  test("a taken port", async () => {
    const { port } = await serveHttp(() => undefined);
    await expectOneLine({ PORT: String(port), AMBIT_DATA_DIR: scratch }, `Port ${port} on 127.0.0.1 is already in use`);
  });

  test("an unreachable database, without its password", async () => {
    const DATABASE_URL = `postgres://ambit:not-for-logs@127.0.0.1:${await freePort()}/ambit`;
    expect(
      await expectOneLine({ DATABASE_URL, AMBIT_SECRET: SECRET }, "Cannot reach the database in DATABASE_URL"),
    ).not.toContain("not-for-logs");
  });

  test("a missing or changed secret, and a database from a newer version", async () => {
    const { databaseUrl: DATABASE_URL } = await startReplica(await createDatabase({ empty: true }));
    await expectOneLine({ DATABASE_URL }, "AMBIT_SECRET is required");
    await expectOneLine({ DATABASE_URL, AMBIT_SECRET: `another ${SECRET}` }, "The secret has changed");
    await query(
      DATABASE_URL,
      "INSERT INTO _prisma_migrations (id, checksum, migration_name, finished_at) VALUES ('', '', '2999_later', now())",
    );
    await expectOneLine({ DATABASE_URL, AMBIT_SECRET: SECRET }, "from a newer Ambit");
  });

  test("a bad setting", () =>
    expectOneLine({ AMBIT_URL: "ambit.example" }, "AMBIT_URL must be an http or https origin"));
});

// One story, because making a cluster and starting a server are what take the time.
test("the embedded database is exclusive, survives kill -9, stops cleanly on Ctrl-C, and has passwords reset", async () => {
  const env = { ...INIT, AMBIT_DATA_DIR: path.join(scratch, "with a space") };
  const pidFile = path.join(env.AMBIT_DATA_DIR, "postgres", "postmaster.pid");
  const resetOf = (email) => ambit(["reset-password", email], { AMBIT_DATA_DIR: env.AMBIT_DATA_DIR });
  const reset = async () => (await resetOf(OPERATOR)).stdout.trim().split(/\s+/).at(-1);

  const first = await serve(env);
  const before = await logIn(first.url, OPERATOR);
  const org = await TestOrg.create(before);
  const key = await org.key(["agents:read"]);
  const [password, unknown] = await Promise.all([
    reset(),
    resetOf("nobody@example.com"),
    expectOneLine(env, "Another Ambit is running on"),
  ]);
  expect(unknown).toMatchObject({ code: 1, stderr: expect.stringContaining("No account") });
  expect([await (await logIn(first.url, OPERATOR, password)).status(), await before.status()]).toEqual([200, 401]);

  await first.signal("SIGKILL");
  const second = await serve(env);
  expect(await key.on(second).status("/agents")).toBe(200);
  expect(await second.stop()).toMatchObject({ code: 0, stderr: "" });
  await expect(readFile(pidFile)).rejects.toThrow("ENOENT");

  await expectOneLine({ ...env, AMBIT_SECRET: SECRET }, "The secret has changed");
  const resetWhileDown = await reset();
  const third = await serve(env);
  const owner = (await logIn(third.url, OPERATOR, resetWhileDown)).with({ "x-tenant-id": org.id });
  expect((await owner.must("GET", `/agent-api-keys/${key.id}/usage`)).totals.accepted).toBe(1);

  process.kill(parseInt(await readFile(pidFile, "utf8")), "SIGKILL");
  expect(await third.exited).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("ambit: The embedded database stopped"),
  });
  expect(await key.on(await serve(env)).status("/agents")).toBe(200);
}, 240_000);

test("`next start` serves the API through the catch-all route", async () => {
  const port = await freePort();
  const next = launch(
    [process.execPath, "node_modules/next/dist/bin/next", "start", "--hostname", "127.0.0.1"],
    {
      ...INIT,
      PORT: String(port),
      DATABASE_URL: await createDatabase({ empty: true }),
      AMBIT_SECRET: SECRET,
      NEXT_TELEMETRY_DISABLED: "1",
    },
    { cwd: ROOT },
  );
  cleanup.add(() => next.signal("SIGKILL"));
  await next.printed(/Ready/);
  const url = `http://127.0.0.1:${port}`;
  const key = await (await TestOrg.create(await logIn(url, OPERATOR))).key(["agents:worker:read"]);
  expect([
    await key.status("/agents/"),
    await key.status("/agents/other"),
    await new Client(url).status("/agents"),
  ]).toEqual([200, 403, 401]);
});
