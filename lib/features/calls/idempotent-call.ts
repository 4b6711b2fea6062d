import { setTimeout as sleep } from "node:timers/promises";
import type { CallToolResult } from "@modelcontextprotocol/server";
import type { Principal } from "@/lib/guard/credentials/principal";
import { DAY, SECOND } from "@/lib/platform/clock";
import { parseExact, stringifyExact } from "@/lib/platform/exact-json";
import { orgData } from "@/lib/platform/org-access";
import type { OrgData } from "@/lib/platform/org-data";
import type { Platform } from "@/lib/platform/platform";
import { sha256 } from "@/lib/platform/secrets";
import { toolError } from "./tool-error";

const KEEP_FOR = DAY;
const POLL = SECOND / 5;

/** One `X-Idempotency-Key` of one caller. Whoever inserts its row makes the call, and everybody else gets that result. */
export class IdempotentCall {
  readonly #row: { orgId: string; key: string };
  readonly #db: OrgData;
  readonly #requestHash: string;

  constructor(
    private readonly platform: Platform,
    { orgId, actor }: Principal,
    header: string,
    call: string,
  ) {
    this.#row = { orgId, key: sha256(JSON.stringify([actor.id, "tools/call", header])) };
    this.#db = orgData(platform, orgId);
    this.#requestHash = sha256(call);
  }

  /** The first result, waiting for it if that call is still under way. `undefined` if the key is free. */
  async earlier(seconds: number, signal: AbortSignal): Promise<CallToolResult | undefined> {
    const { secrets, clock } = this.platform;
    for (let left = seconds * SECOND; left > 0 && !signal.aborted; left -= POLL) {
      const stored = await this.#db.replay.findFirst({ where: { ...this.#row, expiresAt: { gt: new Date(clock()) } } });
      if (!stored) return undefined;
      if (stored.requestHash !== this.#requestHash)
        throw toolError("conflict", "This X-Idempotency-Key was already used for a different call.");
      if (stored.sealedReply) return parseExact(secrets.open(stored.sealedReply, stored.key)) as CallToolResult;
      await sleep(POLL);
    }
    throw toolError(
      "outcome_unknown",
      "The first call with this X-Idempotency-Key is still running, or was cut off. It was not repeated.",
    );
  }

  /** `undefined` for the one caller who is to make the call. */
  async claimOrWait(seconds: number, signal: AbortSignal): Promise<CallToolResult | undefined> {
    if (await this.#claim()) return undefined;
    return (await this.earlier(seconds, signal)) ?? this.claimOrWait(seconds, signal);
  }

  async #claim(): Promise<boolean> {
    const { clock } = this.platform;
    await this.#db.replay.deleteMany({ where: { ...this.#row, expiresAt: { lte: new Date(clock()) } } });
    const data = { ...this.#row, requestHash: this.#requestHash, expiresAt: new Date(clock() + KEEP_FOR) };
    return (await this.#db.replay.createMany({ data, skipDuplicates: true })).count === 1;
  }

  async keep(result: CallToolResult): Promise<void> {
    const { secrets, log } = this.platform;

    // The call has run, so its caller gets the result even if a repeat will only learn that the outcome is unknown.
    try {
      const sealedReply = secrets.seal(stringifyExact(result), this.#row.key);
      await this.#db.replay.updateMany({ where: this.#row, data: { sealedReply } });
    } catch (error) {
      log.warn({ err: error }, "Could not keep a tool call's result");
    }
  }

  /** For a call that was never sent. */
  async release(): Promise<void> {
    await this.#db.replay.deleteMany({ where: this.#row });
  }
}
