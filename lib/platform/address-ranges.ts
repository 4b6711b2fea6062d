import ipaddr from "ipaddr.js";

export const isName = (entry: string) => !ipaddr.isValid(entry) && !ipaddr.isValidCIDR(entry);

/** Whether an entry of a list of hosts is this address, or a CIDR range that holds it. */
export function isWithin(address: string, entry: string): boolean {
  if (isName(entry)) return false;
  const ip = ipaddr.process(address);
  if (ipaddr.isValid(entry)) return ipaddr.process(entry).toString() === ip.toString();
  const [base, bits] = ipaddr.parseCIDR(entry);
  return base.kind() === ip.kind() && ip.match(base, bits);
}
