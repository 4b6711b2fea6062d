import type { LookupAddress } from "node:dns";
import { lookup } from "node:dns/promises";
import type { EventEmitter } from "node:events";
import { isIP } from "node:net";
import { StringDecoder } from "node:string_decoder";
import { Agent, fetch, request, type Dispatcher, type RequestInit as UndiciInit } from "undici";
import { isPublicAddress, refuseAddress } from "./address-policy";
import { invalid } from "./api-error";
import { SECOND } from "./clock";
import type { Config } from "./config";
import { connector } from "./connector";
import { failed, OutboundError, tooLarge } from "./outbound-error";
import { isRedirect, Redirects, type RedirectMode } from "./redirects";
import { errorCode } from "./startup-error";

export type Resolver = (host: string) => Promise<LookupAddress[]>;

export interface OutboundLimits {
  timeoutMs?: number;
  maxBytes?: number;
  redirects?: RedirectMode;
}

const DEFAULT_LIMITS: Required<OutboundLimits> = {
  timeoutMs: 10 * SECOND,
  maxBytes: 1024 * 1024,
  redirects: "within-origin",
};

type OutboundInit = Pick<Dispatcher.RequestOptions, "method" | "headers" | "body"> & {
  signal?: EventEmitter | AbortSignal;
};

export interface OutboundReply {
  readonly status: number;
  header(name: string): string | undefined;
  /** One of these two must be read to its end, or left early, since the connection is busy until then. */
  readonly chunks: AsyncIterable<Buffer>;
  read(onText: (text: string) => unknown): Promise<void>;
}

/** Every outgoing request goes through this. It checks the address of each connection, and stays within the origin. */
export class Outbound {
  readonly #agent: Agent;

  constructor(
    private readonly config: Pick<Config, "url" | "allowHosts" | "proxies" | "proxyResolves">,
    private readonly resolve: Resolver = (host) => lookup(host, { all: true }),
  ) {
    const connect = connector(config.proxies, {
      addressesOf: (host) => this.#checkedAddresses(host),
      mayLeaveToProxy: (host, isTls) =>
        (isTls && config.proxyResolves) || config.allowHosts.some((entry) => entry.toLowerCase() === host),
    });
    // Each request brings its own time limit, which undici's default of 300 s would cut short.
    this.#agent = new Agent({
      connect,
      headersTimeout: 0,
      bodyTimeout: 0,
    });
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

  /** The time limit is for the whole exchange, with its redirects and its reply. */
  async fetch(url: string, init: RequestInit = {}, limits: OutboundLimits = {}): Promise<Response> {
    const { timeoutMs, maxBytes, redirects: mode } = { ...DEFAULT_LIMITS, ...limits };
    const host = hostOf(url);
    // Sockets look up names only.
    if (isIP(host)) await this.#checkedAddresses(host);

    const timeout = AbortSignal.timeout(timeoutMs);
    const send = (target: string) =>
      fetch(target, {
        ...(init as UndiciInit),
        headers: [...new Headers(init.headers)],
        signal: init.signal ? AbortSignal.any([init.signal, timeout]) : timeout,
        redirect: "manual",
        dispatcher: this.#agent,
      }).catch((error: unknown) => {
        throw failed(host, error instanceof Error ? (error.cause ?? error) : error, timeout.aborted, timeoutMs);
      });

    const redirects = new Redirects(mode, init);
    let response = await send(url);
    while (mode !== "manual" && isRedirect(response.status)) {
      await response.body?.cancel().catch(() => undefined);
      url = redirects.next(url, response.status, response.headers.get("location"));
      response = await send(url);
    }
    const body = (response.body as ReadableStream<Uint8Array> | null)?.pipeThrough(limitBytes(host, maxBytes));
    return new Response(body, { status: response.status, headers: [...response.headers] });
  }

  /**
   * For hot paths, at a fraction of the cost of `fetch`. The time limit applies to each gap between bytes, not to the
   * whole reply.
   */
  async request(url: string, init: OutboundInit, limits: OutboundLimits = {}): Promise<OutboundReply> {
    const { timeoutMs, maxBytes, redirects: mode } = { ...DEFAULT_LIMITS, ...limits };
    const host = hostOf(url);
    if (isIP(host)) await this.#checkedAddresses(host);
    const fail = (cause: unknown) =>
      failed(host, cause, /^UND_ERR_(HEADERS|BODY)_TIMEOUT$/.test(errorCode(cause) ?? ""), timeoutMs);

    const options = { ...init, dispatcher: this.#agent, headersTimeout: timeoutMs, bodyTimeout: timeoutMs };
    const send = (target: string) => request(target, options).catch((cause: unknown) => Promise.reject(fail(cause)));

    const redirects = new Redirects(mode, init);
    let reply = await send(url);
    while (mode !== "manual" && isRedirect(reply.statusCode)) {
      // An emitter does not remember an abort, so one that came during a wait here would be missed.
      reply.body.dump().catch(() => undefined);
      url = redirects.next(url, reply.statusCode, reply.headers.location?.toString());
      reply = await send(url);
    }
    const { statusCode: status, headers, body } = reply;
    async function* chunks() {
      let seen = 0;
      try {
        for await (const chunk of body as AsyncIterable<Buffer>) {
          if ((seen += chunk.length) > maxBytes) throw tooLarge(host, maxBytes);
          yield chunk;
        }
      } catch (error) {
        throw fail(error);
      }
    }
    return {
      status,
      header: (name) => headers[name]?.toString(),
      chunks: { [Symbol.asyncIterator]: chunks },
      async read(onText) {
        const decoder = new StringDecoder();
        for await (const chunk of chunks()) onText(decoder.write(chunk));
      },
    };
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
      if (seen > maxBytes) controller.error(tooLarge(host, maxBytes));
      else controller.enqueue(chunk);
    },
  });
}
