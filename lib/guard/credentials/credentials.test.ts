import { encode } from "next-auth/jwt";
import { describe, expect, test } from "vitest";
import { logIn, PASSWORD } from "@/tests/support/org";
import { clock, OPERATOR, startServer } from "@/tests/support/server";

const server = await startServer();
const org = await server.newOrg();
const other = await server.newOrg();
const key = await org.key(["agents:read"]);

describe("headers", () => {
  test.each([
    ["X-API-Key", { "x-api-key": key.secret }, 200],
    ["a lower-case scheme", { authorization: `bearer ${key.secret}` }, 200],
    ["both, the same", { authorization: `Bearer ${key.secret}`, "x-api-key": key.secret }, 200],
    ["a proxy's Basic credential beside a key", { authorization: "Basic YTpi", "x-api-key": key.secret }, 200],
    ["both, different", { authorization: `Bearer ${key.secret}`, "x-api-key": "ar_live_other" }, 401],
    ["Bearer %", { authorization: "Bearer %" }, 401],
    ["Bearer alone", { authorization: "Bearer" }, 401],
    ["three parts that are no JWT", { authorization: "Bearer a.b.c" }, 401],
    ["a key with its last character cut", { authorization: `Bearer ${key.secret.slice(0, -1)}` }, 401],
    ["a key's id", { authorization: `Bearer ${key.id}` }, 401],
    ["a refresh token", { authorization: `Bearer ${server.operator.tokens.refresh_token}` }, 401],
    ["a key in the session cookie", { cookie: `ambit.session-token=${key.secret}` }, 401],
  ])("%s", async (_, headers, status) => {
    expect(await server.anonymous.with(headers).status()).toBe(status);
  });

  test("a user id in the body is no credential", async () => {
    const { identity } = await org.owner.must("GET", "/v1/me");
    const body = { id: "sneaked", user_id: identity.id, userId: identity.id, orgId: org.id };
    expect((await server.anonymous.with({ "x-tenant-id": org.id }).post("/agents", body)).status).toBe(401);
  });
});

describe("X-Tenant-ID", () => {
  const orgOf = async (client, id?) => {
    const reply = await (id ? client.with({ "x-tenant-id": id }) : client).get("/v1/me");
    return reply.body.data?.org.id ?? reply.status;
  };

  test("a key belongs to one org, even when its holder has several", async () => {
    for (const client of [key, await org.userKey()]) {
      expect([await orgOf(client), await orgOf(client, org.id), await orgOf(client, other.id)]).toEqual([
        org.id,
        org.id,
        403,
      ]);
    }
  });

  test("a person picks among their orgs, and the default is the oldest membership that is left", async () => {
    const person = await other.member("viewer");
    expect([await orgOf(person, org.id), await orgOf(person, "nonsense")]).toEqual([403, 403]);

    const { token } = await org.invitation(["approver"], person.email);
    await server.anonymous.must("POST", "/auth/accept-invitation", { token, password: PASSWORD });
    expect([await orgOf(person), await orgOf(person, org.id)]).toEqual([other.id, org.id]);
    expect([await person.may("agents:read"), await person.with({ "x-tenant-id": org.id }).may("agents:read")]).toEqual([
      true,
      false,
    ]);

    await other.owner.must("DELETE", `/v1/org/members/${person.id}`);
    expect([await orgOf(person), await orgOf(person, other.id)]).toEqual([org.id, 403]);
  });
});

describe("the console's cookie", () => {
  const { consoleSignIn } = server.app;

  async function session(secret = consoleSignIn.session.secret) {
    const { id } = await consoleSignIn.signIn({ email: OPERATOR, password: PASSWORD }, "127.0.0.1");
    const cookie = await encode({ token: { sub: id }, secret, salt: consoleSignIn.session.cookieName });
    return Object.assign(
      server.anonymous.with({ cookie: `theme=dark; ${consoleSignIn.session.cookieName}=${cookie}` }),
      {
        id,
        cookie,
      },
    );
  }

  test("reads from anywhere, and writes only from the console's origin", async () => {
    const browser = await session();
    const rename = async (headers) => (await browser.with(headers).patch("/v1/org", { name: "Renamed" })).status;
    expect((await browser.must("GET", "/v1/me")).credential).toBe("session");
    expect((await browser.send("HEAD", "/v1/me")).status).toBe(200);
    expect(await rename({})).toBe(403);
    expect(await rename({ origin: "null" })).toBe(403);
    expect(await rename({ origin: "http://127.0.0.1:1" })).toBe(403);
    expect(await rename({ origin: server.url })).toBe(200);
    expect(await rename({ origin: server.url.replace("127.0.0.1", "localhost") })).toBe(200);
  });

  test("is no bearer token, does not stand in for a bad one, and must be sealed with our secret", async () => {
    const browser = await session();
    expect(await browser.status()).toBe(200);
    expect(await server.anonymous.as(browser.cookie).status()).toBe(401);
    expect(await browser.with({ authorization: "Bearer ar_live_unknown" }).status()).toBe(401);
    expect(await (await session("another secret")).status()).toBe(401);
  });

  test("a copy of it dies with the sign-out", async () => {
    const browser = await session();
    expect(await browser.status()).toBe(200);
    await consoleSignIn.signOut(browser.id);
    expect(await browser.status()).toBe(401);
  });
});

test("an access token lasts fifteen minutes, cached or not", async () => {
  const [used, unused] = [await logIn(server.url, OPERATOR), await logIn(server.url, OPERATOR)];
  clock.advance(898);
  expect(await used.status()).toBe(200);
  clock.advance(2);
  expect([await used.status(), await unused.status()]).toEqual([401, 401]);
});

test("a member's refusal names the prerequisite, and a key has none", async () => {
  const member = await org.member(await org.role(["org:read", "agents:read"]));
  expect((await member.get("/agents")).body.detail).toBe(
    "Insufficient permissions. Required scope(s): config:read. config:read, a prerequisite of agents:read, is not granted by the roles.",
  );
  expect(await key.status("/agents")).toBe(200);
});

test("no secret is stored as it was issued", async () => {
  const rotated = await org.owner
    .with({ "idempotency-key": "stored-reply" })
    .must("POST", `/agent-api-keys/${(await org.key(["ci:read"])).id}/rotate`);
  const secrets = [
    key.secret,
    rotated.apiKey,
    (await org.userKey()).secret,
    (await org.issuer()).key,
    (await org.invitation(["viewer"])).token,
    server.operator.tokens.refresh_token,
    PASSWORD,
  ];
  const [{ dump }] = await server.sql("SELECT schema_to_xml('public', true, false, '')::text AS dump");
  expect(dump).toContain(OPERATOR);
  expect(secrets.filter((secret) => dump.includes(secret))).toEqual([]);
});
