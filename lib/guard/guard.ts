import type { Db } from "@/lib/platform/database";
import type { Priority } from "@/lib/platform/keyed-semaphore";
import type { Platform } from "@/lib/platform/platform";
import { unconfinedDatabase } from "@/lib/platform/unconfined";
import { firstLoanEnds } from "@/lib/scopes/loans";
import { connectionShares, queueChange } from "./connection-shares";
import { readPresented, type Presented, type RequestHead } from "./credentials/presented";
import { isAgentKey, rootCredentialOf, type Principal, type RateLimit } from "./credentials/principal";
import { consoleOrigins, findCookie, sessionCookieName } from "./credentials/session-cookie";
import { DecisionLog } from "./decision-log";
import { lockedOrg, lockEveryOrg, lockOrg, type LockedRequest } from "./org";
import { PrincipalLoader } from "./principal-loader";
import { consumeRateLimit } from "./rate-window";
import { epochReader, ReadBarrier } from "./read-barrier";
import { forbidden } from "./refusal";

/** A principal, and what is needed to learn later whether it is still current. */
export interface Caller {
  readonly principal: Principal;
  /** The epoch of its org that it was loaded under. Every change of access in that org raises the epoch. */
  readonly epoch: string;
  readonly presented: Presented;
}

interface ChangeOptions {
  /** Collects what `work` asks of the caller's authority, for the decision log. */
  readonly asked?: string[];
  readonly priority?: Priority;
  /** For a change that reaches every org. */
  readonly locksEveryOrg?: boolean | undefined;
}

const SAFE_METHODS = ["GET", "HEAD"];
/** A key may cancel this many more requests in a window than it may make, since calls of earlier windows may still wait. */
const SPARE_CANCELLATIONS = 500;

/**
 * Establishes who is calling. `lib/http/guarded.ts` takes each request through `identify` and `admit`, decides its
 * scope, and runs it in `change` if it may alter access.
 */
export class Guard {
  readonly decisions: DecisionLog;
  readonly #barrier: ReadBarrier;
  readonly #principals: PrincipalLoader;
  readonly #cookieName: string;
  readonly #consoleOrigins: string[];

  constructor(private readonly platform: Platform) {
    this.decisions = new DecisionLog(platform);
    this.#barrier = new ReadBarrier(epochReader(platform));
    this.#principals = new PrincipalLoader(platform, this.#barrier);
    this.#cookieName = sessionCookieName(platform.config);
    this.#consoleOrigins = consoleOrigins(platform.config);
  }

  hasCredential(request: RequestHead): boolean {
    if (request.header("authorization") || request.header("x-api-key")) return true;
    return Boolean(findCookie(request.header("cookie"), this.#cookieName));
  }

  /**
   * Returns the caller as of every change that had returned when the request arrived, or throws a 401 for an unknown
   * credential. An expired or revoked one is returned, so that its refusal is logged under its name: check `assertLive`.
   */
  async identify(request: RequestHead): Promise<Caller> {
    const presented = readPresented(request, this.#cookieName);
    const { principal, epoch } = await this.#principals.current(presented);
    return { principal, epoch, presented };
  }

  /**
   * The checks that come before any question of scope. It returns a promise, and asks `isCancellation`, only if there is
   * a rate limit to wait for.
   */
  admit(
    { principal, presented }: Caller,
    request: RequestHead,
    isCancellation?: () => Promise<boolean>,
  ): Promise<void> | undefined {
    assertOwnTenant(principal, presented);
    this.#assertNotCrossSite(presented, request);
    // A delegated token uses up the limit of the key that it descends from.
    const root = rootCredentialOf(principal);
    if (!isAgentKey(root) || !root.rateLimit) return undefined;
    return this.#consumeRateLimit(root.orgId, root.rateBucket, root.rateLimit, isCancellation);
  }

  /**
   * Runs `work` in a transaction that holds the org's lock, with the caller as they are once it is held. Somebody who
   * was demoted while their request waited acts with the rights that they have left. `work` must check `assertLive`.
   */
  change<T>(caller: Caller, work: (org: LockedRequest) => Promise<T>, options: ChangeOptions = {}): Promise<T> {
    const { asked = [], priority = "normal", locksEveryOrg } = options;
    const { platform } = this;
    const { orgId } = caller.principal;
    const underLock = async (tx: Db) => {
      if (locksEveryOrg) await lockEveryOrg(tx);
      const epoch = await lockOrg(platform, tx, orgId);
      const principal = await this.#refresh(tx, caller, epoch);
      return work({ ...lockedOrg(platform, tx, orgId, principal.actor), caller: principal, asked });
    };
    const { prisma } = unconfinedDatabase(platform);
    return queueChange(platform, caller.principal, priority, () => prisma.$transaction(underLock));
  }

  /** The org's epoch as read after this call, for work that goes on after its request. `undefined` if the org is gone. */
  epochOf(orgId: string): Promise<string | undefined> {
    return this.#barrier.epochOf(orgId);
  }

  /** A browser sends its cookie whichever site made the request, so a write with one must come from the console. */
  #assertNotCrossSite({ inCookie }: Presented, request: RequestHead): void {
    if (!inCookie || SAFE_METHODS.includes(request.method)) return;
    if (this.#consoleOrigins.includes(request.header("origin") ?? "")) return;
    const { url } = this.platform.config;
    throw forbidden(`A session can make changes only from ${url}. If the console is served elsewhere, set AMBIT_URL.`);
  }

  /** Cancellations have a window of their own, so that a key that has used up its limit can still stop its calls. */
  async #consumeRateLimit(
    orgId: string,
    bucket: string,
    limit: RateLimit,
    isCancellation: (() => Promise<boolean>) | undefined,
  ): Promise<void> {
    const { platform } = this;
    const consume = (bucket: string, limit: RateLimit, message: string) =>
      connectionShares(platform).queries.run(orgId, () => consumeRateLimit(platform, bucket, limit, message));
    if (await isCancellation?.()) {
      return consume(
        `${bucket}/cancellations`,
        { ...limit, maxRequests: limit.maxRequests + SPARE_CANCELLATIONS },
        "This agent key has sent too many cancellations. To stop a call now, close its connection.",
      );
    }
    return consume(bucket, limit, "Rate limit exceeded for this agent key.");
  }

  /** Loads the caller again if access in their org has changed, or a temporary grant of theirs has ended, since they arrived. */
  async #refresh(tx: Db, { principal, epoch, presented }: Caller, epochNow: string | undefined): Promise<Principal> {
    const hasLoanEnded = this.platform.clock() >= firstLoanEnds(principal.authority);
    if (epochNow === epoch && !hasLoanEnded) return principal;
    return this.#principals.loadIn(tx, presented, principal.orgId);
  }
}

function assertOwnTenant({ orgId }: Principal, { tenant }: Presented): void {
  if (tenant === undefined || tenant === orgId) return;
  throw forbidden("X-Tenant-ID names an organization that this credential does not belong to.");
}
