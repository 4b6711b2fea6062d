// A token can have several audiences, and another org may trust one of them.
import { generateKeyPairSync } from "node:crypto";
import { SignJWT } from "jose";
import { describe, expect, test } from "vitest";
import { serveHttp } from "@/tests/support/loopback";
import { unique } from "@/tests/support/org";
import { clock, startServer } from "@/tests/support/server";

const server = await startServer();
const [home, other] = [await server.newOrg(), await server.newOrg()];

const [provider, stranger] = [generateKeyPairSync("ed25519"), generateKeyPairSync("ed25519")];
const jwk = ({ publicKey }) => publicKey.export({ format: "jwk" });
const jwksOf = async (pair) => (await serveHttp((_, res) => res.end(JSON.stringify({ keys: [jwk(pair)] })))).url;
const broken = (await serveHttp((_, res) => res.writeHead(500).end())).url;
const providerUrl = await jwksOf(provider);

const trust = ({ owner }, source) =>
  owner.must("POST", "/v1/org/issuers", {
    name: unique("idp"),
    audience: unique("aud"),
    algorithm: "EdDSA",
    ...source,
  });

async function tokenFor(...issuers) {
  const claims = {
    iss: providerUrl,
    aud: issuers.map(({ audience }) => audience),
    exp: Math.floor(clock.now() / 1000) + 600,
  };
  return server.anonymous.as(await new SignJWT(claims).setProtectedHeader({ alg: "EdDSA" }).sign(provider.privateKey));
}

/** The org that the token gets into, or the status of its refusal. */
async function landing(token) {
  const { status, body } = await token.get("/v1/me");
  return body.data?.org.id ?? status;
}

const inBothOrders = async (one, two) => [
  await landing(await tokenFor(one, two)),
  await landing(await tokenFor(two, one)),
];

describe("an org that trusts one of the audiences later changes nothing", () => {
  test.each([
    ["a key of its own", async () => ({ key: jwk(stranger) })],
    ["the same key", async () => ({ key: jwk(provider) })],
    ["the same JWKS", async () => ({ jwksUrl: providerUrl })],
    ["a JWKS that cannot be fetched", async () => ({ jwksUrl: broken })],
  ])("with %s", async (_, source) => {
    for (const own of [{ key: jwk(provider) }, { jwksUrl: providerUrl }]) {
      const portal = await trust(home, own);
      expect(await inBothOrders(portal, await trust(other, await source()))).toEqual([home.id, home.id]);
    }
  });

  test("by giving the audience to an older issuer", async () => {
    const [older, portal] = [await trust(other, { key: jwk(provider) }), await trust(home, { key: jwk(provider) })];
    const moved = await other.owner.must("PATCH", `/v1/org/issuers/${older.id}`, { audience: unique("aud") });
    expect(await inBothOrders(portal, moved)).toEqual([home.id, home.id]);
  });

  test("and does not get the tokens while the first org's keys cannot be fetched", async () => {
    const portal = await trust(home, { jwksUrl: broken });
    expect(await inBothOrders(portal, await trust(other, { key: jwk(provider) }))).toEqual([503, 503]);
  });
});

describe("an org that trusted one of the audiences earlier", () => {
  test("changes nothing while its keys did not sign the token", async () => {
    const account = await trust(other, { jwksUrl: await jwksOf(stranger) });
    expect(await inBothOrders(await trust(home, { jwksUrl: providerUrl }), account)).toEqual([home.id, home.id]);
  });

  test("changes nothing by an outage of its keys, if it names another iss", async () => {
    const account = await trust(other, { jwksUrl: broken, issuer: "https://other.example" });
    expect(await inBothOrders(await trust(home, { jwksUrl: providerUrl }), account)).toEqual([home.id, home.id]);
  });

  test("changes nothing by an outage of its keys, if the token is plainly another's", async () => {
    const account = await trust(other, { jwksUrl: broken });
    expect(await inBothOrders(await trust(home, { jwksUrl: providerUrl }), account)).toEqual([home.id, home.id]);
    const pinned = await trust(home, { key: jwk(provider), issuer: providerUrl });
    expect(await inBothOrders(pinned, account)).toEqual([home.id, 503]);
  });

  test("does not get the tokens by taking up the same keys, and X-Tenant-ID settles it", async () => {
    const [edited, mirror] = [
      await trust(other, { key: jwk(stranger) }),
      await trust(other, { jwksUrl: await jwksOf(provider) }),
    ];
    const portal = await trust(home, { jwksUrl: providerUrl });
    await other.owner.must("PATCH", `/v1/org/issuers/${edited.id}`, { key: jwk(provider) });
    for (const account of [edited, mirror]) {
      const token = await tokenFor(portal, account);
      expect(await token.get("/v1/me")).toMatchObject({ status: 401, text: expect.stringContaining("X-Tenant-ID") });
      expect(await landing(token.with({ "x-tenant-id": home.id }))).toBe(home.id);
    }
  });
});

test("a token that two issuers of one org accept is refused, since their ceilings may differ", async () => {
  const [one, two] = [await trust(home, { key: jwk(provider) }), await trust(home, { key: jwk(provider) })];
  expect(await inBothOrders(one, two)).toEqual([401, 401]);
});
