import ipaddr from "ipaddr.js";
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
  const ip = ipaddr.process(address);
  const range = ip.range();
  const subject = host === address ? address : `${host} (${address})`;
  if (NEVER.has(range)) return `${subject} is a link-local or reserved address, which Ambit never calls`;
  if (range === "unicast" || (range === "loopback" && isLocalUrl(url))) return undefined;

  const allows = (entry: string) => {
    if (ipaddr.isValid(entry)) return ipaddr.process(entry).toString() === ip.toString();
    if (!ipaddr.isValidCIDR(entry)) return entry.toLowerCase() === host;
    const [base, bits] = ipaddr.parseCIDR(entry);
    return base.kind() === ip.kind() && ip.match(base, bits);
  };
  return allowHosts.some(allows) ? undefined : `${subject} is a private address: add it to AMBIT_ALLOW_HOSTS`;
}
