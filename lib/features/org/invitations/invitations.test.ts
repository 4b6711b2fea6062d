import { expect, test } from "vitest";
import { tally, times } from "@/tests/support/client";
import { logIn, PASSWORD } from "@/tests/support/org";
import { clock, startServer } from "@/tests/support/server";

const server = await startServer();
const org = await server.newOrg();
const accept = (token, fields = {}) =>
  server.anonymous.post("/auth/accept-invitation", { token, name: "New", password: PASSWORD, ...fields });

test("a link makes one member, however often it is used, and is shown once", async () => {
  const { token, url } = await org.invitation(["viewer"], " New@Example.com ");
  expect(url).toBe(`${server.url}/console/invitation#token=${token}`);
  expect((await org.owner.get("/v1/org/invitations")).text).not.toContain(token);
  expect(await server.anonymous.must("POST", "/auth/preview-invitation", { token })).toEqual({
    email: "new@example.com",
    orgId: org.id,
    roles: ["viewer"],
    orgName: "Test org",
    hasAccount: false,
  });

  const statuses = await tally(times(3, () => accept(token)));
  expect(statuses).toEqual({ 201: 1, 404: 2 });
  expect((await (await logIn(server.url, "NEW@example.com")).must("GET", "/v1/me")).identity.roles).toEqual(["viewer"]);
});

test("a weak password is refused and does not spend the link", async () => {
  const { token } = await org.invitation(["viewer"]);
  expect((await accept(token, { password: "short" })).body.error.message).toBe(
    "password: must have at least 8 characters",
  );
  expect((await accept(token)).status).toBe(201);
});

test("a link cannot take over an account that exists", async () => {
  const victim = await org.member("administrator");
  const { token } = await (await server.newOrg()).invitation(["viewer"], victim.email);
  expect((await accept(token, { password: "chosen by the inviter" })).status).toBe(401);
  expect(
    (await server.anonymous.post("/auth/login", { email: victim.email, password: "chosen by the inviter" })).status,
  ).toBe(401);
  expect((await accept(token)).body.data.name).toBe("Test");
});

test("a withdrawn or week-old link is dead", async () => {
  const [withdrawn, old] = [await org.invitation(["viewer"]), await org.invitation(["viewer"])];
  await org.owner.must("DELETE", `/v1/org/invitations/${withdrawn.id}`);
  expect((await accept(withdrawn.token)).status).toBe(404);
  clock.advance(7 * 24 * 3600);
  expect((await accept(old.token)).status).toBe(404);
});

test("inviting a member, or somebody twice, is a 409 that names the field", async () => {
  for (const { email } of [await org.member("viewer"), await org.invitation(["viewer"])]) {
    const reply = await org.owner.post("/v1/org/invitations", { email, roles: ["viewer"] });
    expect([reply.status, reply.body.error.details.field]).toEqual([409, "email"]);
  }
});
