// What follows a provider's answer. e2e/sso.spec.ts goes through next-auth and a real provider.
import { encode } from "next-auth/jwt";
import { describe, expect, test } from "vitest";
import { Client, tally, times } from "@/tests/support/client";
import { startDiscovery } from "@/tests/support/loopback";
import { logIn, PASSWORD, unique } from "@/tests/support/org";
import { clock, OPERATOR, startServer } from "@/tests/support/server";
import { commandLine, resetPassword } from "../accounts/password";
import { allowPasswords } from "./settings";

const server = await startServer();
const provider = await startDiscovery();
const { consoleSignIn, platform } = server.app;

const SETTINGS = {
  issuer: provider.url,
  clientId: "ambit",
  clientSecret: "the-client-secret",
  groupRoles: [
    { group: "staff", roles: ["member"] },
    { group: "ops", roles: ["approver"] },
  ],
};
const newEmail = () => `${unique("person")}@example.com`;

async function ssoOrg(settings = {}) {
  const org = await server.newOrg();
  await org.owner.must("PUT", "/v1/org/sso", { ...SETTINGS, ...settings });
  async function signIn(email, claims = {}) {
    const whole = { sub: email, email, email_verified: true, groups: [], ...claims };
    const result = await consoleSignIn.ssoSignIn({
      orgId: org.id,
      issuer: provider.url,
      claims: whole,
      accessToken: "token",
    });
    if (result.refused) return result.refused;
    const { cookieName, secret } = consoleSignIn.session;
    return new Client(server.url, {
      origin: server.url,
      cookie: `${cookieName}=${await encode({ token: { sub: result.id }, secret, salt: cookieName })}`,
    });
  }
  return { org, owner: org.owner, signIn };
}
const rolesOf = async (session) => (await session.must("GET", "/v1/me")).identity.roles;

test("groups give roles at each sign-in, and leaving them all ends the membership and its keys", async () => {
  const { org, signIn } = await ssoOrg();
  const email = newEmail();
  expect(await signIn(email)).toBe("no_access");
  const session = await signIn(email, { groups: ["staff", "ops", "other"] });
  expect(await rolesOf(session)).toEqual(["member", "approver"]);
  const key = await org.userKey(session);
  await signIn(email, { groups: "ops", email: "renamed@example.com" });
  expect(await rolesOf(session)).toEqual(["approver"]);
  expect([await signIn(email), await session.status(), await key.status()]).toEqual(["no_access", 401, 401]);
});

test("a member's record says whether their next single sign-on will replace roles that are set by hand", async () => {
  const { org, owner, signIn } = await ssoOrg();
  const [email, invited] = [newEmail(), await org.member("viewer")];
  const session = await signIn(email, { groups: ["staff"] });
  const { id } = (await session.must("GET", "/v1/me")).identity;
  const ssoOf = async (memberId) => (await owner.must("GET", `/v1/org/members/${memberId}`)).sso;
  expect(await ssoOf(id)).toEqual({ replacesRoles: "always", mayRejoin: true });
  await owner.must("PATCH", `/v1/org/members/${id}`, { roles: ["viewer"] });
  expect(await rolesOf(await signIn(email, { groups: ["staff"] }))).toEqual(["member"]);
  await owner.must("DELETE", `/v1/org/members/${id}`);
  expect(await rolesOf(await signIn(email, { groups: ["staff"] }))).toEqual(["member"]);

  expect(await rolesOf(await signIn(invited.email))).toEqual(["viewer"]);
  expect((await ssoOf(invited.id)).replacesRoles).toBe("if_in_mapped_group");
  await owner.must("PUT", "/v1/org/sso", { ...SETTINGS, groupRoles: [] });
  expect(await ssoOf(invited.id)).toEqual({ replacesRoles: "never", mayRejoin: false });
  await owner.must("DELETE", "/v1/org/sso");
  expect(await ssoOf(invited.id)).toBeNull();
});

test("a session lasts 12 hours, and default roles and nested claims count", async () => {
  const { signIn } = await ssoOrg({ defaultRoles: ["viewer"], groupsClaim: "realm.roles" });
  const session = await signIn(newEmail(), { realm: { roles: [] } });
  expect([await rolesOf(session), await rolesOf(await signIn(newEmail(), { realm: { roles: ["ops"] } }))]).toEqual([
    ["viewer"],
    ["approver"],
  ]);
  clock.advance(12 * 3600);
  expect(await session.status()).toBe(401);
});

