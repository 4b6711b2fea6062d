// Reads the usual variables for an outbound proxy, and says which requests they send through it.
import ipaddr from "ipaddr.js";
import { isName, isWithin } from "./address-ranges";
import { StartupError } from "./startup-error";

export interface Proxy {
  /** Messages name the variable, since its value may hold a password. */
  readonly variable: string;
  readonly isTls: boolean;
  readonly host: string;
  readonly port: number;
  readonly authorization: string | undefined;
}

export interface Proxies {
  readonly http: Proxy | undefined;
  readonly https: Proxy | undefined;
  readonly exempt: readonly Exemption[];
}

/** An entry of `NO_PROXY`: a domain, an address, a range or `*`. */
interface Exemption {
  readonly pattern: string;
  readonly port: number | undefined;
}

type Variables = Readonly<Record<string, string | undefined>>;

export function readProxies(env: Variables): Proxies | undefined {
  const [http, https] = [readProxy(env, "HTTP_PROXY"), readProxy(env, "HTTPS_PROXY")];
  if (!http && !https) return undefined;
  const entries =
    read(env, "NO_PROXY")
      ?.value.toLowerCase()
      .split(/[\s,]+/) ?? [];
  return { http, https, exempt: entries.filter(Boolean).map(readExemption) };
}

/** The lower-case name wins, as it does for curl. */
function read(env: Variables, name: string): { variable: string; value: string } | undefined {
  return [name.toLowerCase(), name]
    .map((variable) => ({ variable, value: env[variable]?.trim() ?? "" }))
    .find(({ value }) => value !== "");
}

function readProxy(env: Variables, name: string): Proxy | undefined {
  const setting = read(env, name);
  if (!setting) return undefined;
  const { variable, value } = setting;
  const url = URL.parse(value.includes("://") ? value : `http://${value}`);
  // A bare `/`, `?` or `#` in a password would make the user's name the host.
  if (!url || !/^https?:$/.test(url.protocol) || url.pathname + url.search + url.hash !== "/")
    throw new StartupError(
      `${variable} must be an http or https origin, such as http://proxy.example:3128, with any password percent-encoded.`,
    );
  const isTls = url.protocol === "https:";
  const credentials = percentDecoded(`${url.username}:${url.password}`);
  return {
    variable,
    isTls,
    host: url.hostname.replace(/^\[|\]$/g, ""),
    port: Number(url.port || (isTls ? 443 : 80)),
    authorization: url.username || url.password ? `Basic ${credentials.toString("base64")}` : undefined,
  };
}

/** Unlike `decodeURIComponent`, it leaves a lone `%` as it is. */
function percentDecoded(text: string): Buffer {
  const bytes = text.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
  return Buffer.from(bytes, "latin1");
}

function readExemption(entry: string): Exemption {
  // The last group of a bare IPv6 address is no port.
  const [, host = entry, port] = /^(\[.+\]|[^:]+):(\d+)$/.exec(entry) ?? [];
  return { pattern: host.replace(/^\*?\.|\.$|[[\]]/g, ""), port: port === undefined ? undefined : Number(port) };
}

const patternsFor = ({ exempt }: Proxies, port: number) =>
  exempt.filter((entry) => (entry.port ?? port) === port).map(({ pattern }) => pattern);

export function isExemptName(proxies: Proxies, host: string, port: number): boolean {
  const name = host.replace(/\.$/, "");
  return patternsFor(proxies, port).some(
    (pattern) => pattern === "*" || pattern === name || (isName(name) && name.endsWith(`.${pattern}`)),
  );
}

export function isExemptAddress(proxies: Proxies, proxy: Proxy, address: string, port: number): boolean {
  // To a proxy on another machine, a loopback address would mean that machine.
  if (isLoopback(address) && !isLoopback(proxy.host)) return true;
  return patternsFor(proxies, port).some((pattern) => isWithin(address, pattern));
}

const isLoopback = (host: string) =>
  host === "localhost" || (ipaddr.isValid(host) && ipaddr.process(host).range() === "loopback");
