// Opens the connections of outgoing requests, directly or through a proxy.
import type { LookupAddress } from "node:dns";
import type { LookupFunction, Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { buildConnector } from "undici";
import { SECOND } from "./clock";
import { notConnected, OutboundError } from "./outbound-error";
import { isExemptAddress, isExemptName, type Proxies, type Proxy } from "./proxies";
import { openTunnel } from "./tunnel";

export interface Destinations {
  /** It throws an `OutboundError` if the host may not be called. */
  addressesOf(host: string): Promise<LookupAddress[]>;
  /** Whether the proxy may be given a name whose addresses are not known here. */
  mayLeaveToProxy(host: string, isTls: boolean): boolean;
}

/** Where only the proxy can resolve outside names, a query for one may get no answer at all. */
const PATIENCE = 2 * SECOND;

/** Whatever fails here has sent nothing of the request, and its error says so. */
export function connector(proxies: Proxies | undefined, destinations: Destinations): buildConnector.connector {
  // The check is the socket's own lookup, so a name cannot resolve differently between check and use.
  const lookup: LookupFunction = (host, _options, done) => {
    destinations.addressesOf(host).then(
      (addresses) => {
        done(null, addresses);
      },
      (error: unknown) => {
        done(error as Error, []);
      },
    );
  };
  const connect = buildConnector({ lookup, autoSelectFamily: true });

  async function open(options: buildConnector.Options): Promise<Socket> {
    const isTls = options.protocol === "https:";
    const port = Number(options.port || (isTls ? 443 : 80));
    const tunnel = proxies && (await tunnelIfProxied(proxies, destinations, { host: options.hostname, port, isTls }));
    if (tunnel && !isTls) return tunnel;
    return new Promise((resolve, reject) => {
      connect({ ...options, httpSocket: tunnel }, (...[error, socket]) => {
        if (error) {
          tunnel?.destroy();
          reject(error);
        } else resolve(socket);
      });
    });
  }

  return (options, done) => {
    open(options).then(
      (socket) => {
        done(null, socket);
      },
      (error: unknown) => {
        done(notConnected(options.hostname, error), null);
      },
    );
  };
}

interface Target {
  readonly host: string;
  readonly port: number;
  readonly isTls: boolean;
}

async function tunnelIfProxied(proxies: Proxies, destinations: Destinations, target: Target) {
  const { host, port, isTls } = target;
  const proxy = isTls ? proxies.https : proxies.http;
  if (!proxy || isExemptName(proxies, host, port)) return undefined;
  const addresses = await addressesKnownHere(proxy, destinations, target);
  const checked = addresses.find(({ family }) => family === 4) ?? addresses[0];
  if (!checked) return openTunnel(proxy, host, port);
  if (addresses.some(({ address }) => isExemptAddress(proxies, proxy, address, port))) return undefined;
  // Proxies allow hosts by name, and with TLS the certificate shows that the name was reached. Without it, only the
  // address that was checked will do.
  return openTunnel(proxy, isTls ? host : checked.address, port);
}

/** None, if the name is left to the proxy. */
async function addressesKnownHere(proxy: Proxy, destinations: Destinations, { host, isTls }: Target) {
  const isOptional = destinations.mayLeaveToProxy(host, isTls);
  const lookup = destinations.addressesOf(host).catch((error: unknown): LookupAddress[] => {
    if (error instanceof OutboundError) throw error;
    return [];
  });
  if (isOptional) return Promise.race([lookup, sleep(PATIENCE, [], { ref: false })]);
  const addresses = await lookup;
  if (addresses.length > 0) return addresses;
  const remedy = `add it to AMBIT_ALLOW_HOSTS${isTls ? ", or set AMBIT_PROXY_RESOLVES=true" : ""}`;
  throw new OutboundError(
    `${host} does not resolve here, so its address cannot be checked. To leave that to the proxy in ${proxy.variable}, ${remedy}`,
    { mayHaveArrived: false },
  );
}
