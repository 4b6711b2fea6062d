import { randomBytes } from "node:crypto";
import { cp, mkdir, readdir, readFile, rm, stat, writeFile } from "node:fs/promises";
import path from "node:path";
import { expect, test } from "vitest";
import { perTable, runOn } from "@/tests/support/backups";
import { runCli, scratchFiles } from "@/tests/support/cli";
import { logIn, unique } from "@/tests/support/org";
import { query } from "@/tests/support/postgres";
import { cleanup, createDatabase, OPERATOR, ROOT, SECRET, startReplica, startServer } from "@/tests/support/server";
import { Cleanup } from "../cleanup";
import { restore } from "../commands/backup";
import { stageSecret } from "../embedded/secret-files";
import { openStorage } from "../storage";
import { readConfig } from "@/lib/platform/config";

const save = await scratchFiles();
const server = await startServer();
const org = await server.newOrg();
const key = await org.key(["memories:read"]);
await org.owner.must("POST", "/memories", { memory: "\\.\n\t\\N Zoë 🚀", user_id: "a", topics: ['"{,}'] });
await key.must("GET", "/memories");
await org.owner.must("GET", `/agent-api-keys/${key.id}/usage`);
// A row of several frames.
await server.sql("INSERT INTO server_settings VALUES ('large', $1)", [randomBytes(1_200_000).toString("hex")]);
await server.stop();
const file = await save();
const backedUp = await runOn(server.databaseUrl, ["backup", file]);
const bytes = await readFile(file);

const digests = (url) => perTable(url, "md5(string_agg(t::text, '' ORDER BY t::text))");

/** Owned by a user who is no superuser. */
async function plainDatabase() {
  const url = new URL(await createDatabase({ empty: true }));
  const username = unique("plain").replaceAll("-", "_");
  await query(
    url.href,
    `CREATE ROLE ${username} LOGIN PASSWORD 'test'; ALTER DATABASE ${url.pathname.slice(1)} OWNER TO ${username}`,
  );
  return Object.assign(url, { username }).href;
}

test("a backup is private, says that it needs the secret, and replaces no file", async () => {
  expect(backedUp).toMatchObject({ code: 0, stdout: expect.stringContaining("without this AMBIT_SECRET") });
  expect((await stat(file)).mode & 0o777).toBe(0o600);
  expect([SECRET, OPERATOR].filter((text) => bytes.includes(text))).toEqual([]);
  const refusal = async (target, env?) => (await runOn(server.databaseUrl, ["backup", target], env)).stderr;
  expect(await refusal(file)).toContain("is already there");
  expect(await refusal(`${file}.d/file`)).toContain("Could not write");
  expect(await refusal(`${file}.2`, { AMBIT_SECRET: `not ${SECRET}` })).toContain("The secret has changed");
  expect(await readdir(path.dirname(file))).toEqual([path.basename(file)]);
});

test("a restore gives the same rows and rules, also to a plain user on a server that was started once", async () => {
  const url = await plainDatabase();
  await (await startReplica(url, { env: { AMBIT_SECRET: "an earlier try at a secret" } })).stop();
  expect(await runOn(url, ["restore", file])).toMatchObject({ code: 0, stderr: "" });
  expect(await digests(url)).toEqual(await digests(server.databaseUrl));
  const RULES = `SELECT tgrelid::regclass::text, tgfoid::regproc::text, tgenabled FROM pg_trigger ORDER BY 1, 2`;
  expect(await query(url, RULES)).toEqual(await server.sql(RULES));
  expect((await runOn(url, ["restore", file])).stderr).toContain("already has data");

  const restored = await startReplica(url);
  const owner = org.owner.on(restored);
  await owner.must("POST", "/memories", { memory: "Second", user_id: "a" });
  expect((await key.on(restored).get("/memories")).body.meta.total_count).toBe(2);
  // Decisions are numbered by a sequence.
  expect((await owner.must("GET", `/agent-api-keys/${key.id}/usage`)).totals.accepted).toBe(2);
  const NEXT = "SELECT nextval('decision_counts_id_seq') > (SELECT max(id) FROM decision_counts) AS goes_on";
  expect(await restored.sql(NEXT)).toEqual([{ goes_on: true }]);
});

