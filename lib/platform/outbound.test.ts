import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { serveHttp } from "@/tests/support/loopback";
import { refuseAddress } from "./address-policy";
import { Outbound } from "./outbound";

const LOCAL = { url: "http://localhost:3000", allowHosts: [] };
const PUBLIC = { url: "https://ambit.example", allowHosts: [] };
const allowing = (...allowHosts) => ({ ...PUBLIC, allowHosts });
const v4 = (address) => [{ address, family: 4 }];

// The policy is a pure function: no address in this table is ever contacted.
test.each([
  ["93.184.216.34", PUBLIC, true],
  ["127.0.0.1", LOCAL, true],
  ["127.0.0.1", PUBLIC, false],
  ["::ffff:127.0.0.1", PUBLIC, false],
  ["::1", PUBLIC, false],
  ["10.1.2.3", LOCAL, false],
  ["100.64.0.1", LOCAL, false],
  ["fd00::1", allowing("10.0.0.0/8"), false],
  ["10.1.2.3", allowing("10.0.0.0/8"), true],
  ["10.1.2.3", allowing("10.1.2.3"), true],
  ["10.1.2.3", allowing("IDP.internal"), true],
  ["10.1.2.3", allowing("other.internal", "192.168.0.0/16"), false],
  ["169.254.0.1", allowing("0.0.0.0/0", "idp.internal"), false],
  ["::ffff:169.254.0.1", allowing("::/0"), false],
  ["fe80::1", allowing("::/0"), false],
  ["0.0.0.0", LOCAL, false],
])("%s under %j: %s", (address, config, allowed) => {
  expect(refuseAddress(config, "idp.internal", address) === undefined).toBe(allowed);
});

test("it connects to the address that it checked, and checks a new answer again", async () => {
  const upstream = await serveHttp((_, res) => res.setHeader("connection", "close").end("ok"));
  const answers = [v4("127.0.0.1"), v4("127.0.0.2")];
  const outbound = new Outbound(allowing("127.0.0.1"), async () => answers.shift());
  const url = `http://rebinding.test:${upstream.port}/`;

  expect(await (await outbound.fetch(url)).text()).toBe("ok");
  expect(answers).toHaveLength(1);
  await expect(outbound.fetch(url)).rejects.toThrow("rebinding.test (127.0.0.2) is a private address");
  expect(upstream.requests).toHaveLength(1);
});

test("an address written into the URL is checked, however it is spelt", async () => {
  const upstream = await serveHttp((_, res) => res.end());
  for (const host of ["127.0.0.1", "2130706433", "0x7f.1", "[::ffff:127.0.0.1]"]) {
    await expect(new Outbound(PUBLIC).fetch(`http://${host}:${upstream.port}/`)).rejects.toThrow("AMBIT_ALLOW_HOSTS");
  }
  expect(upstream.requests).toEqual([]);
});

test("a redirect is not followed", async () => {
  const upstream = await serveHttp((_, res) => res.writeHead(302, { location: "/elsewhere" }).end());
  await expect(new Outbound(LOCAL).fetch(`${upstream.url}/start`)).rejects.toThrow("redirect");
  expect(upstream.requests).toEqual(["/start"]);
});

test("a reply is limited in size after decompression, and in time", async () => {
  const bomb = await serveHttp((_, res) =>
    res.setHeader("content-encoding", "gzip").end(gzipSync(Buffer.alloc(5_000_000))),
  );
  await expect((await new Outbound(LOCAL).fetch(bomb.url)).text()).rejects.toThrow("is over 1048576 bytes");
  const silent = await serveHttp(() => undefined);
  await expect(new Outbound(LOCAL).fetch(silent.url, {}, { timeoutMs: 50 })).rejects.toThrow("did not answer");
});
