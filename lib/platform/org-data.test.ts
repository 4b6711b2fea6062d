import { expect, test } from "vitest";
import { startServer } from "@/tests/support/server";
import { bindToOrg } from "./org-data";

test("bound data access cannot reach another org, even when told to", async () => {
  const server = await startServer();
  const [mine, theirs] = [await server.newOrg(), await server.newOrg()];
  const { metadata } = await theirs.agent("theirs");
  const db = bindToOrg(server.app.platform.prisma, mine.id);

  expect(await db.agent.findMany({ where: { orgId: theirs.id } })).toEqual([]);
  expect(await db.agent.findUnique({ where: { id: metadata.uuid } })).toBeNull();
  expect(await db.agent.deleteMany({ where: { OR: [{ orgId: theirs.id }] } })).toEqual({ count: 0 });
  expect(await db.agent.create({ data: { orgId: theirs.id, name: "planted" } })).toMatchObject({ orgId: mine.id });
  expect(await db.org.findMany()).toMatchObject([{ id: mine.id }]);
});
