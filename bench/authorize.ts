import { query } from "@/tests/support/postgres";
import { CONNECTIONS, load, post } from "./load";
import { compare } from "./measure";
import { startAmbit, startPeer } from "./servers";

const KEYS = 1000;
const SECONDS = 2;
const PERMISSIONS = { data: ["read", "write"], tasks: ["read", "write"], ci: ["read"] };
export const SCOPES = Object.entries(PERMISSIONS).flatMap(([resource, actions]) =>
  actions.map((action) => `${resource}:${action}`),
);

export const requestsFor = (keys) =>
  keys.map((key) => post("/v1/authorize", { authorization: `Bearer ${key}` }, { scope: "data:read" }));

export const ALLOWED = '"matchedScope":"data:read"}}';

export async function benchAuthorize(createDatabase, cleanup) {
  console.log(`POST /v1/authorize, ${CONNECTIONS} connections, ${KEYS} keys`);
  const databaseUrl = await createDatabase("authorize");
  const { server, org } = await startAmbit(databaseUrl, cleanup);
  const keys = [];
  while (keys.length < KEYS) keys.push((await org.key(SCOPES, { agent: `agent-${keys.length % 100}` })).secret);

  const bare = await startPeer("bare-server.js", {}, cleanup);
  const peerSettings = {
    DATABASE_URL: await createDatabase("better_auth"),
    KEYS,
    PERMISSIONS: JSON.stringify(PERMISSIONS),
  };
  const betterAuth = await startPeer("better-auth-server.js", peerSettings, cleanup);

  let answeredByAmbit = 0;
  const peerRate = async (port, keys) =>
    (await load({ port, requests: requestsFor(keys), expected: '{"allowed":true}' }, SECONDS)).rate;
  async function Ambit() {
    const { answered, rate } = await load(
      { port: server.port, requests: requestsFor(keys), expected: ALLOWED },
      SECONDS,
    );
    answeredByAmbit += answered;
    return rate;
  }
  // One peer at a time, because rounds that follow better-auth's are slower, which would skew the other ratio.
  await compare(Ambit, "bare node:http", () => peerRate(bare.port, keys), 0.6);
  await compare(Ambit, "better-auth verifyApiKey", () => peerRate(betterAuth.port, betterAuth.keys), 20);

  await server.stop();
  const [{ counted }] = await query(
    databaseUrl,
    "SELECT sum(count)::int AS counted FROM decision_counts WHERE verdict = 'allowed' AND need = 'data:read'",
  );
  if (counted !== answeredByAmbit) throw new Error(`Ambit answered ${answeredByAmbit} requests and counted ${counted}`);
}
