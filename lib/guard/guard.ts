import { unauthorized } from "@/lib/platform/api-error";
import type { Db } from "@/lib/platform/database";
import { throughLane } from "@/lib/platform/keyed-semaphore";
import type { Platform } from "@/lib/platform/platform";
import { sha256 } from "@/lib/platform/secrets";
import { firstLoanEnds } from "@/lib/scopes/loans";
import { AGENT_KEY_PREFIX } from "./credentials/agent-key";
import { keyReader } from "./credentials/agent-key-reader";
import { IssuerKeys } from "./credentials/issuer-keys";
import { readPresented, recognize, type Presented, type RequestHead } from "./credentials/presented";
import { rootOf, type Principal } from "./credentials/principal";
import { consoleOrigins, findCookie, sessionCookieName } from "./credentials/session-cookie";
import { DecisionLog } from "./decision-log";
import { lockedOrg, lockOrg, type OrgChange } from "./org";
import { PrincipalCache, type Cached } from "./principal-cache";
import { spend } from "./rate-window";
import { epochReader, ReadBarrier } from "./read-barrier";
import { forbidden } from "./refusal";
import { SharedRead } from "./shared-read";
import { shareOf, shares } from "./shares";

/** A principal, and what is needed to learn later whether it still stands. */
export interface Caller {
  readonly principal: Principal;
  readonly epoch: string;
  readonly presented: Presented;
}

/** An org, and its epoch as read since this request arrived. */
interface Place {
  readonly orgId: string;
  readonly epoch: string;
}

const SAFE_METHODS = ["GET", "HEAD"];

/** Turns a request's credential into a principal that reflects every change which returned before the request came. */
export class Guard {
  readonly decisions: DecisionLog;
  readonly #barrier: ReadBarrier;
  readonly #keys: SharedRead<Pick<Cached, "principal" | "epoch">>;
  readonly #issuerKeys: IssuerKeys;
  readonly #cookieName: string;
  readonly #origins: string[];
  readonly #cache = new PrincipalCache();
  readonly #reloading = new Map<string, Promise<Cached>>();

  constructor(private readonly platform: Platform) {
    this.decisions = new DecisionLog(platform);
    this.#barrier = new ReadBarrier(epochReader(platform));
    this.#keys = new SharedRead(keyReader(platform));
    this.#issuerKeys = new IssuerKeys(platform);
    this.#cookieName = sessionCookieName(platform.config);
    this.#origins = consoleOrigins(platform.config);
  }

