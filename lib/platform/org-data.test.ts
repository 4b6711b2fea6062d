import { expect, test } from "vitest";
import { startServer } from "@/tests/support/server";
import { orgData } from "./org-access";
import { bindToOrg } from "./org-data";
import { unconfinedDatabase } from "./unconfined";

const server = await startServer();

test("bound data access cannot reach another org, even when told to", async () => {
  const [mine, theirs] = [await server.newOrg(), await server.newOrg()];
  const { metadata } = await theirs.agent("theirs");
  const db = bindToOrg(unconfinedDatabase(server.app.platform).prisma, mine.id);

  expect(await db.agent.findMany({ where: { orgId: theirs.id } })).toEqual([]);
  expect(await db.agent.findUnique({ where: { id: metadata.uuid } })).toBeNull();
  expect(await db.agent.deleteMany({ where: { OR: [{ orgId: theirs.id }] } })).toEqual({ count: 0 });
  expect(await db.agent.create({ data: { orgId: theirs.id, name: "planted" } })).toMatchObject({ orgId: mine.id });
  expect(await db.org.findMany()).toMatchObject([{ id: mine.id }]);
});

test("hand-written SQL runs only if it has the org's id among its values", async () => {
  const [mine, theirs] = [await server.newOrg(), await server.newOrg()];
  await theirs.agent("theirs");
  const db = orgData(server.app.platform, mine.id);

  expect(await db.$queryRaw`SELECT name FROM agents WHERE org_id = ${mine.id}::uuid`).toEqual([]);
  expect(() => db.$queryRaw`SELECT name FROM agents`).toThrow("not confined");
  expect(() => db.$executeRaw`DELETE FROM agents WHERE org_id = ${theirs.id}::uuid`).toThrow("not confined");
});

test("what belongs to the whole server is out of reach", async () => {
  const { platform } = server.app;
  const db = orgData(platform, (await server.newOrg()).id);
  for (const name of ["$queryRawUnsafe", "$executeRawUnsafe", "$transaction"])
    expect(db[name]).not.toBeTypeOf("function");
  await expect(db.user.findMany()).rejects.toThrow("orgId");
  expect(Object.keys(platform).filter((name) => /prisma|pool/i.test(name))).toEqual([]);
});
