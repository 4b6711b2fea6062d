// tests/sweeps/lost-updates.test.ts takes every editable route through a stale save.
import { expect, test } from "vitest";
import { tally, times } from "@/tests/support/client";
import { startServer } from "@/tests/support/server";

const server = await startServer();
const replica = await server.replica();
const org = await server.newOrg();
const { owner } = org;
const tagOf = async (path, client = owner) => (await client.get(path)).headers.get("etag");
const newMemory = async () => `/memories/${(await owner.must("POST", "/memories", { memory: "Likes tea" })).memory_id}`;

test("a stale save of a role does not erase somebody's denial, and a save with no tag works as ever", async () => {
  const path = `/v1/org/roles/${await org.role(["data:*"])}`;
  const stale = owner.with({ "if-match": await tagOf(path) });
  await owner.must("PATCH", path, { scopes: ["data:*", "!data:delete"] });
  const reply = await stale.patch(path, { description: "New", scopes: ["data:*"] });
  expect(reply).toMatchObject({ status: 412, body: { error: { code: "precondition_failed" } } });
  expect(await owner.must("PATCH", path, { description: "New" })).toMatchObject({ scopes: ["data:*", "!data:delete"] });
});

test.each([
  ["under the org's lock", async () => `/v1/org/roles/${await org.role([])}`, "description"],
  ["without it", newMemory, "memory"],
])("of saves that race on two replicas %s, one wins", async (_, make, field) => {
  const path = await make();
  const editor = owner.with({ "if-match": await tagOf(path) });
  const replies = times(8, (n) => editor.on(n % 2 ? server : replica).patch(path, { [field]: `Edit ${n}` }));
  expect(await tally(replies)).toEqual({ 200: 1, 412: 7 });
});

test("a tag may be weak, one of several, or *, and anything else is refused with the reason", async () => {
  const path = await newMemory();
  const tag = await tagOf(path);
  const save = (header) => owner.with({ "if-match": header }).patch(path, { memory: "Likes tea" });
  for (const header of [`W/${tag}`, `"other", ${tag}`, "*"]) expect((await save(header)).status, header).toBe(200);
  expect(await save(tag.slice(1, -1))).toMatchObject({ status: 400, text: expect.stringContaining("If-Match") });
});

test("an agent's tag is the same for every caller, and stays when only its surroundings change", async () => {
  const { id } = await org.agent();
  const tag = await tagOf(`/agents/${id}`);
  await owner.must("PUT", "/admin/org/ceiling", { tools: ["search"] });
  expect(await tagOf(`/agents/${id}`, await org.key(["agents:read"]))).toBe(tag);
});

test("what is hidden from the caller is a 404 whatever the tag, and what is gone is too", async () => {
  const [path, issuer] = [await newMemory(), await org.issuer()];
  const endUser = (await issuer.sign({ sub: "ann", scopes: ["memories:*"] })).with({ "if-match": '"old"' });
  expect((await endUser.patch(path, { memory: "Mine" })).status).toBe(404);
  const stale = owner.with({ "if-match": await tagOf(path) });
  await owner.must("DELETE", path);
  expect((await stale.patch(path, { memory: "Back" })).status).toBe(404);
});