  /** The principal may have expired or been revoked: it is returned so that the refusal can be counted against it. */
  async identify(request: RequestHead): Promise<Caller> {
    const presented = readPresented(request, this.#cookieName);
    const { token, inCookie, tenant } = presented;
    if (presented.standing) return { ...(await this.#load(presented, undefined)), presented };
    // No header can hold a line break, so different credentials never give the same text.
    const cacheKey = sha256(tenant !== undefined || inCookie ? [token, tenant, inCookie].join("\n") : token);

    const cached = this.#cache.get(cacheKey);
    const epoch = cached && (await this.#barrier.epochOf(cached.principal.orgId));
    if (cached && epoch === cached.epoch && this.platform.clock() < cached.reusableUntil)
      return { principal: cached.principal, epoch, presented };

    const known = cached && epoch !== undefined ? { orgId: cached.principal.orgId, epoch } : undefined;
    const loaded = await (known
      ? this.#reload(cacheKey, presented, known)
      : this.#remember(cacheKey, presented, known));
    return { principal: loaded.principal, epoch: loaded.epoch, presented };
  }

  /** As read after this call, for work that goes on after its request. `undefined` if the org is gone. */
  epochOf(orgId: string): Promise<string | undefined> {
    return this.#barrier.epochOf(orgId);
  }

  hasCredential(request: RequestHead): boolean {
    return [
      request.header("authorization"),
      request.header("x-api-key"),
      findCookie(request.header("cookie"), this.#cookieName),
    ].some(Boolean);
  }

  /** The checks that come before any question of scope. Only a rate limit has to be waited for. */
  admit({ principal, presented }: Caller, request: RequestHead): Promise<void> | undefined {
    if (presented.tenant !== undefined && presented.tenant !== principal.orgId) {
      throw forbidden("X-Tenant-ID names an organization that this credential does not belong to.");
    }
    if (
      presented.inCookie &&
      !SAFE_METHODS.includes(request.method) &&
      !this.#origins.includes(request.header("origin") ?? "")
    ) {
      const { url } = this.platform.config;
      throw forbidden(
        `A session can make changes only from ${url}. If the console is served elsewhere, set AMBIT_URL.`,
      );
    }
    const root = rootOf(principal);
    if (root.kind !== "agent_key" || !root.rateLimit) return undefined;
    const { orgId, keyId, rateLimit } = root;
    return shares(this.platform).reads.run(orgId, () =>
      spend(this.platform, keyId, rateLimit, "Rate limit exceeded for this agent key."),
    );
  }

  /**
   * Runs `work` in a transaction that holds the org's lock, with the caller as they are now. Somebody demoted while
   * their request waited therefore acts with the rights that they have left. Whether they are live is left to `work`.
   */
  change<T>(caller: Caller, work: (org: OrgChange) => Promise<T>, asked: string[] = []): Promise<T> {
    const { platform } = this;
    const locked = async (tx: Db) => {
      const principal = await this.#lock(tx, caller);
      return work({ ...lockedOrg(platform, tx, principal.orgId, principal.actor), caller: principal, asked });
    };
    return shares(platform).changes.run(caller.principal.orgId, () => platform.prisma.$transaction(locked));
  }

  async #lock(tx: Db, { principal, epoch, presented }: Caller): Promise<Principal> {
    const isSameEpoch = (await lockOrg(this.platform, tx, principal.orgId)) === epoch;
    const now = this.platform.clock();
    if (isSameEpoch && now < firstLoanEnds(principal.authority)) return principal;
    const credential = await recognize(presented, this.platform, this.#issuerKeys);
    return (await credential.load(tx, principal.orgId, new Date(now))) ?? failed();
  }

  /** After a change a credential's requests all miss together. Those that have read the same epoch share one load. */
  #reload(cacheKey: string, presented: Presented, known: Place): Promise<Cached> {
    const which = `${cacheKey} ${known.orgId} ${known.epoch}`;
    const loading =
      this.#reloading.get(which) ??
      this.#remember(cacheKey, presented, known).finally(() => this.#reloading.delete(which));
    this.#reloading.set(which, loading);
    // A loan may have ended, with no change of epoch, since the shared load began.
    return loading.then((loaded) =>
      this.platform.clock() < loaded.reusableUntil ? loaded : this.#remember(cacheKey, presented, known),
    );
  }

  async #remember(cacheKey: string, presented: Presented, known: Place | undefined): Promise<Cached> {
    const { token, inCookie, tenant } = presented;
    try {
      const loaded = await (!inCookie && token.startsWith(AGENT_KEY_PREFIX)
        ? this.#loadKey(token)
        : this.#load(presented, known));
      // A refused tenant is not remembered: joining that org would not raise the epoch of this one.
      if (tenant === undefined || tenant === loaded.principal.orgId) this.#cache.set(cacheKey, loaded);
      else this.#cache.delete(cacheKey);
      return loaded;
    } catch (error) {
      this.#cache.delete(cacheKey);
      throw error;
    }
  }

  async #loadKey(token: string): Promise<Cached> {
    const { principal, epoch } = (await this.#keys.get(sha256(token))) ?? failed();
    return { principal, epoch, reusableUntil: firstLoanEnds(principal.authority) };
  }

  /** Looks first where the credential was last seen, which saves two queries for every caller after a change. */
  async #load(presented: Presented, known: Place | undefined): Promise<Cached> {
    const { prisma, clock } = this.platform;
    const credential = await recognize(presented, this.platform, this.#issuerKeys);
    const loadFrom = async ({ orgId, epoch }: Place) => {
      const principal = await credential.load(shareOf(this.platform, orgId), orgId, new Date(clock()));
      if (!principal) return undefined;
      const reusableUntil = Math.min(clock() + (credential.maxAge ?? Infinity), firstLoanEnds(principal.authority));
      return { principal, epoch, reusableUntil };
    };
    const locate = async () => {
      const orgId = (await credential.locate(throughLane(prisma, shares(this.platform).strangers, ""))) ?? failed();
      return { orgId, epoch: (await this.#barrier.epochOf(orgId)) ?? failed() };
    };
    return (known && (await loadFrom(known))) ?? (await loadFrom(await locate())) ?? failed();
  }
}

function failed(): never {
  throw unauthorized("Authentication failed.");
}
