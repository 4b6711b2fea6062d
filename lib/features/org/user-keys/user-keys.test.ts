import { expect, test } from "vitest";
import { clock, startServer } from "@/tests/support/server";

const server = await startServer();
const org = await server.newOrg();

test("a user key is shown once, acts as its member, and is theirs alone to see", async () => {
  const member = await org.member("viewer");
  const key = await org.userKey(member);
  expect(key.secret).toMatch(/^oag_[\da-f]{64}$/);
  expect([await key.may("agents:read"), await key.may("agents:write")]).toEqual([true, false]);
  expect((await key.get("/api/v1/api-keys")).body).toEqual({
    success: true,
    data: [
      {
        id: key.id,
        name: "Script",
        key_prefix: key.secret.slice(0, 12),
        created_at: expect.any(String),
        expires_at: null,
      },
    ],
  });
  expect(await org.owner.must("GET", "/api/v1/api-keys")).toEqual([]);
  expect((await org.owner.delete(`/api/v1/api-keys/${key.id}`)).status).toBe(404);
});

test("it expires, and cannot get around that by making another", async () => {
  const key = await org.userKey(await org.member("viewer"), { expires_at: clock.in(60) });
  expect((await key.post("/api/v1/api-keys", { name: "Forever" })).status).toBe(403);
  expect((await key.post("/api/v1/api-keys", { name: "Brief", expires_at: clock.in(30) })).status).toBe(201);
  clock.advance(60);
  expect(await key.status()).toBe(401);
});
