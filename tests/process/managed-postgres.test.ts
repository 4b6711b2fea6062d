// Postgres as providers run it: TLS only, with a private CA, and no superuser.
import { chown, rm, stat, writeFile } from "node:fs/promises";
import path from "node:path";
import { expect, test } from "vitest";
import { Cluster } from "@/lib/server/embedded/cluster";
import { connect, migrateDatabase } from "@/lib/server/prepare-database";
import { privateAuthority } from "../support/certificates";
import { logIn } from "../support/org";
import { makeDisposable, query } from "../support/postgres";
import { AMBIT, launch, scratchFolder } from "../support/process";
import { cleanup, OPERATOR, ROOT, SECRET, startReplica, startServer } from "../support/server";

const { caFile, key, cert } = await privateAuthority();
const dir = await scratchFolder();
cleanup.add(() => rm(dir, { recursive: true }));
const cluster = new Cluster(dir, "test");
cleanup.add(() => cluster.stop());
await cluster.start();
await makeDisposable(await cluster.url());
await query(await cluster.url(), "ALTER SYSTEM SET ssl = on");
await cluster.stop();
const { uid, gid } = await stat(path.join(dir, "postgres"));
const access = "host all ambit all scram-sha-256\nhostssl all all all scram-sha-256\n";
for (const [name, content] of Object.entries({ "server.key": key, "server.crt": cert, "pg_hba.conf": access })) {
  await writeFile(path.join(dir, "postgres", name), content, { mode: 0o600 });
  await chown(path.join(dir, "postgres", name), uid, gid);
}
await cluster.start();
const adminUrl = await cluster.url();
await query(adminUrl, "CREATE ROLE app LOGIN PASSWORD 'pw'");

const CA = `sslrootcert=${caFile}`;
const urlOf = (parameters, { host = "localhost", database = "postgres" } = {}) =>
  `postgres://app:pw@${host}:${new URL(adminUrl).port}/${database}?${parameters}`;

let made = 0;
/** `app` does not own it, and so may not create extensions either. */
async function newDatabase(setUp) {
  const database = `db${++made}`;
  await query(adminUrl, `CREATE DATABASE ${database}`);
  const sql = (text) => query(Object.assign(new URL(adminUrl), { pathname: database }).href, text);
  await sql(setUp);
  return {
    sql,
    url: (more = "") => urlOf(`sslmode=require&${CA}&${more}`, { database }),
    schemas: async () =>
      (await sql("SELECT schemaname FROM pg_tables WHERE tablename = '_prisma_migrations'")).map(
        (row) => row.schemaname,
      ),
  };
}

const ambit = (DATABASE_URL, ...args) => launch([...AMBIT, ...args], { DATABASE_URL, AMBIT_SECRET: SECRET }).exited;
const migrate = (databaseUrl) => migrateDatabase(ROOT, { databaseUrl });
const IN_PUBLIC = "GRANT CREATE ON SCHEMA public TO app";
const OWN_SCHEMA = "CREATE SCHEMA ambit AUTHORIZATION app";
const PATH = "options=-csearch_path%3Dambit";

test.each([
  ...["prefer", "require", "verify-ca", "verify-full"].map((mode) => [`sslmode=${mode}&${CA}`, "localhost"]),
  [`ssl=require&${CA}`, "localhost"],
  [`sslmode=require&channel_binding=require&${CA}`, "localhost"],
  [
    `${CA}&pgbouncer=true&connection_limit=1&connect_timeout=15&supa=base-pooler.x&target_session_attrs=read-write`,
    "localhost",
  ],
  ["sslmode=no-verify", "127.0.0.1"],
  ["sslmode=require&uselibpqcompat=true", "127.0.0.1"],
  [`sslmode=verify-ca&uselibpqcompat=true&${CA}`, "127.0.0.1"],
])("%s connects to %s with TLS", async (parameters, host) => {
  const client = await connect(urlOf(parameters, { host }));
  const { rows } = await client
    .query("SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()")
    .finally(() => client.end());
  expect(rows).toEqual([{ ssl: true }]);
});

