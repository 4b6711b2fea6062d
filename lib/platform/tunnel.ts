import { request as plainRequest } from "node:http";
import { request as tlsRequest } from "node:https";
import { isIP, isIPv6, type Socket } from "node:net";
import { SECOND } from "./clock";
import { isUnknownAuthority, TRUST_ADVICE } from "./outbound-error";
import type { Proxy } from "./proxies";
import { errorCode } from "./startup-error";

/** Under the usual limit of a request, so that the message can name the proxy. */
const TIMEOUT = 8 * SECOND;

/**
 * Asks the proxy for a connection. Plain HTTP goes through one too: a proxy that forwarded it would look the name up
 * again, and its own errors could not be told from the server's.
 */
export function openTunnel(proxy: Proxy, host: string, port: number): Promise<Socket> {
  const target = `${isIPv6(host) ? `[${host}]` : host}:${port}`;
  return new Promise((resolve, reject) => {
    const asking = (proxy.isTls ? tlsRequest : plainRequest)({
      method: "CONNECT",
      host: proxy.host,
      port: proxy.port,
      // Node would check the proxy's certificate against the `Host` header.
      servername: isIP(proxy.host) ? "" : proxy.host,
      path: target,
      headers: {
        host: target,
        connection: "keep-alive",
        ...(proxy.authorization && { "proxy-authorization": proxy.authorization }),
      },
      agent: false,
    });
    const fail = (what: string) => {
      clearTimeout(timer);
      asking.destroy();
      reject(new Error(`the proxy in ${proxy.variable} ${what}`));
    };
    const timer = setTimeout(fail, TIMEOUT, `did not connect within ${TIMEOUT / SECOND} s`).unref();
    asking.on("error", (error) => {
      fail(`could not be reached (${errorCode(error) ?? error.name})${isUnknownAuthority(error) ? TRUST_ADVICE : ""}`);
    });
    asking.on("connect", ({ statusCode: status = 0 }, socket) => {
      // Whoever uses the socket hears of an error too. Until then, one would end the process.
      socket.on("error", () => undefined);
      if (status < 200 || status >= 300) {
        socket.destroy();
        fail(`answered HTTP ${status} for ${target}. ${adviceFor(status)}`);
        return;
      }
      clearTimeout(timer);
      resolve(socket.setNoDelay(true).setKeepAlive(true, 60 * SECOND));
    });
    asking.end();
  });
}

function adviceFor(status: number): string {
  if (status === 401 || status === 407) return "Check the user name and password in that variable";
  return "Check that the proxy allows and can reach that host and port, or add the host to NO_PROXY";
}
