import path from "node:path";
import { logIn, PASSWORD, TestOrg } from "@/tests/support/org";
import { query } from "@/tests/support/postgres";
import { launch, serveAmbit } from "@/tests/support/process";
import { CONNECTIONS, load, post } from "./load";
import { inTurns, report, reportRatio } from "./measure";

const KEYS = 1000;
const SECONDS = 2;
const PERMISSIONS = { data: ["read", "write"], tasks: ["read", "write"], ci: ["read"] };
const SCOPES = Object.entries(PERMISSIONS).flatMap(([resource, actions]) =>
  actions.map((action) => `${resource}:${action}`),
);

const requestsFor = (keys) =>
  keys.map((key) => post("/v1/authorize", { authorization: `Bearer ${key}` }, { scope: "data:read" }));

async function startPeer(file, env, cleanup) {
  const peer = launch([process.execPath, path.join(import.meta.dirname, file)], { NODE_ENV: "production", ...env });
  cleanup.add(() => peer.signal("SIGTERM"));
  return JSON.parse((await peer.printed(/ready (.*)\n/))[1]);
}

export async function benchAuthorize(createDatabase, cleanup) {
  console.log(`POST /v1/authorize, ${CONNECTIONS} connections, ${KEYS} keys`);
  const email = "owner@example.com";
  const databaseUrl = await createDatabase("ambit");
  const server = await serveAmbit({
    DATABASE_URL: databaseUrl,
    AMBIT_SECRET: crypto.randomUUID(),
    AMBIT_INIT_EMAIL: email,
    AMBIT_INIT_PASSWORD: PASSWORD,
  });
  cleanup.add(server.stop);
  const org = await TestOrg.create(await logIn(server.url, email));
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
    (await load({ port, requests: requestsFor(keys), ending: '{"allowed":true}' }, SECONDS)).rate;
  async function Ambit() {
    const port = Number(new URL(server.url).port);
    const { answered, rate } = await load(
      { port, requests: requestsFor(keys), ending: '"matchedScope":"data:read"}}' },
      SECONDS,
    );
    answeredByAmbit += answered;
    return rate;
  }
  // One peer at a time, because rounds that follow better-auth's are slower, which would skew the other ratio.
  await compare(Ambit, "bare node:http", () => peerRate(bare.port, keys), 0.4);
  await compare(Ambit, "better-auth verifyApiKey", () => peerRate(betterAuth.port, betterAuth.keys), 10);

  await server.stop();
  const [{ counted }] = await query(
    databaseUrl,
    "SELECT sum(count)::int AS counted FROM decision_counts WHERE verdict = 'allowed' AND need = 'data:read'",
  );
  if (counted !== answeredByAmbit) throw new Error(`Ambit answered ${answeredByAmbit} requests and counted ${counted}`);
}

async function compare(ambit, peerName, peer, target) {
  const rates = await inTurns({ [peerName]: peer, Ambit: ambit });
  for (const [name, rate] of Object.entries(rates)) report(name, rate, "requests/s");
  reportRatio(`Ambit to ${peerName}`, rates.Ambit / rates[peerName], target);
}
