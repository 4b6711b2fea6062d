import { lookup } from "node:dns/promises";
import type { RequestInit as UndiciInit } from "undici";
import type { Environment } from "@/lib/platform/config";

/** A command uses a proxy by the server's rules, but checks no address: its user chose it. */
export async function fetchFor(env: Environment): Promise<(url: string, init: RequestInit) => Promise<Response>> {
  if (!Object.entries(env).some(([name, value]) => /^https?_proxy$/i.test(name) && value)) return fetch;
  // Loading these would slow every command.
  const [undici, { connector }, { readProxies }] = await Promise.all([
    import("undici"),
    import("@/lib/platform/connector"),
    import("@/lib/platform/proxies"),
  ]);
  const connect = connector(readProxies(env), {
    addressesOf: (host) => lookup(host, { all: true }),
    mayLeaveToProxy: () => true,
  });
  const dispatcher = new undici.Agent({ connect });
  return (url, init) =>
    undici.fetch(url, { ...(init as UndiciInit), dispatcher }) as Promise<unknown> as Promise<Response>;
}
