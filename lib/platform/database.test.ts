import pino from "pino";
import { expect, test } from "vitest";
import { query } from "@/tests/support/postgres";
import { cleanup, createDatabase } from "@/tests/support/server";
import { isOutage, openDatabase } from "./database";

const url = await createDatabase({ empty: true });
const database = openDatabase(url, pino({ level: "silent" }));
cleanup.add(() => database.close());
const { prisma, pool } = database;

test("a connection that is handed back inside a transaction swallows no later write", async () => {
  const client = await pool.connect();
  await client.query("BEGIN");
  client.release();
  await pool.query("CREATE TABLE later ()");
  expect(await query(url, "SELECT FROM pg_tables WHERE tablename = 'later'")).toHaveLength(1);
});

test.each([
  ["08P01", true],
  ["53100", true],
  ["22012", false],
])("code %s is an outage or not, whether a query or a commit raises it", async (code, expected) => {
  await pool.query(`
    CREATE TABLE t_${code} ();
    CREATE FUNCTION f_${code}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE 'No' USING ERRCODE = '${code}'; END $$;
    CREATE CONSTRAINT TRIGGER at_commit AFTER INSERT ON t_${code} INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION f_${code}()`);
  const insert = (db) => db.$executeRawUnsafe(`INSERT INTO t_${code} DEFAULT VALUES`);
  expect(await insert(prisma).catch(isOutage)).toBe(expected);
  expect(await prisma.$transaction(insert).catch(isOutage)).toBe(expected);
});
