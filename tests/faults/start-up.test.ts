import { readdir } from "node:fs/promises";
import path from "node:path";
import { afterEach, describe, expect, test } from "vitest";
import { logIn } from "../support/org";
import { cleanup, OPERATOR, ROOT } from "../support/server";
import { LINKS, newReplicas, startDatabase } from "./support/deployment";
import { holdOpen, untilWaiting } from "./support/locks";

afterEach(() => cleanup.run());

/** The first migration makes this table, and so waits half done. */
const IN_THE_WAY = "CREATE TABLE orgs ()";

describe.each(LINKS)("%s", (link) => {
  test("replicas that start together migrate once, though the first is killed halfway", async () => {
    const { postgres, url } = await startDatabase(link);
    const [first, ...others] = await newReplicas(3, url);
    const release = await holdOpen(postgres, IN_THE_WAY);
    const cutOff = first.start().catch(() => "cut off");
    await untilWaiting(postgres, 1);
    const started = Promise.all(others.map((replica) => replica.start()));
    await untilWaiting(postgres, 3);
    await first.kill();
    await release();
    await started;

    expect(await cutOff).toBe("cut off");
    const known = (await readdir(path.join(ROOT, "prisma/migrations"))).filter((name) => !name.includes("."));
    const applied = await postgres.sql("SELECT migration_name AS name FROM _prisma_migrations ORDER BY 1");
    expect(applied.map(({ name }) => name)).toEqual(known.sort());
    expect(await postgres.sql("SELECT FROM orgs")).toHaveLength(1);
    expect(await postgres.sql("SELECT FROM pg_locks WHERE locktype = 'advisory'")).toEqual([]);
    for (const replica of others) expect(await (await logIn(replica.url, OPERATOR)).status()).toBe(200);
  });

  test("a migration that loses Postgres says so in one line, and leaves nothing half made", async () => {
    const { postgres, url } = await startDatabase(link);
    const [replica] = await newReplicas(1, url);
    await holdOpen(postgres, IN_THE_WAY);
    const failure = replica.start().catch(({ message }) => message);
    await untilWaiting(postgres, 1);
    await postgres.stop("immediate");

    expect(await failure).toMatch(/^Exited with 1 .*Could not migrate the database: .*\n$/);
    await postgres.start();
    expect(await postgres.sql("SELECT FROM pg_tables WHERE schemaname = 'public'")).toEqual([]);
  });
});