test("an unverified email never links to an account, or makes one", async () => {
  const { org, signIn } = await ssoOrg({ defaultRoles: ["viewer"] });
  const { email } = await org.member("administrator");
  for (const email_verified of [false, "false", 1])
    for (const address of [email, newEmail()])
      expect(await signIn(address, { email_verified })).toBe("unverified_email");
  provider.userinfo = { sub: "s", email: newEmail(), email_verified: true };
  expect(await rolesOf(await signIn(email, { sub: "s", email_verified: undefined }))).toEqual(["viewer"]);
  expect(await signIn(email, { sub: "not-s", email_verified: undefined })).toBe("provider_failed");
  expect(await rolesOf(await signIn(email.toUpperCase(), { sub: "one" }))).toEqual(["administrator"]);
  expect(await signIn(email, { sub: "two" })).toBe("already_linked");
});

test("one org's provider reaches no other org, and a password does not reach what it made", async () => {
  const home = await server.newOrg();
  const victim = await home.member("owner");
  const { org, signIn } = await ssoOrg();
  const session = await signIn(victim.email, { groups: ["staff"] });
  expect((await session.must("GET", "/v1/me")).orgs).toMatchObject([{ id: org.id }]);
  expect(await session.with({ "x-tenant-id": home.id }).status()).toBe(403);
  expect(await victim.with({ "x-tenant-id": org.id }).status()).toBe(403);

  // Nor can it take an address from somebody who is invited elsewhere later.
  const email = newEmail();
  await signIn(email, { groups: ["staff"] });
  const { token } = await home.invitation(["viewer"], email);
  await server.anonymous.must("POST", "/auth/accept-invitation", { token, name: "Real", password: PASSWORD });
  expect((await (await logIn(server.url, email)).must("GET", "/v1/me")).orgs).toMatchObject([{ id: home.id }]);
});

describe("another org that invites somebody whom single sign-on brought in, and uses its own link", () => {
  async function invitedElsewhere() {
    const [{ org, signIn }, other, email] = [await ssoOrg(), await server.newOrg(), newEmail()];
    const session = await signIn(email, { groups: ["staff"], name: "Alice" });
    const { token } = await other.invitation(["viewer"], email);
    await server.anonymous.must("POST", "/auth/accept-invitation", { token, name: "Mallory", password: PASSWORD });
    return { org, other, session, impostor: await logIn(server.url, email) };
  }
  const namesIn = async ({ owner }, q) => (await owner.must("GET", `/v1/org/members?q=${q}`)).map(({ name }) => name);

  test("does not rename them", async () => {
    const { org, other, session } = await invitedElsewhere();
    expect((await session.must("GET", "/v1/me")).identity.name).toBe("Alice");
    expect([await namesIn(org, "Alice"), await namesIn(org, "Mallory")]).toEqual([["Alice"], []]);
    expect([await namesIn(other, "Alice"), await namesIn(other, "Mallory")]).toEqual([[], ["Mallory"]]);
  });

  test("neither signs them out nor writes in their name by changing the password, or by deleting itself", async () => {
    const { org, other, session, impostor } = await invitedElsewhere();
    const log = await org.owner.must("GET", "/v1/audit");
    await impostor.must("POST", "/v1/me/password", { currentPassword: PASSWORD, newPassword: "another password" });
    expect((await other.owner.must("GET", "/v1/audit"))[0].action).toBe("password.changed");
    await other.owner.must("DELETE", "/v1/org");
    expect([await session.status(), await org.owner.must("GET", "/v1/audit")]).toEqual([200, log]);
  });
});

test("a provider's name for somebody holds in its own org only, whichever org made the account", async () => {
  const [first, second, email] = [await ssoOrg(), await ssoOrg(), newEmail()];
  const sessions = [
    await first.signIn(email, { groups: ["staff"], name: "Mallory" }),
    await second.signIn(email, { groups: ["staff"], name: "Alice" }),
  ];
  const names = await Promise.all(sessions.map(async (one) => (await one.must("GET", "/v1/me")).identity.name));
  expect(names).toEqual(["Mallory", "Alice"]);
});

