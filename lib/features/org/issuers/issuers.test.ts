import { generateKeyPairSync } from "node:crypto";
import { SignJWT, UnsecuredJWT } from "jose";
import { describe, expect, test } from "vitest";
import { serveHttp } from "@/tests/support/loopback";
import { unique } from "@/tests/support/org";
import { clock, startServer } from "@/tests/support/server";

// Names are only ever checked here, never called.
const ADDRESSES = { "idp.example": "93.184.216.34", "idp.internal": "10.0.0.5" };
const server = await startServer({ resolver: async (host) => [{ address: ADDRESSES[host], family: 4 }] });
const org = await server.newOrg();

const PAIRS = {
  RS256: generateKeyPairSync("rsa", { modulusLength: 2048 }),
  ES256: generateKeyPairSync("ec", { namedCurve: "P-256" }),
  EdDSA: generateKeyPairSync("ed25519"),
};
const pem = ({ publicKey }) => publicKey.export({ type: "spki", format: "pem" });
const jwk = ({ publicKey }) => publicKey.export({ format: "jwk" });
const seconds = (offset) => Math.floor(clock.now() / 1000) + offset;

const register = (fields) =>
  org.owner.post("/v1/org/issuers", { name: unique("idp"), audience: unique("aud"), ...fields });
const claimsFor = ({ audience }) => ({ aud: audience, sub: "end-user", scopes: ["agents:read"], exp: seconds(600) });
const statusWith = async (claims, header, key) =>
  server.anonymous.as(await new SignJWT(claims).setProtectedHeader(header).sign(key)).status("/agents");

describe.each(Object.entries(PAIRS))("%s", (algorithm, pair) => {
  test.each([
    ["PEM", () => ({ key: pem(pair) })],
    ["PEM pasted with CRLF and indentation", () => ({ key: `  ${pem(pair).replaceAll("\n", "\r\n  ")}` })],
    ["PEM with escaped line breaks", () => ({ key: pem(pair).replaceAll("\n", "\\n") })],
    ["a JWK", () => ({ key: jwk(pair) })],
    [
      "a JWKS URL",
      async () => ({ jwksUrl: (await serveHttp((_, res) => res.end(JSON.stringify({ keys: [jwk(pair)] })))).url }),
    ],
  ])("verifies with %s", async (_, source) => {
    const issuer = (await register({ algorithm, ...(await source()) })).body.data;
    expect(await statusWith(claimsFor(issuer), { alg: algorithm }, pair.privateKey)).toBe(200);
  });
});

describe("a token is a 401", async () => {
  const issuer = (await register({ algorithm: "RS256", key: pem(PAIRS.RS256), issuer: "https://idp.example" })).body
    .data;
  const good = { ...claimsFor(issuer), iss: "https://idp.example" };
  const signed = (claims) => statusWith({ ...good, ...claims }, { alg: "RS256" }, PAIRS.RS256.privateKey);
  const neighbour = await (await server.newOrg()).issuer();

  test("not when it is right", async () => {
    expect([await signed({}), await signed({ aud: ["elsewhere", issuer.audience] })]).toEqual([200, 200]);
  });

  test.each([
    ["for another audience", { aud: "elsewhere" }],
    ["for another org's audience", { aud: neighbour.audience }],
    ["for Ambit's own audience", { aud: "ambit:access", sid: crypto.randomUUID() }],
    ["with no audience", { aud: undefined }],
    ["with a NUL in its audience", { aud: "a\0" }],
    ["from another issuer", { iss: "https://other.example" }],
    ["with no expiry", { exp: undefined }],
    ["just expired", { exp: seconds(-1) }],
    ["not valid yet", { nbf: seconds(300) }],
    ["with a malformed denial", { scopes: ["agents:read", "!agents"] }],
    ["with a denial that cannot be enforced", { scopes: ["agents:read", "!sessions:s1:read"] }],
    ["with scopes that are not text", { scopes: [{ deny: "agents:read" }] }],
    ["with a NUL in its subject", { sub: "a\0" }],
  ])("%s", async (_, claims) => expect(await signed(claims)).toBe(401));

  test("with alg none, signed by another key, or HS256 with the RSA public key as its secret", async () => {
    expect(await server.anonymous.as(new UnsecuredJWT(good).encode()).status()).toBe(401);
    const stranger = generateKeyPairSync("rsa", { modulusLength: 2048 });
    expect(await statusWith(good, { alg: "RS256", jwk: jwk(stranger) }, stranger.privateKey)).toBe(401);
    expect(await statusWith(good, { alg: "HS256" }, Buffer.from(pem(PAIRS.RS256)))).toBe(401);
  });
});

