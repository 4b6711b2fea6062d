import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import pg from "pg";
import { Cluster } from "@/lib/server/embedded/cluster";
import { migrate } from "@/lib/server/migrate";

/** A database with every migration applied, and nothing else. Copying it is quicker than migrating. */
export const TEMPLATE = "migrated";

/** One real Postgres for the whole run. Each test server makes a database of its own in it. */
export default async function setUp(project) {
  const dir = await mkdtemp(path.join(tmpdir(), "ambit-test-"));
  const cluster = new Cluster(dir, "test");
  await cluster.start();
  const url = await cluster.url();
  await makeDisposable(url);
  await query(url, `CREATE DATABASE ${TEMPLATE}`);
  const client = new pg.Client(Object.assign(new URL(url), { pathname: TEMPLATE }).href);
  await client.connect();
  await migrate(client, path.resolve(import.meta.dirname, "../../prisma/migrations")).finally(() => client.end());
  project.provide("postgresUrl", url);
  return async () => {
    await cluster.stop();
    await rm(dir, { recursive: true });
  };
}

/** Turns off the work that only a database which outlives the tests needs. */
export async function makeDisposable(url) {
  for (const setting of ["fsync", "full_page_writes", "autovacuum"])
    await query(url, `ALTER SYSTEM SET ${setting} = off`);
  await query(url, "SELECT pg_reload_conf()");
}

export async function query(url, text, values?) {
  // A lost connection also fails the query, which is how the caller learns of it.
  const client = new pg.Client(url).on("error", () => undefined);
  await client.connect();
  try {
    return (await client.query(text, values)).rows;
  } finally {
    await client.end();
  }
}
