import canonicalize from "canonicalize";
import type { Principal } from "@/lib/guard/credentials/principal";
import type { LockedOrg, Org } from "@/lib/guard/org";
import { ApiError, invalid } from "@/lib/platform/api-error";
import { MINUTE } from "@/lib/platform/clock";
import { sha256, type Secrets } from "@/lib/platform/secrets";
import type { ParsedInput } from "./input";

const REPLAY_FOR = 10 * MINUTE;

/** One `Idempotency-Key`, bound to its caller, route and resource. Used under the org's lock, so retries queue up. */
export class Replay {
  readonly #key: string;
  readonly #requestHash: string;

  constructor(
    private readonly secrets: Secrets,
    private readonly header: string,
    caller: Principal,
    routeId: string,
    { params, body }: ParsedInput,
  ) {
    if (header.length < 8 || header.length > 128) throw invalid("Idempotency-Key", "must have 8 to 128 characters");
    this.#key = sha256(JSON.stringify([caller.actor.id, routeId, params, header]));
    this.#requestHash = sha256(canonicalize(body) ?? "");
  }

  /** The reply that this key got before, if it is still kept. */
  async find({ db, now }: Pick<Org, "db" | "now">): Promise<string | undefined> {
    const stored = await db.replay.findFirst({ where: { key: this.#key, expiresAt: { gt: now } } });
    if (!stored?.sealedReply) return undefined;
    if (stored.requestHash === this.#requestHash) return this.secrets.open(stored.sealedReply, this.#key);
    throw new ApiError("conflict", "This Idempotency-Key was already used with a different body.", {
      idempotencyKey: this.header,
      availableActions: ["retry"],
    });
  }

  async save({ id: orgId, db, now }: LockedOrg, json: string): Promise<void> {
    const key = this.#key;
    const stored = {
      requestHash: this.#requestHash,
      sealedReply: this.secrets.seal(json, key),
      expiresAt: new Date(now.getTime() + REPLAY_FOR),
    };
    await db.replay.upsert({ where: { orgId_key: { orgId, key } }, create: { orgId, key, ...stored }, update: stored });
  }
}