test.each([
  ...["allow", "prefer", "require", "verify-ca", "verify-full"].map((mode) => [
    `sslmode=${mode}`,
    "localhost",
    "Add sslrootcert=",
  ]),
  ["ssl=require", "localhost", "Add sslrootcert="],
  ["sslrootcert=system", "localhost", "Add sslrootcert="],
  [`sslmode=verify-ca&${CA}`, "127.0.0.1", "uselibpqcompat=true"],
  ["", "localhost", "add sslmode=verify-full"],
  ["ssl=false", "localhost", "add sslmode=verify-full"],
  [`sslrootcert=${dir}/missing.pem`, "localhost", "Check the files"],
  ["", "localhost:1,localhost", "It must name one host"],
])("%j is refused for %s, with what to do", async (parameters, host, advice) => {
  await expect(connect(urlOf(parameters, { host }))).rejects.toThrow(advice);
});

test("the command says so in one line", async () => {
  const { code, stderr } = await ambit(urlOf("sslmode=require"), "serve");
  expect([code, stderr.trim().split("\n")]).toEqual([1, [expect.stringContaining("Add sslrootcert=")]]);
});

test("a schema of its own serves, is backed up, and is restored into another", async () => {
  const [first, second] = [await newDatabase(OWN_SCHEMA), await newDatabase("CREATE SCHEMA app AUTHORIZATION app")];
  const server = await startServer({ databaseUrl: first.url(`schema=ambit&${PATH}`) });
  const org = await server.newOrg();
  await org.agent("billing");
  expect(await (await org.key(["agents:read"])).status("/agents/billing")).toBe(200);
  await org.owner.must("POST", "/memories", { memory: "Likes green tea", user_id: "ann" });
  expect(await org.owner.must("GET", "/memories?search_content=reen")).toHaveLength(1);
  expect([await first.schemas(), await first.sql("SELECT FROM pg_extension WHERE extname = 'pg_trgm'")]).toEqual([
    ["ambit"],
    [],
  ]);
  await expect(migrate(first.url())).rejects.toThrow("Ambit's tables are in the schema ambit");

  const file = path.join(dir, "backup");
  expect(await ambit(first.url(PATH), "backup", file)).toMatchObject({ code: 0, stderr: "" });
  expect((await ambit(second.url("schema=other"), "restore", file)).stderr).toContain("does not choose a schema");
  // By default the search path begins with the schema that is named as the user is.
  expect(await ambit(second.url(), "restore", file)).toMatchObject({ code: 0, stderr: "" });
  const operator = await logIn((await startReplica(second.url())).url, OPERATOR);
  expect([await second.schemas(), await operator.status("/agents")]).toEqual([["app"], 200]);
});

test.each([
  [IN_PUBLIC, "schema=ambit", "ALTER ROLE <user> SET search_path = ambit"],
  [IN_PUBLIC, PATH, "can use no schema in its search_path (ambit)"],
  ["SELECT", "", "GRANT CREATE ON SCHEMA public TO app"],
])("after %s, %j is refused before anything is made", async (setUp, parameters, advice) => {
  const database = await newDatabase(setUp);
  await expect(migrate(database.url(parameters))).rejects.toThrow(advice);
  expect(await database.schemas()).toEqual([]);
});

test("data that is in public stays there", async () => {
  const database = await newDatabase(`${IN_PUBLIC}; ${OWN_SCHEMA}`);
  expect((await migrate(database.url("schema=public"))).warning).toBeUndefined();
  expect(await migrate(database.url("schema=ambit"))).toMatchObject({
    applied: [],
    warning: expect.stringContaining("are in public"),
  });
  await expect(migrate(database.url(PATH))).rejects.toThrow("put public first");
  expect(await database.schemas()).toEqual(["public"]);
});