test("a backup of a server at work is of one moment", async () => {
  const busy = await startServer();
  const [target, url] = [await save(), await createDatabase({ empty: true })];
  let isDone = false;
  const backup = runOn(busy.databaseUrl, ["backup", target]).finally(() => (isDone = true));
  for (let n = 0; !isDone && n < 500; n++) await busy.operator.must("PATCH", "/v1/org", { name: `Name ${n}` });
  expect([(await backup).code, (await runOn(url, ["restore", target])).code]).toEqual([0, 0]);
  const owner = busy.operator.on(await startReplica(url));
  expect(await owner.must("GET", "/v1/audit/verify")).toMatchObject({ valid: true });
  expect((await owner.must("GET", "/v1/org")).name).toBe((await owner.must("GET", "/v1/audit"))[0].target);
});

test("a file that cannot be trusted is refused, and leaves nothing behind", async () => {
  const url = await createDatabase({ empty: true });
  const flipped = (at) => Buffer.from(bytes).fill(bytes.at(at) ^ 1, at, at + 1);
  for (const [content, message] of [
    ["", "not a backup"],
    [bytes.subarray(0, 100), "cut off"],
    [bytes.subarray(0, bytes.length >> 1), "cut off"],
    [bytes.subarray(0, -1), "cut off"],
    [flipped(bytes.indexOf("fingerprint") + 20), "damaged"],
    [flipped(bytes.length - 5000), "damaged"],
    [Buffer.concat([bytes, Buffer.from("\n")]), "damaged"],
    [Buffer.from(bytes).fill("2", 13, 14), "has format 2"],
  ])
    expect(await runOn(url, ["restore", await save(content)])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(message),
    });
  expect((await runOn(url, ["restore", file], { AMBIT_SECRET: `not ${SECRET}` })).stderr).toContain("another secret");
  expect((await runOn(url, ["restore", await save()])).stderr).toContain("Could not read");
  expect(await query(url, "SELECT FROM pg_tables WHERE schemaname = 'public'")).toEqual([]);
});

test("a later release loads the rows before it migrates them, and an earlier one refuses its backup", async () => {
  const [root, url, newer] = [await save(), await createDatabase({ empty: true }), await save()];
  const later = path.join(root, "prisma/migrations/30000101000000_later");
  await cp(path.join(ROOT, "prisma/migrations"), path.dirname(later), { recursive: true });
  await mkdir(later);
  async function restoreWith(sql) {
    await writeFile(path.join(later, "migration.sql"), sql);
    const own = new Cleanup();
    return restore(root, { DATABASE_URL: url, AMBIT_SECRET: SECRET }, file, own).finally(() => own.run());
  }
  await expect(restoreWith("SELECT 1 / 0")).rejects.toThrow("Could not restore: division by zero");
  await restoreWith("ALTER TABLE users RENAME email TO address; UPDATE users SET address = upper(address)");
  expect(await query(url, "SELECT address FROM users")).toEqual([{ address: OPERATOR.toUpperCase() }]);
  await runOn(url, ["backup", newer]);
  expect((await runOn(await createDatabase({ empty: true }), ["restore", newer])).stderr).toContain(
    "from a newer Ambit",
  );
});

test("the embedded database is restored, has its generated secret rotated, and is backed up while it runs", async () => {
  const env = { AMBIT_DATA_DIR: await save(), AMBIT_LOG_LEVEL: "silent" };
  const secretFile = path.join(env.AMBIT_DATA_DIR, "secret");
  expect((await runCli(["backup", await save()], env)).stderr).toContain("There is no data in");
  expect((await runCli(["restore", file], env)).stderr).toContain("set AMBIT_SECRET, or copy");
  await mkdir(env.AMBIT_DATA_DIR);
  await writeFile(secretFile, `${SECRET}\r\n`);
  for (const args of [["restore", file], ["rotate-secret"]]) expect(await runCli(args, env)).toMatchObject({ code: 0 });
  const rotated = (await readFile(secretFile, "utf8")).trim();
  expect(rotated).not.toBe(SECRET);

  // As after a crash between the commit and the renaming of the file.
  await stageSecret(env.AMBIT_DATA_DIR, rotated);
  await rm(secretFile);
  const { databaseUrl, secret } = await openStorage(readConfig(env), cleanup);
  const running = await startReplica(databaseUrl, { env: { AMBIT_SECRET: secret } });
  expect([await (await logIn(running.url, OPERATOR)).status(), await key.on(running).status()]).toEqual([200, 200]);
  expect((await runCli(["backup", await save()], env)).stdout).toContain(`without the secret in ${secretFile}`);
  expect((await runCli(["rotate-secret"], env)).stderr).toContain("stop it first");
});
