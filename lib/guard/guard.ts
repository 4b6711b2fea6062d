import { LRUCache } from "lru-cache";
import { unauthorized } from "@/lib/platform/api-error";
import type { Db } from "@/lib/platform/database";
import type { Platform } from "@/lib/platform/platform";
import { sha256 } from "@/lib/platform/secrets";
import { IssuerKeys } from "./credentials/issuer-keys";
import { readPresented, recognize, type Presented, type RequestHead } from "./credentials/presented";
import { consoleOrigins, sessionCookieName } from "./credentials/session-cookie";
import { DecisionLog } from "./decision-log";
import { lockOrg } from "./org";
import type { Principal } from "./principal";
import { spend } from "./rate-window";
import { epochReader, ReadBarrier } from "./read-barrier";
import { forbidden } from "./refusal";

/** A principal, and what is needed to learn later whether it still stands. */
export interface Caller {
  readonly principal: Principal;
  readonly epoch: string;
  readonly presented: Presented;
}

interface Cached {
  readonly principal: Principal;
  readonly epoch: string;
  readonly reusableUntil: number;
}

/** The cache is bounded by scopes, not entries, because one principal may hold thousands. */
const CACHED_SCOPES = 500_000;
const SCOPES_PER_ENTRY = 8;

/** Turns a request's credential into a principal that reflects every change which returned before the request came. */
export class Guard {
  readonly decisions: DecisionLog;
  readonly #barrier: ReadBarrier;
  readonly #issuerKeys: IssuerKeys;
  readonly #cookieName: string;
  readonly #origins: string[];
  readonly #cache = new LRUCache<string, Cached>({
    maxSize: CACHED_SCOPES,
    sizeCalculation: ({ principal }) =>
      principal.authority.reduce((n, { scopes }) => n + scopes.length, SCOPES_PER_ENTRY),
  });

  constructor(private readonly platform: Platform) {
    this.decisions = new DecisionLog(platform);
    this.#barrier = new ReadBarrier(epochReader(platform.barrierPool));
    this.#issuerKeys = new IssuerKeys(platform);
    this.#cookieName = sessionCookieName(platform.config);
    this.#origins = consoleOrigins(platform.config);
  }

  /** The principal may have expired or been revoked: it is returned so that the refusal can be counted against it. */
  async identify(request: RequestHead): Promise<Caller> {
    const presented = readPresented(request, this.#cookieName);
    const { token, inCookie, tenant } = presented;
    // No header can hold a line break, so different credentials never give the same text.
    const cacheKey = sha256(`${token}\n${tenant ?? ""}\n${String(inCookie)}`);

    const cached = this.#cache.get(cacheKey);
    if (cached) {
      const { principal, epoch, reusableUntil } = cached;
      const unchanged = (await this.#barrier.epochOf(principal.orgId)) === epoch;
      if (unchanged && this.platform.clock() < reusableUntil) return { principal, epoch, presented };
      this.#cache.delete(cacheKey);
    }

    const loaded = await this.#load(presented);
    // A refused tenant is not remembered: joining that org would not raise the epoch of this one.
    if (tenant === undefined || tenant === loaded.principal.orgId) this.#cache.set(cacheKey, loaded);
    return { principal: loaded.principal, epoch: loaded.epoch, presented };
  }

  /** The checks that come before any question of scope. */
  async admit({ principal, presented }: Caller, request: RequestHead): Promise<void> {
    if (presented.tenant !== undefined && presented.tenant !== principal.orgId) {
      throw forbidden("X-Tenant-ID names an organization that this credential does not belong to.");
    }
    if (presented.inCookie && request.method !== "GET" && !this.#origins.includes(request.header("origin") ?? "")) {
      const { url } = this.platform.config;
      throw forbidden(
        `A session can make changes only from ${url}. If the console is served elsewhere, set AMBIT_URL.`,
      );
    }
    if (principal.kind === "agent_key" && principal.rateLimit) {
      await spend(this.platform, principal.keyId, principal.rateLimit, "Rate limit exceeded for this agent key.");
    }
  }

  /**
   * Locks the caller's org and returns who the caller is now. Somebody demoted while their request waited for the
   * lock therefore acts with the rights that they have left.
   */
  async lock(tx: Db, { principal, epoch, presented }: Caller): Promise<Principal> {
    if ((await lockOrg(tx, principal.orgId)) === epoch) return principal;
    const credential = await recognize(presented, this.platform, this.#issuerKeys);
    return (await credential.load(tx, principal.orgId)) ?? failed();
  }

  async #load(presented: Presented): Promise<Cached> {
    const { prisma, clock } = this.platform;
    const credential = await recognize(presented, this.platform, this.#issuerKeys);
    const orgId = (await credential.locate(prisma)) ?? failed();
    const epoch = (await this.#barrier.epochOf(orgId)) ?? failed();
    const principal = (await credential.load(prisma, orgId)) ?? failed();
    return { principal, epoch, reusableUntil: clock() + (credential.maxAge ?? Infinity) };
  }
}

function failed(): never {
  throw unauthorized("Authentication failed.");
}
