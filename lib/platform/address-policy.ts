import ipaddr from "ipaddr.js";
import { isName, isWithin } from "./address-ranges";
import { isLocalUrl, type Config } from "./config";

const NEVER = new Set(["linkLocal", "unspecified", "multicast", "broadcast"]);

export function isPublicAddress(address: string): boolean {
  return ipaddr.process(address).range() === "unicast";
}

/** Why Ambit may not connect to this address of this host, or `undefined` if it may. */
export function refuseAddress(
  { url, allowHosts }: Pick<Config, "url" | "allowHosts">,
  host: string,
  address: string,
): string | undefined {
  const range = ipaddr.process(address).range();
  const subject = host === address ? address : `${host} (${address})`;
  if (NEVER.has(range)) return `${subject} is a link-local or reserved address, which Ambit never calls`;
  if (range === "unicast" || (range === "loopback" && isLocalUrl(url))) return undefined;

  const allows = (entry: string) => (isName(entry) ? entry.toLowerCase() === host : isWithin(address, entry));
  return allowHosts.some(allows) ? undefined : `${subject} is a private address: add it to AMBIT_ALLOW_HOSTS`;
}
