import { expect, test } from "vitest";
import { ROUTES } from "@/lib/features/routes";
import { postFile } from "@/tests/support/knowledge";
import { startModel } from "@/tests/support/model";
import { clock, startServer } from "@/tests/support/server";

const server = await startServer();
const keyed = (client, key = "one-attempt") => client.with({ "idempotency-key": key });

test("every guarded route that creates something honours Idempotency-Key", () => {
  const creating = Object.values(ROUTES)
    .flat()
    .filter(({ kind, id, status }) => kind !== "public" && id.startsWith("POST ") && status !== undefined);
  expect(creating.filter((route) => !route.idempotent).map(({ id }) => id)).toEqual([]);
});

test("a write that checks If-Match does not also take Idempotency-Key, which would skip the check", () => {
  const writes = Object.values(ROUTES)
    .flat()
    .filter(({ kind }) => kind === "write");
  expect(writes.filter((route) => route.idempotent && route.editable)).toEqual([]);
});

test("an organization is created once, however often and however soon the request is repeated", async () => {
  const { owner } = await server.newOrg();
  const create = (name = "Repeated") => keyed(owner).post("/v1/orgs", { name });
  const replies = await Promise.all([create(), create(), create()]);
  const first = replies.find(({ status }) => status === 201);
  expect(await create()).toMatchObject({ status: 201, body: first.body });
  expect((await create("Another")).status).toBe(409);
  const { orgs } = await owner.must("GET", "/v1/me");
  expect(orgs.filter(({ name }) => name === "Repeated")).toHaveLength(1);
});

test("a refused write leaves its key free, and a run in the background is not repeated", async () => {
  const org = await server.newOrg();
  await org.agent("web");
  const run = () => keyed(org.owner).post("/agents/web/runs", { message: "Hi", background: true, stream: false });
  expect((await run()).status).toBe(409);

  const model = await startModel();
  await org.owner.must("POST", "/admin/llm", { name: "local", kind: "open-ai", url: model.url, model: "small" });
  expect((await run()).status).toBe(202);
  expect(await run()).toMatchObject({ status: 409, text: expect.stringContaining("It was not repeated") });
  await model.close();
});

test("an upload is told apart by its bytes, and a key is free again after ten minutes", async () => {
  const org = await server.newOrg();
  const key = await org.key(["knowledge:write"]);
  const upload = (text) => postFile(keyed(key), "notes.txt", text);
  const first = await upload("One");
  expect(await upload("One")).toMatchObject({ status: 202, body: first.body });
  expect((await upload("Two")).status).toBe(409);
  clock.advance(600);
  expect((await upload("Two")).status).toBe(202);
});
