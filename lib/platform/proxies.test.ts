// tests/process/proxy.test.ts has a real proxy, and TLS that succeeds.
import { once } from "node:events";
import { createServer } from "node:http";
import { connect } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { serveHttp } from "@/tests/support/loopback";
import { readConfig } from "./config";
import { Outbound } from "./outbound";
import { isExemptAddress, isExemptName, readProxies } from "./proxies";

const target = await serveHttp((req, res) => res.end(JSON.stringify(req.headers)));

/** Whatever it is asked for, it connects only to `target`. */
async function startProxy(status = 200) {
  const asked = [];
  const server = createServer().on("connect", (req, near) => {
    asked.push([req.url, req.headers["proxy-authorization"]].filter(Boolean).join(" "));
    near.on("error", () => undefined).write(`HTTP/1.1 ${status} Said\r\n\r\n`);
    if (status !== 200) return near.end();
    near.pipe(connect(target.port, "127.0.0.1").on("error", () => near.destroy())).pipe(near);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return { asked, host: `127.0.0.1:${server.address().port}`, close: () => once(server.close(), "close") };
}

const ADDRESSES = { "tools.test": "127.0.0.1", "inner.test": "127.0.0.2" };

function outboundWith(env) {
  const config = readConfig({ AMBIT_URL: "https://ambit.example", AMBIT_ALLOW_HOSTS: "127.0.0.1", ...env });
  const outbound = new Outbound(config, async (host) => {
    if (host === "unanswered.test") return new Promise(() => undefined);
    if (!ADDRESSES[host]) throw Object.assign(new Error("Not found"), { code: "ENOTFOUND" });
    return [{ address: ADDRESSES[host], family: 4 }];
  });
  onTestFinished(() => outbound.close());
  return outbound;
}

const notSent = (words) => ({ message: expect.stringContaining(words), mayHaveArrived: false });

test("plain HTTP is tunnelled to the checked address, and only the proxy gets its password", async () => {
  const proxy = await startProxy();
  const outbound = outboundWith({ http_proxy: `ann:p%40ss%@${proxy.host}`, HTTP_PROXY: "http://overruled.test" });
  const headers = await (await outbound.fetch("http://tools.test/")).json();
  expect([headers.host, headers["proxy-authorization"]]).toEqual(["tools.test", undefined]);
  expect(proxy.asked).toEqual([`127.0.0.1:80 Basic ${btoa("ann:p@ss%")}`]);
});

test.each([
  [403, "answered HTTP 403 for tools.test:443. Check that the proxy allows"],
  [407, "answered HTTP 407 for tools.test:443. Check the user name and password"],
  [502, "answered HTTP 502"],
  ["down", "could not be reached (ECONNREFUSED)"],
])("a proxy that is %s is known to have sent nothing, and its password is not shown", async (status, words) => {
  const proxy = await startProxy(status);
  if (status === "down") await proxy.close();
  const outbound = outboundWith({ HTTPS_PROXY: `http://ann:hunter2@${proxy.host}` });
  for (const how of ["fetch", "request"]) {
    const error = await outbound[how]("https://tools.test/", { method: "POST", body: "pay" }).catch((thrown) => thrown);
    expect(error).toMatchObject(notSent(`the proxy in HTTPS_PROXY ${words}`));
    expect(error.message).not.toMatch(/ann|hunter2/);
  }
});

test("a private address is refused before the proxy hears of it", async () => {
  const proxy = await startProxy();
  const outbound = outboundWith({ HTTPS_PROXY: proxy.host, HTTP_PROXY: proxy.host, AMBIT_PROXY_RESOLVES: "true" });
  for (const url of ["https://inner.test/", "http://inner.test/", "https://127.0.0.2/"])
    await expect(outbound.fetch(url)).rejects.toMatchObject(notSent("is a private address"));
  expect(proxy.asked).toEqual([]);
});

test.each([
  ["https://outside.test", {}, "AMBIT_PROXY_RESOLVES=true", []],
  ["https://outside.test", { AMBIT_PROXY_RESOLVES: "true" }, "HTTP 403", ["outside.test:443"]],
  ["https://unanswered.test", { AMBIT_PROXY_RESOLVES: "true" }, "HTTP 403", ["unanswered.test:443"]],
  ["http://outside.test", { AMBIT_PROXY_RESOLVES: "true" }, "add it to AMBIT_ALLOW_HOSTS", []],
  ["http://outside.test", { AMBIT_ALLOW_HOSTS: "Outside.test" }, "HTTP 403", ["outside.test:80"]],
])("%s, which does not resolve here, under %j", async (url, env, words, asked) => {
  const proxy = await startProxy(403);
  const outbound = outboundWith({ HTTPS_PROXY: proxy.host, HTTP_PROXY: proxy.host, ...env });
  await expect(outbound.fetch(url)).rejects.toMatchObject(notSent(words));
  expect(proxy.asked).toEqual(asked);
});

test.each([{ NO_PROXY: ".test" }, { no_proxy: "127.0.0.0/8" }, { HTTP_PROXY: "" }])(
  "with %j a request goes directly, and is still checked",
  async (env) => {
    const proxy = await startProxy(403);
    const outbound = outboundWith({ HTTPS_PROXY: proxy.host, HTTP_PROXY: proxy.host, ...env });
    expect((await outbound.fetch(`http://tools.test:${target.port}/`)).status).toBe(200);
    await expect(outbound.fetch(`http://inner.test:${target.port}/`)).rejects.toThrow("is a private address");
    expect(proxy.asked).toEqual([]);
  },
);

// These are pure functions: no host in the table is ever contacted.
test.each([
  ["*", "a.example", true],
  ["b.test, EXAMPLE", "a.example", true],
  ["*.a.example", "a.example.", true],
  ["a.example", "ba.example", false],
  ["a.example:443", "a.example", true],
  ["a.example:8443", "a.example", false],
  [",.,", "a.example", false],
  ["2.3", "10.1.2.3", false],
  ["10.0.0.0/8", "10.1.2.3", true],
  ["fd00::1", "fd00::1", true],
  ["[fd00:0::1]:443", "fd00::1", true],
  ["10.0.0.0/8", "fd00::1", false],
  ["", "127.0.0.1", true],
])("NO_PROXY=%s exempts %s from a proxy on another machine: %s", (NO_PROXY, host, expected) => {
  const proxies = readProxies({ HTTPS_PROXY: "proxy.example:3128", NO_PROXY });
  const address = host.includes("example") ? "203.0.113.1" : host;
  expect(isExemptName(proxies, host, 443) || isExemptAddress(proxies, proxies.https, address, 443)).toBe(expected);
});

test.each(["socks5://ann:hunter2@proxy.test", "http://ann:hunter#2@proxy.test", "http://ann:12/hunter@proxy.test"])(
  "%s stops the start, and is not repeated",
  (value) => {
    expect(() => readConfig({ https_proxy: value })).toThrow(
      /^https_proxy must be an http or https origin(?!.*hunter)/,
    );
  },
);