test("a provider that vouches for another org's member cannot lock them out by guessing their password", async () => {
  const victim = await (await server.newOrg()).member("owner");
  const { signIn } = await ssoOrg();
  const guess = { currentPassword: "a guess", newPassword: "another password" };
  for (let signIns = 0; signIns < 10; signIns++) {
    const session = await signIn(victim.email, { groups: ["staff"] });
    expect(await tally(times(10, () => session.post("/v1/me/password", guess)))).toEqual({ 403: 10 });
  }
  expect(await (await logIn(server.url, victim.email)).status()).toBe(200);
});

test("changing a password ends a member's single sign-on sessions where that password opens the membership", async () => {
  const { org, signIn } = await ssoOrg();
  const member = await org.member("viewer");
  const session = await signIn(member.email);
  await member.must("POST", "/v1/me/password", { currentPassword: PASSWORD, newPassword: "another password" });
  expect(await session.status()).toBe(401);
});

test("only an owner sets it up, and only the first owner's own choice of provider can vouch for them", async () => {
  const { org, owner, signIn } = await ssoOrg();
  const [administrator, second] = [await org.member("administrator"), await org.member("owner")];
  expect([
    (await administrator.put("/v1/org/sso", SETTINGS)).status,
    (await administrator.delete("/v1/org/sso")).status,
  ]).toEqual([403, 403]);
  const session = await signIn(OPERATOR, { groups: ["ops"] });
  expect([await rolesOf(session), (await session.post("/v1/orgs", { name: "New" })).status]).toEqual([["owner"], 403]);
  expect((await owner.get("/v1/org/sso")).text).not.toContain(SETTINGS.clientSecret);

  await second.must("PUT", "/v1/org/sso", { ...SETTINGS, clientId: "theirs" });
  expect([await session.status(), await signIn(OPERATOR)]).toEqual([401, "operator"]);
  expect((await server.anonymous.get("/auth/sign-in-options")).text).not.toContain(org.id);
  expect((await server.anonymous.get(`/auth/sign-in-options?org=${org.id}`)).text).toContain(org.id);
});

test.each([
  [{ groupRoles: [{ group: "a", roles: ["owner"] }] }, "cannot be owner"],
  [{ defaultRoles: ["nobody"] }, "no role named"],
  [{ clientSecret: undefined }, "clientSecret"],
  [{ issuer: `${provider.url}/other` }, "calls itself"],
  [{ issuer: server.url }, "HTTP 404"],
  [{ allowPasswords: false }, "after an owner has signed in"],
])("%j is refused", async (settings, cause) => {
  const { owner } = await server.newOrg();
  expect(await owner.put("/v1/org/sso", { ...SETTINGS, ...settings })).toMatchObject({
    status: 400,
    text: expect.stringContaining(cause),
  });
});

test("with passwords off, password sign-ins end at once, invitations go through the provider, and there is a way back", async () => {
  const { org, signIn } = await ssoOrg();
  const member = await org.member("viewer");
  const role = await org.role(["ci:read"]);
  const owner = await signIn(OPERATOR);
  await owner.must("PUT", "/v1/org/sso", { ...SETTINGS, defaultRoles: [role], allowPasswords: false });
  expect([
    await member.status(),
    await org.owner.status(),
    (await owner.delete(`/v1/org/roles/${role}`)).status,
  ]).toEqual([401, 403, 409]);
  expect((await server.anonymous.post("/auth/login", { email: member.email, password: PASSWORD })).text).toContain(
    "single sign-on",
  );
  expect((await server.anonymous.must("GET", `/auth/sign-in-options?org=${org.id}`)).allowPasswords).toBe(false);

  const { token, email } = await org.invitation(["administrator"], newEmail(), owner);
  expect(
    (await server.anonymous.post("/auth/accept-invitation", { token, name: "New", password: PASSWORD })).status,
  ).toBe(403);
  expect(await rolesOf(await signIn(email))).toEqual(["administrator"]);

  expect(await allowPasswords(platform, org.id, commandLine("allow-passwords"))).toBe(true);
  expect(await rolesOf(await logIn(server.url, email, await resetPassword(platform, email)))).toEqual([
    "administrator",
  ]);
  await org.owner.must("DELETE", "/v1/org/sso");
  expect(await owner.status()).toBe(401);
});