test("a token holds its known grants, less its denials, under the ceiling, until it expires", async () => {
  const { sign } = await org.issuer();
  const scopes = "agent_os:admin  !sessions:delete openid made:up *:* org:delete";
  const token = await sign({ sub: "end-user", scopes, exp: seconds(60) });
  expect((await token.must("GET", "/v1/me")).layers).toEqual([
    { name: "token", scopes: ["agent_os:admin", "!sessions:delete", "org:delete"] },
    { name: "issuer ceiling", scopes: ["agent_os:admin"] },
  ]);
  expect([await token.may("traces:read"), await token.may("sessions:delete"), await token.may("org:delete")]).toEqual([
    true,
    false,
    false,
  ]);
  clock.advance(60);
  expect(await token.status()).toBe(401);
});

test.each([
  [{}, "agents:read", true],
  [{}, "agent_os:admin", false],
  [{ ceiling: ["agents:read"] }, "agent_os:admin", true],
  [{ isolateUsers: false }, "agents:read", false],
])("with %j, a token with %s is isolated: %s", async (fields, scopes, isolated) => {
  const token = await (await org.issuer(fields)).sign({ sub: "end-user", scopes });
  expect((await token.must("GET", "/v1/me")).identity).toMatchObject({ subject: "end-user", isolated });
});

test("a JWKS that cannot be fetched is a 503, and one that lacks the key a 401", async () => {
  const keys = [];
  const { url } = await serveHttp((_, res) => res.writeHead(keys.length > 0 ? 200 : 500).end(JSON.stringify({ keys })));
  const claims = claimsFor((await register({ algorithm: "EdDSA", jwksUrl: url })).body.data);
  const status = (kid) => statusWith(claims, { alg: "EdDSA", kid }, PAIRS.EdDSA.privateKey);
  expect(await status("current")).toBe(503);
  keys.push({ ...jwk(PAIRS.EdDSA), kid: "current" });
  expect([await status("current"), await status("retired")]).toEqual([200, 401]);
});

test.each([
  [{ algorithm: "RS256", key: pem(PAIRS.RS256), audience: undefined }, "audience: is required"],
  [{ algorithm: "RS256", key: pem(PAIRS.RS256), audience: "ambit:access" }, "audience: must not start"],
  [{ algorithm: "none", key: "k".repeat(32) }, "algorithm:"],
  [{ algorithm: "RS256" }, "either key or jwksUrl"],
  [{ algorithm: "RS256", key: pem(PAIRS.ES256) }, "must be an RSA public key"],
  [{ algorithm: "RS256", key: pem(generateKeyPairSync("rsa", { modulusLength: 1024 })) }, "at least 2048 bits"],
  [{ algorithm: "EdDSA", key: PAIRS.EdDSA.privateKey.export({ type: "pkcs8", format: "pem" }) }, "is a private key"],
  [{ algorithm: "HS256", key: "short" }, "at least 32 bytes"],
  [{ algorithm: "HS256", key: pem(PAIRS.RS256) }, "is a public key"],
  [{ algorithm: "HS256", jwksUrl: "https://idp.example/keys" }, "cannot be used with HS256"],
  [{ algorithm: "RS256", jwksUrl: "http://idp.example/keys" }, "must use https"],
  [{ algorithm: "RS256", jwksUrl: "https://idp.internal/keys" }, "AMBIT_ALLOW_HOSTS"],
  [{ algorithm: "RS256", jwksUrl: "file:///keys" }, "http or https"],
  [{ algorithm: "RS256", key: pem(PAIRS.RS256), ceiling: ["*:*"] }, "only in a role"],
])("issuer %# is refused", async (fields, cause) => {
  const reply = await register(fields);
  expect([reply.status, reply.body.error.message]).toEqual([400, expect.stringContaining(cause)]);
});

test("an audience is unique on the server, and a secret is never returned", async () => {
  const other = await server.newOrg();
  const { id, audience, key } = await other.issuer();
  expect(await register({ algorithm: "HS256", key, audience })).toMatchObject({
    status: 409,
    body: { error: { details: { field: "audience" } } },
  });
  for (const path of ["/v1/org/issuers", `/v1/org/issuers/${id}`, "/v1/audit"])
    expect((await other.owner.get(path)).text).not.toContain(key);
});

test("an edit keeps the key unless it gives another, and checks it against a new algorithm", async () => {
  const issuer = (await register({ algorithm: "RS256", key: pem(PAIRS.RS256) })).body.data;
  const edit = (patch) => org.owner.patch(`/v1/org/issuers/${issuer.id}`, patch);
  await edit({ name: "Renamed" });
  expect(await statusWith(claimsFor(issuer), { alg: "RS256" }, PAIRS.RS256.privateKey)).toBe(200);
  expect((await edit({ algorithm: "HS256" })).status).toBe(400);
  expect((await edit({ jwksUrl: "https://idp.example/keys" })).body.data.jwksUrl).toBe("https://idp.example/keys");
});
