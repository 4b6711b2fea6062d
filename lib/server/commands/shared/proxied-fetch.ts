import { lookup } from "node:dns/promises";
import type { RequestInit as UndiciInit } from "undici";
import type { Environment } from "@/lib/platform/config";
import { readProxies } from "@/lib/platform/proxies";

/** A command uses a proxy by the server's rules, but checks no address: its user chose it. */
export async function fetchFor(env: Environment): Promise<(url: string, init: RequestInit) => Promise<Response>> {
  const proxies = readProxies(env);
  if (!proxies) return fetch;
  // Loading these would slow every command.
  const [undici, { connector }] = await Promise.all([import("undici"), import("@/lib/platform/connector")]);
  const connect = connector(proxies, {
    addressesOf: (host) => lookup(host, { all: true }),
    mayLeaveToProxy: () => true,
  });
  const dispatcher = new undici.Agent({ connect });
  return (url, init) =>
    undici.fetch(url, { ...(init as UndiciInit), dispatcher }) as Promise<unknown> as Promise<Response>;
}
