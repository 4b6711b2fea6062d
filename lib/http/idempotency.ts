import { createHash } from "node:crypto";
import type { Principal } from "@/lib/guard/credentials/principal";
import type { Org, OrgWriter } from "@/lib/guard/org";
import { ApiError, invalid } from "@/lib/platform/api-error";
import { MINUTE } from "@/lib/platform/clock";
import { canonicalJson } from "@/lib/platform/canonical-json";
import { sha256, type Secrets } from "@/lib/platform/secrets";
import { reply, type ApiReply } from "./exchange";
import type { ParsedInput } from "./input";

const REPLAY_FOR = 10 * MINUTE;

/** An upload stands in a request's hash as the hash of its bytes. */
function withoutBytes(value: unknown): unknown {
  if (value instanceof Uint8Array) return createHash("sha256").update(value).digest("hex");
  if (Array.isArray(value)) return value.map(withoutBytes);
  if (typeof value !== "object" || value?.constructor !== Object) return value;
  return Object.fromEntries(Object.entries(value).map(([name, member]) => [name, withoutBytes(member)]));
}

/**
 * One `Idempotency-Key`, bound to its caller, route and resource. A change uses `find` and `save` under the org's lock,
 * so its retries queue up. A write has no lock, and uses `once`.
 */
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
    this.#requestHash = sha256(canonicalJson(withoutBytes(body)));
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

  /** Whoever inserts the key's row does the write. A repeat gets its reply, or a 409 if there is none to give. */
  async once(org: OrgWriter, status: number, write: (org: OrgWriter) => Promise<ApiReply>): Promise<ApiReply> {
    if (!(await this.#claim(org))) {
      const stored = await this.find(org);
      if (stored !== undefined) return reply(status, stored);
      throw new ApiError(
        "conflict",
        "This request was already received, and may still be under way. It was not repeated.",
      );
    }

    let answer: ApiReply;
    try {
      answer = await write(org);
    } catch (error) {
      // Only a refusal frees the key. After any other failure the write may have had its effect.
      const isRefusal = error instanceof ApiError && error.status < 500;
      if (isRefusal) await org.db.replay.deleteMany({ where: { key: this.#key } });
      throw error;
    }
    // A stream, or a run that goes on in the background, has no reply that could be given again.
    if (answer.status === status && typeof answer.body === "string") await this.save(org, answer.body);
    return answer;
  }

  async #claim({ id: orgId, db, now }: OrgWriter): Promise<boolean> {
    const key = this.#key;
    await db.replay.deleteMany({ where: { key, expiresAt: { lte: now } } });
    const data = { orgId, key, requestHash: this.#requestHash, expiresAt: new Date(now.getTime() + REPLAY_FOR) };
    return (await db.replay.createMany({ data, skipDuplicates: true })).count === 1;
  }

  async save({ id: orgId, db, now }: Pick<OrgWriter, "id" | "db" | "now">, json: string): Promise<void> {
    const key = this.#key;
    const stored = {
      requestHash: this.#requestHash,
      sealedReply: this.secrets.seal(json, key),
      expiresAt: new Date(now.getTime() + REPLAY_FOR),
    };
    await db.replay.upsert({ where: { orgId_key: { orgId, key } }, create: { orgId, key, ...stored }, update: stored });
  }
}
