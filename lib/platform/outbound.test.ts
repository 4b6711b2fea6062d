import { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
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

describe.each(["fetch", "request"])("a redirect, through %s", (how) => {
  const ask = (url, init = {}, limits = {}) => new Outbound(LOCAL)[how](url, { method: "GET", ...init }, limits);
  const POST = { method: "POST", body: "pay", headers: { authorization: "Bearer k" } };
  async function redirecting(status, location) {
    const arrived = [];
    const server = await serveHttp(async (req, res) => {
      if (req.url === "/start") return res.writeHead(status, location ? { location } : {}).end("moved");
      arrived.push([req.method, req.url, await text(req), req.headers.authorization]);
      res.end();
    });
    return { ...server, start: `${server.url}/start`, arrived };
  }

  test.each([301, 302, 303, 307, 308])("%i of a GET is followed within the origin", async (status) => {
    const { start, arrived } = await redirecting(status, "next?a=1");
    expect((await ask(start)).status).toBe(200);
    expect(arrived).toEqual([["GET", "/next?a=1", "", undefined]]);
  });

  test.each([307, 308])("%i keeps the method, the body and the credential", async (status) => {
    const { start, arrived } = await redirecting(status, "/start/");
    expect((await ask(start, POST)).status).toBe(200);
    expect(arrived).toEqual([["POST", "/start/", "pay", "Bearer k"]]);
  });

  test.each([300, 301, 302, 303])("%i of a POST, which may have had its effect, is only named", async (status) => {
    const { start, url, requests } = await redirecting(status, "/done");
    const message = expect.stringContaining(`(HTTP ${status}) to ${url}/done, which is not followed for a POST`);
    await expect(ask(start, POST)).rejects.toMatchObject({ message, mayHaveArrived: true });
    expect(requests).toEqual(["/start"]);
  });

  test("to another origin is named without its secrets", async () => {
    const other = await serveHttp((_, res) => res.end());
    const { start } = await redirecting(
      307,
      `http://u:secret@127.0.0.1:${other.port}/h/${"secret".repeat(4)}?secret#secret`,
    );
    await expect(ask(start)).rejects.toMatchObject({
      message: `127.0.0.1 answered with a redirect (HTTP 307) to ${other.url}/h/…, which is another origin and is not followed`,
    });
    expect(other.requests).toEqual([]);
  });

  test("ends at a circle, a long chain, a missing address or a body that cannot be sent again", async () => {
    const circle = await redirecting(307, "/start#again");
    await expect(ask(circle.start, POST)).rejects.toThrow("circle");
    expect(circle.requests).toHaveLength(1);
    const endless = await serveHttp((req, res) => res.writeHead(302, { location: `${req.url}x` }).end());
    await expect(ask(endless.url)).rejects.toThrow("the 5 that are followed");
    expect(endless.requests).toHaveLength(6);
    for (const location of [undefined, "http://["])
      await expect(ask((await redirecting(301, location)).start)).rejects.toThrow("no usable address");
    const upload = { method: "POST", body: Readable.from([Buffer.from("a")]), duplex: "half" };
    await expect(ask((await redirecting(307, "/next")).start, upload)).rejects.toThrow("an upload");
  });

  test("is handed back or refused if the caller says so", async () => {
    const { start, arrived } = await redirecting(307, "/next");
    expect((await ask(start, {}, { redirects: "manual" })).status).toBe(307);
    await expect(ask(start, {}, { redirects: "refuse" })).rejects.toThrow("/next, which is not followed");
    expect(arrived).toEqual([]);
  });
});

test("a reply is limited in size after decompression, and in time", async () => {
  const bomb = await serveHttp((_, res) =>
    res.setHeader("content-encoding", "gzip").end(gzipSync(Buffer.alloc(5_000_000))),
  );
  await expect((await new Outbound(LOCAL).fetch(bomb.url)).text()).rejects.toThrow("is over 1048576 bytes");
  const silent = await serveHttp(() => undefined);
  await expect(new Outbound(LOCAL).fetch(silent.url, {}, { timeoutMs: 50 })).rejects.toThrow("did not answer");
});
