import type { LookupAddress } from "node:dns";
import { lookup } from "node:dns/promises";
import { isIP, type LookupFunction } from "node:net";
import { Agent, fetch, type RequestInit as UndiciInit } from "undici";
import { isPublicAddress, refuseAddress } from "./address-policy";
import { invalid } from "./api-error";
import { SECOND } from "./clock";
import type { Config } from "./config";
import { errorCode, errorMessage } from "./startup-error";

export type Resolver = (host: string) => Promise<LookupAddress[]>;

export interface OutboundLimits {
  timeoutMs?: number;
  maxBytes?: number;
}

/** Its message is safe to show to whoever configured the URL. */
export class OutboundError extends Error {
  /** False only when the request is known not to have left. */
  readonly mayHaveArrived: boolean;

  constructor(message: string, { cause, mayHaveArrived = true }: { cause?: unknown; mayHaveArrived?: boolean } = {}) {
    super(message, { cause });
    this.mayHaveArrived = mayHaveArrived;
  }
}

const NEVER_CONNECTED = /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|E(HOST|NET)UNREACH|UND_ERR_CONNECT_TIMEOUT)$/;

/** The only way out of the server. It connects to the address that it checked, and follows no redirect. */
export class Outbound {
  readonly #agent: Agent;

  constructor(
    private readonly config: Pick<Config, "url" | "allowHosts">,
    private readonly resolve: Resolver = (host) => lookup(host, { all: true }),
  ) {
    // The check is the socket's own lookup, so a name cannot resolve differently between check and use.
    const checkedLookup: LookupFunction = (host, _options, done) => {
      this.#checkedAddresses(host).then(
        (addresses) => {
          done(null, addresses);
        },
        (error: unknown) => {
          done(error as Error, []);
        },
      );
    };
    this.#agent = new Agent({ connect: { lookup: checkedLookup, autoSelectFamily: true } });
  }

  /**
   * For when a URL is saved: a 400 if it could never be called. A name that does not resolve yet passes, since each
   * call is checked again. Plain HTTP is only for private networks, where nobody in between can answer instead.
   */
  async assertCallable(field: string, url: string | null | undefined): Promise<void> {
    const fault = url && (await this.#findFault(url));
    if (fault) throw invalid(field, fault);
  }

  async #findFault(url: string): Promise<string | undefined> {
    const { protocol, username, password } = new URL(url);
    if (username || password) return "must not contain a user name or password";
    let addresses: LookupAddress[] = [];
    try {
      addresses = await this.#checkedAddresses(hostOf(url));
    } catch (error) {
      if (error instanceof OutboundError) return error.message;
    }
    const isPrivate = addresses.length > 0 && !addresses.some(({ address }) => isPublicAddress(address));
    return protocol === "https:" || isPrivate ? undefined : "must use https, unless it is on a private network";
  }

  async fetch(url: string, init: RequestInit = {}, limits: OutboundLimits = {}): Promise<Response> {
    const { timeoutMs = 10 * SECOND, maxBytes = 1024 * 1024 } = limits;
    const host = hostOf(url);
    // Sockets look up names only.
    if (isIP(host)) await this.#checkedAddresses(host);

    const timeout = AbortSignal.timeout(timeoutMs);
    const response = await fetch(url, {
      ...(init as UndiciInit),
      headers: [...new Headers(init.headers)],
      signal: init.signal ? AbortSignal.any([init.signal, timeout]) : timeout,
      redirect: "manual",
      dispatcher: this.#agent,
    }).catch((error: unknown) => {
      const cause = error instanceof Error ? (error.cause ?? error) : error;
      if (cause instanceof OutboundError) throw cause;
      const what = timeout.aborted ? `did not answer within ${timeoutMs / SECOND} s` : `failed: ${errorMessage(cause)}`;
      throw new OutboundError(`The request to ${host} ${what}`, {
        cause,
        mayHaveArrived: !NEVER_CONNECTED.test(errorCode(cause) ?? ""),
      });
    });

    if (response.status >= 300 && response.status < 400 && response.status !== 304) {
      await response.body?.cancel();
      throw new OutboundError(`${host} answered with a redirect, which Ambit does not follow`);
    }
    const body = (response.body as ReadableStream<Uint8Array> | null)?.pipeThrough(limitBytes(host, maxBytes));
    return new Response(body, { status: response.status, headers: [...response.headers] });
  }

  close(): Promise<void> {
    return this.#agent.destroy();
  }

  async #checkedAddresses(host: string): Promise<LookupAddress[]> {
    const family = isIP(host);
    const addresses = family ? [{ address: host, family }] : await this.resolve(host);
    for (const { address } of addresses) {
      const refusal = refuseAddress(this.config, host, address);
      if (refusal) throw new OutboundError(refusal, { mayHaveArrived: false });
    }
    return addresses;
  }
}

function hostOf(url: string): string {
  return new URL(url).hostname.replace(/^\[|\]$/g, "");
}

/** Counts after decompression, so that a small compressed reply cannot fill memory. */
function limitBytes(host: string, maxBytes: number): TransformStream<Uint8Array, Uint8Array> {
  let seen = 0;
  return new TransformStream({
    transform(chunk, controller) {
      seen += chunk.byteLength;
      if (seen > maxBytes) controller.error(new OutboundError(`The reply from ${host} is over ${maxBytes} bytes`));
      else controller.enqueue(chunk);
    },
  });
}
