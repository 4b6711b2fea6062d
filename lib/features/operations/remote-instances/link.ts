import type { Readable } from "node:stream";
import { ApiError } from "@/lib/platform/api-error";
import { MINUTE, SECOND } from "@/lib/platform/clock";
import { parseExact } from "@/lib/platform/exact-json";
import type { Remote } from "@/lib/platform/generated/client";
import type { OutboundReply } from "@/lib/platform/outbound";
import { OutboundError } from "@/lib/platform/outbound-error";
import type { Platform } from "@/lib/platform/platform";
import { checkRemote } from "./health";
import { asOf, audienceOf, signToken } from "./keys";
import { Health } from "./schemas";

/** The time limit applies to each gap between bytes, not to the whole reply. */
const LIMITS = { timeoutMs: 10 * MINUTE, maxBytes: 1024 ** 3 };
const MAX_JSON_MIB = 32;
const RECHECK_AFTER = 5 * SECOND;

export interface Outgoing {
  readonly method: string;
  /** With its query. */
  readonly target: string;
  readonly scopes: readonly string[];
  readonly headers?: Record<string, string>;
  readonly body?: Readable | string | undefined;
}

/** One caller's requests to one instance. Each carries a token made for it, and nothing of the caller's credential. */
export class Link {
  constructor(
    private readonly platform: Platform,
    private remote: Remote,
    /** What the instance knows the caller as. */
    private readonly user: string,
    private readonly signal: AbortSignal,
  ) {}

  /** Its 401 is a 502 here: the caller's own credential was good, and a client would drop it. */
  async send(outgoing: Outgoing): Promise<OutboundReply> {
    // One that was registered before it was up has yet to tell its id, which is the token's audience.
    const { status, osId } = Health.parse(this.remote.health);
    if (status !== "healthy" && osId === null) await this.#recheck();
    const reply = await this.#request(outgoing);
    if (reply.status !== 401) return reply;
    await reply.read(() => undefined).catch(() => undefined);
    const isRepeatable = typeof outgoing.body !== "object";
    const isStale = this.platform.clock() - this.remote.checkedAt.getTime() > RECHECK_AFTER;
    if (isStale && (await this.#recheck()) && isRepeatable) return this.send(outgoing);
    throw this.failure(
      "does not accept Ambit's token. Give it the public key from its page in the console. If it is healthy there, a key of its own, such as a model's, was refused.",
    );
  }

  async json(reply: OutboundReply): Promise<unknown> {
    let text = "";
    try {
      await reply.read((more) => {
        if ((text += more).length > MAX_JSON_MIB * 2 ** 20) throw new Error("Too long");
      });
      return parseExact(text);
    } catch {
      throw this.failure(`did not answer with JSON of at most ${MAX_JSON_MIB} MiB.`);
    }
  }

  /** Reads from the instance what Ambit needs for a decision, with a token of its own. */
  async look(target: string, scope: string, noun: string): Promise<unknown> {
    const reply = await this.send({ method: "GET", target, scopes: [scope] });
    const found = await this.json(reply);
    if (reply.status === 200) return found;
    throw reply.status === 404
      ? new ApiError("not_found", `${noun} not found`)
      : this.failure(`answered HTTP ${reply.status} for ${target}.`);
  }

  failure(what: string): ApiError {
    return new ApiError("bad_gateway", `The instance ${this.remote.name} ${what}`);
  }

  async #recheck(): Promise<boolean> {
    this.remote = await checkRemote(this.platform, this.remote);
    return Health.parse(this.remote.health).status === "healthy";
  }

  async #request({ method, target, scopes, headers, body }: Outgoing): Promise<OutboundReply> {
    const { platform, remote, user, signal } = this;
    const claims = { sub: user, aud: audienceOf(remote), scopes: [...new Set(scopes)] };
    const token = await signToken(platform, remote.id, asOf(remote, platform.clock()).sealedKey, claims);
    const init = { method, body, signal, headers: { ...headers, authorization: `Bearer ${token}` } };
    // The caller was authorized for this path, and not for where it might lead.
    const limits = { ...LIMITS, redirects: "refuse" } as const;
    return platform.outbound.request(remote.url + target, init, limits).catch((error: unknown) => {
      if (!(error instanceof OutboundError)) throw error;
      throw error.cause instanceof ApiError ? error.cause : this.failure(`could not be reached. ${error.message}`);
    });
  }
}
