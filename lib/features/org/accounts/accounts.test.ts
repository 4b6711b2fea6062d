import { describe, expect, test } from "vitest";
import { sweep } from "@/lib/server/sweeper";
import { tally, times } from "@/tests/support/client";
import { logIn, PASSWORD } from "@/tests/support/org";
import { clock, startServer } from "@/tests/support/server";
import { resetPassword } from "./password";

const server = await startServer({ env: { AMBIT_TRUSTED_PROXIES: "1" } });
const replica = await server.replica();
const org = await server.newOrg();

const login = (email, password, client = server.anonymous) => client.post("/auth/login", { email, password });
const refresh = ({ refresh_token }) => server.anonymous.post("/auth/refresh", { refresh_token });

test("a wrong password and an unknown email get the same answer", async () => {
  const { email, tokens } = await org.member("viewer");
  expect(tokens).toEqual({
    access_token: expect.any(String),
    refresh_token: expect.any(String),
    token_type: "Bearer",
    expires_in: 900,
  });
  expect(await login(email, "wrong")).toMatchObject({
    status: 401,
    text: (await login("nobody@example.com", "wrong")).text,
  });
});

test("ten guesses from one address, across replicas and the console, block that address for a while and no other", async () => {
  const { email } = await org.member("viewer");
  // Only the last entry comes from the trusted proxy, so changing the others does not help.
  const from = (address, n = 0) =>
    server.anonymous.on(n % 2 ? server : replica).with({ "x-forwarded-for": `192.0.2.${n}, ${address}` });
  expect(await tally(times(15, (n) => login(email, "guess", from("203.0.113.1", n))))).toEqual({ 401: 10, 429: 5 });

  const blocked = await login(email, PASSWORD, from("203.0.113.1"));
  expect([blocked.status, blocked.headers.get("retry-after")]).toEqual([429, "900"]);
  expect(await server.app.consoleSignIn.signIn({ email, password: PASSWORD }, "203.0.113.1")).toEqual({
    refused: "rate_limited",
  });
  expect((await login(email, PASSWORD, from("203.0.113.2"))).status).toBe(200);
  clock.advance(900);
  expect((await login(email, PASSWORD, from("203.0.113.1"))).status).toBe(200);
});

test("successful sign-ins are not throttled", async () => {
  const { email } = await org.member("viewer");
  for (let n = 0; n < 11; n++) expect((await login(email, PASSWORD)).status).toBe(200);
});

describe("refresh tokens", () => {
  test("work once, and a spent one that returns later ends the sign-in", async () => {
    const member = await org.member("viewer");
    const replies = await Promise.all(times(3, () => refresh(member.tokens)));
    expect(await tally(replies)).toEqual({ 200: 1, 401: 2 });
    const renewed = member.as(replies.find(({ status }) => status === 200).body.access_token);
    expect(await renewed.status()).toBe(200);

    clock.advance(60);
    expect((await refresh(member.tokens)).status).toBe(401);
    expect(await renewed.status()).toBe(401);
  });

  test("signing out with one ends that sign-in and no other", async () => {
    const member = await org.member("viewer");
    const elsewhere = await logIn(server.url, member.email);
    expect((await server.anonymous.post("/auth/logout", { refresh_token: member.tokens.refresh_token })).status).toBe(
      204,
    );
    expect([await member.status(), (await refresh(member.tokens)).status, await elsewhere.status()]).toEqual([
      401, 401, 200,
    ]);
  });
});

test("changing the password needs the old one, and ends the other sign-ins", async () => {
  const member = await org.member("viewer");
  const elsewhere = (await logIn(server.url, member.email)).on(replica);
  const change = (currentPassword, by = member) =>
    by.post("/v1/me/password", { currentPassword, newPassword: "another password" });
  expect(await elsewhere.status()).toBe(200);
  expect((await change("wrong")).body.error.details.fieldErrors[0].field).toBe("currentPassword");
  expect((await change(PASSWORD, await org.userKey(member))).status).toBe(403);

  expect((await change(PASSWORD)).status).toBe(204);
  expect([await member.status(), await elsewhere.status()]).toEqual([200, 401]);
  expect([
    (await login(member.email, PASSWORD)).status,
    (await login(member.email, "another password")).status,
  ]).toEqual([401, 200]);
});

test("a reset ends every sign-in and is audited", async () => {
  const member = await org.member("viewer");
  const password = await resetPassword(server.app.platform, member.email.toUpperCase());
  expect([await member.status(), (await login(member.email, password)).status]).toEqual([401, 200]);
  expect((await org.owner.must("GET", "/v1/audit"))[0]).toMatchObject({
    action: "password.reset",
    target: member.email,
    actor: { type: "server" },
  });
  expect(await resetPassword(server.app.platform, "nobody@example.com")).toBeUndefined();
});

test("a sign-in lasts 30 days, and is then swept away", async () => {
  const own = await startServer();
  const signIns = () => sweep(own.app.platform).then(() => own.sql("SELECT 1 FROM sign_ins"));
  expect(await signIns()).toHaveLength(1);
  clock.advance(30 * 24 * 3600);
  expect((await own.anonymous.post("/auth/refresh", own.operator.tokens)).status).toBe(401);
  expect(await signIns()).toHaveLength(0);
});

test("the first owner, with no organization left, is told so, but only with the right password", async () => {
  const { operator, anonymous } = await startServer();
  const { email } = (await operator.must("GET", "/v1/me")).identity;
  await operator.must("DELETE", "/v1/org");
  const logIn = (password) => anonymous.post("/auth/login", { email, password });
  expect(await logIn(PASSWORD)).toMatchObject({ status: 401, text: expect.stringContaining("no organization") });
  expect(await logIn("another password")).toMatchObject({ status: 401, text: expect.stringContaining("is wrong") });
});
