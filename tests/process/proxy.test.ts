// The built server and the command behind tinyproxy, with a private CA.
import { once } from "node:events";
import { readFile, rm, writeFile } from "node:fs/promises";
import path from "node:path";
import { connect } from "node:net";
import { createServer } from "node:tls";
import { expect, test } from "vitest";
import { freePort } from "@/lib/server/embedded/cluster";
import { findProgram } from "@/scripts/real-programs.js";
import { privateAuthority } from "../support/certificates";
import { serveHttp } from "../support/loopback";
import { logIn, PASSWORD } from "../support/org";
import { AMBIT, launch, scratchFolder, serveAmbit } from "../support/process";
import { cleanup, createDatabase, OPERATOR, SECRET } from "../support/server";
import { startUpstream, tool } from "../support/upstream";

const { caFile, key, cert } = await privateAuthority();

/** Puts TLS in front of a port. */
async function secured(port) {
  const server = createServer({ key, cert }, (near) => {
    const far = connect(Number(port), "127.0.0.1").on("error", () => near.destroy());
    near
      .on("error", () => far.destroy())
      .pipe(far)
      .pipe(near);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  cleanup.add(() => server.close());
  return `localhost:${server.address().port}`;
}

const upstream = await startUpstream({ read: tool("Reads") });
cleanup.add(upstream.close);
const plain = new URL(upstream.url);
const provider = await serveHttp((_, res) => {
  const url = `https://${issuer}`;
  res.end(JSON.stringify({ issuer: url, authorization_endpoint: url, token_endpoint: url, userinfo_endpoint: url }));
});
const [tools, issuer, forbidden] = await Promise.all([plain.port, provider.port, plain.port].map(secured));
const ambitPort = await freePort();
const ambitBehindTls = await secured(ambitPort);

async function startTinyproxy(allowed) {
  const [dir, port] = [await scratchFolder(), await freePort()];
  cleanup.add(() => rm(dir, { recursive: true }));
  const [settings, log] = ["tinyproxy.conf", "log"].map((name) => path.join(dir, name));
  const ports = allowed.map((host) => `ConnectPort ${host.split(":")[1]}`);
  const lines = [
    "Listen 127.0.0.1",
    `Port ${port}`,
    "Timeout 60",
    "BasicAuth ann hunter2",
    `LogFile "${log}"`,
    ...ports,
  ];
  await writeFile(settings, `${lines.join("\n")}\n`);
  const proxy = launch([findProgram("tinyproxy"), "-d", "-c", settings], {});
  cleanup.add(() => proxy.signal("SIGKILL"));
  const logged = () => readFile(log, "utf8").catch(() => "");
  while (
    !(await Promise.race([logged(), proxy.exited.then(({ stderr }) => Promise.reject(new Error(stderr)))])).includes(
      "Accepting",
    )
  );
  return { port, logged };
}

const proxy = await startTinyproxy([tools, issuer, plain.host, ambitBehindTls]);
const PROXY = `http://ann:hunter2@127.0.0.1:${proxy.port}`;
const base = {
  DATABASE_URL: await createDatabase(),
  AMBIT_SECRET: SECRET,
  AMBIT_INIT_EMAIL: OPERATOR,
  AMBIT_INIT_PASSWORD: PASSWORD,
};

async function start(env) {
  const server = await serveAmbit({ ...base, ...env });
  cleanup.add(server.stop);
  return logIn(server.url, OPERATOR);
}

const owner = await start({
  PORT: String(ambitPort),
  HTTPS_PROXY: PROXY,
  HTTP_PROXY: PROXY,
  NODE_EXTRA_CA_CERTS: caFile,
});
const register = (who, name, origin) => who.post("/admin/mcp/servers", { name, url: origin + plain.pathname });
const refusal = async (...args) => JSON.stringify((await register(...args)).body);

test("MCP servers and an identity provider are reached through the proxy", async () => {
  expect((await register(owner, "secure", `https://${tools}`)).status).toBe(201);
  await owner.must("DELETE", "/admin/mcp/servers/secure");
  expect((await register(owner, "plain", plain.origin)).status).toBe(201);
  await owner.must("PUT", "/v1/org/sso", {
    label: "Ours",
    issuer: `https://${issuer}`,
    clientId: "a",
    clientSecret: "b",
  });
  for (const host of [tools, plain.host, issuer]) expect(await proxy.logged()).toContain(`CONNECT ${host} `);
});

test("a host that the proxy forbids is named", async () => {
  expect(await refusal(owner, "forbidden", `https://${forbidden}`)).toContain(
    `the proxy in HTTPS_PROXY answered HTTP 403 for ${forbidden}`,
  );
});

test("the certificate's name is checked through the tunnel", async () => {
  expect(await refusal(owner, "misnamed", `https://${tools.replace("localhost", "127.0.0.1")}`)).toContain(
    "does not match certificate",
  );
});

test("a wrong password and an unknown CA each say what to set", async () => {
  const other = await start({ HTTPS_PROXY: PROXY.replace("hunter2", "hunter3"), NO_PROXY: forbidden });
  const said = await refusal(other, "unauthorized", `https://${tools}`);
  expect(said).toContain("Check the user name and password");
  expect(said).not.toContain("hunter");
  expect(await refusal(other, "untrusted", `https://${forbidden}`)).toContain("NODE_EXTRA_CA_CERTS");
});

test("a command goes through the proxy, also one that speaks TLS", async () => {
  const AMBIT_API_KEY = owner.headers.authorization.replace("Bearer ", "");
  const list = (env) =>
    launch([...AMBIT, "keys", "list"], { AMBIT_URL: `https://${ambitBehindTls}`, AMBIT_API_KEY, ...env }).exited;
  const HTTPS_PROXY = `https://ann:hunter2@${await secured(proxy.port)}`;
  expect(await list({ HTTPS_PROXY, NODE_EXTRA_CA_CERTS: caFile })).toMatchObject({ code: 0 });
  expect(await proxy.logged()).toContain(`CONNECT ${ambitBehindTls} `);
  for (const env of [{}, { HTTPS_PROXY }])
    expect(await list(env)).toMatchObject({ code: 1, stderr: expect.stringContaining("NODE_EXTRA_CA_CERTS") });
});
