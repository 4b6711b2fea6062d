import { unauthorized } from "@/lib/platform/api-error";
import type { Db } from "@/lib/platform/database";
import type { Platform } from "@/lib/platform/platform";
import { sha256 } from "@/lib/platform/secrets";
import { firstLoanEnds } from "@/lib/scopes/loans";
import { shareOf, shareOfUnidentified } from "./connection-shares";
import { keyReader } from "./credentials/agent-key-reader";
import type { Credential } from "./credentials/credential";
import { IssuerKeys } from "./credentials/issuer-keys";
import { agentKeyHashOf, recognize, type Presented } from "./credentials/presented";
import type { Principal } from "./credentials/principal";
import { PrincipalCache, type Cached } from "./principal-cache";
import type { ReadBarrier } from "./read-barrier";
import { SharedRead } from "./shared-read";

/** An org, and its epoch as read since the request arrived. */
interface OrgEpoch {
  readonly orgId: string;
  readonly epoch: string;
}

const unknownCredential = () => unauthorized("Authentication failed.");

/**
 * Finds the principal for a credential, from the cache if that is safe. Two rules keep the cache from ever being stale:
 *
 * 1. A principal is stored with an epoch that was read before it was loaded, or in the same statement.
 * 2. It is reused only if its org's epoch, read after the request arrived, is still that one.
 */
export class PrincipalLoader {
  readonly #cache = new PrincipalCache();
  readonly #reloading = new Map<string, Promise<Cached>>();
  readonly #agentKeys: SharedRead<Pick<Cached, "principal" | "epoch">>;
  readonly #issuerKeys: IssuerKeys;

  constructor(
    private readonly platform: Platform,
    private readonly barrier: ReadBarrier,
  ) {
    this.#agentKeys = new SharedRead(keyReader(platform));
    this.#issuerKeys = new IssuerKeys(platform);
  }

  async current(presented: Presented): Promise<Cached> {
    // The server's requests to itself have no secret to be cached under.
    if (presented.storedCaller) return this.#load(presented);

    const key = cacheKeyOf(presented);
    const cached = this.#cache.get(key);
    if (!cached) return this.#loadAndCache(key, presented);

    const { orgId } = cached.principal;
    const epoch = await this.barrier.epochOf(orgId);
    // That org is gone, but a person's credential may reach another.
    if (epoch === undefined) return this.#loadAndCache(key, presented);
    if (epoch === cached.epoch && this.#isReusable(cached)) return cached;
    return this.#reload(key, presented, { orgId, epoch });
  }

  /** Loads it in a transaction that holds the org's lock, and never from the cache. */
  async loadIn(tx: Db, presented: Presented, orgId: string): Promise<Principal> {
    const credential = await recognize(presented, this.platform, this.#issuerKeys);
    const principal = await credential.load(tx, orgId, new Date(this.platform.clock()));
    if (!principal) throw unknownCredential();
    return principal;
  }

  /** The end of a temporary grant (a loan) raises no epoch, and nor do an issuer's new keys. So an entry also has a time limit. */
  #isReusable({ reusableUntil }: Cached): boolean {
    return this.platform.clock() < reusableUntil;
  }

  /** After a change, all of a credential's requests miss the cache together. Those that read the same epoch share a load. */
  async #reload(key: string, presented: Presented, lastSeen: OrgEpoch): Promise<Cached> {
    const loadId = `${key} ${lastSeen.orgId} ${lastSeen.epoch}`;
    let loading = this.#reloading.get(loadId);
    if (!loading) {
      loading = this.#loadAndCache(key, presented, lastSeen).finally(() => this.#reloading.delete(loadId));
      this.#reloading.set(loadId, loading);
    }
    const loaded = await loading;
    // A loan may have ended since the shared load began.
    return this.#isReusable(loaded) ? loaded : this.#loadAndCache(key, presented, lastSeen);
  }

  async #loadAndCache(key: string, presented: Presented, lastSeen?: OrgEpoch): Promise<Cached> {
    try {
      const loaded = await this.#load(presented, lastSeen);
      // If X-Tenant-ID named another org, the request is refused. That is not cached, since joining the named org would
      // not raise the epoch of the one that was found.
      const namesOtherOrg = presented.tenant !== undefined && presented.tenant !== loaded.principal.orgId;
      if (namesOtherOrg) this.#cache.delete(key);
      else this.#cache.set(key, loaded);
      return loaded;
    } catch (error) {
      this.#cache.delete(key);
      throw error;
    }
  }

  async #load(presented: Presented, lastSeen?: OrgEpoch): Promise<Cached> {
    const agentKeyHash = agentKeyHashOf(presented);
    if (agentKeyHash !== undefined) return this.#loadAgentKey(agentKeyHash);

    const credential = await recognize(presented, this.platform, this.#issuerKeys);
    // Looking first in the org where it was last seen saves two queries for every caller after a change.
    if (lastSeen) {
      const loaded = await this.#loadFrom(credential, lastSeen);
      if (loaded) return loaded;
    }
    const loaded = await this.#loadFrom(credential, await this.#locate(credential));
    if (!loaded) throw unknownCredential();
    return loaded;
  }

  async #loadAgentKey(hash: string): Promise<Cached> {
    const found = await this.#agentKeys.get(hash);
    if (!found) throw unknownCredential();
    return { ...found, reusableUntil: firstLoanEnds(found.principal.authority) };
  }

  async #locate(credential: Credential): Promise<OrgEpoch> {
    const orgId = await credential.locate(shareOfUnidentified(this.platform));
    if (orgId === undefined) throw unknownCredential();
    const epoch = await this.barrier.epochOf(orgId);
    if (epoch === undefined) throw unknownCredential();
    return { orgId, epoch };
  }

  async #loadFrom(credential: Credential, { orgId, epoch }: OrgEpoch): Promise<Cached | undefined> {
    const { clock } = this.platform;
    // It goes ahead of the org's other queries, so that an agent which floods those cannot keep its owner out.
    const db = shareOf(this.platform, orgId, "urgent");
    const principal = await credential.load(db, orgId, new Date(clock()));
    if (!principal) return undefined;
    const { maxAge = Infinity } = credential;
    return { principal, epoch, reusableUntil: Math.min(clock() + maxAge, firstLoanEnds(principal.authority)) };
  }
}

/** No header can hold a line break, so different credentials never give the same text. */
function cacheKeyOf({ token, tenant, inCookie }: Presented): string {
  if (tenant === undefined && !inCookie) return sha256(token);
  return sha256([token, tenant, inCookie].join("\n"));
}
