// Whoever issues or rotates a key gets its secret, so the key is bound by the limits of the credential that asks.
import { isAgentKey, type Principal, type RateLimit } from "@/lib/guard/credentials/principal";
import { assertLastsUntil, expiryOf } from "@/lib/guard/own-limits";
import { forbidden } from "@/lib/guard/refusal";
import type { Agent } from "@/lib/platform/generated/client";
import { decide } from "@/lib/scopes/decide";
import { fitsWithin } from "@/lib/scopes/fits-within";
import { NOTHING, proposed, type Authority } from "@/lib/scopes/layer";
import { need } from "@/lib/scopes/need";

const ADMINISTER = need("auth:admin");

export interface KeyTerms {
  readonly scopes: string[];
  readonly rateLimit: RateLimit | null;
  readonly expiresAt: Date | null;
}

/** A limit that is absent is taken from the old key or from the caller, whichever is tighter. */
export interface AskedTerms {
  readonly scopes: string[];
  readonly rateLimit?: RateLimit | null | undefined;
  readonly expiresAt?: Date | null | undefined;
}

type Limits = Pick<KeyTerms, "rateLimit" | "expiresAt">;

const NO_LIMITS: Limits = { rateLimit: null, expiresAt: null };

/** The terms of a key of `agent` that `caller` asks for. It throws if they are looser than the caller's own. */
export function termsWithin(caller: Principal, agent: Agent, asked: AskedTerms, old = NO_LIMITS): KeyTerms {
  assertKeepsCeiling(caller, agent, asked.scopes);
  return {
    scopes: [...new Set([...asked.scopes, ...inheritedDenials(caller, asked.scopes)])],
    rateLimit: rateLimitWithin(sharedRateLimit(caller, agent, asked.scopes)?.limit, asked.rateLimit, old.rateLimit),
    expiresAt: expiryWithin(caller, asked.expiresAt, old.expiresAt),
  };
}

/**
 * The caller's rate limit, if the new key could do any of the caller's work. The two then count against one window, or
 * each new key would add to the limit.
 */
export function sharedRateLimit(caller: Principal, agent: Agent, scopes: string[]) {
  if (!isAgentKey(caller) || caller.rateLimit === null) return undefined;
  const inCommon: Authority = [...caller.authority, ...proposed(scopes)];
  const standsIn = agent.id === caller.agent.id || !fitsWithin(inCommon, NOTHING);
  return standsIn ? { limit: caller.rateLimit, bucket: caller.rateBucket } : undefined;
}

const issuesKeys = (scopes: string[]) => decide(proposed(scopes), ADMINISTER).allowed;

/** A key that issues keys draws on its sponsor, and only its own agent's ceiling would limit that. */
function assertKeepsCeiling(caller: Principal, agent: Agent, scopes: string[]): void {
  if (!isAgentKey(caller) || agent.id === caller.agent.id || !issuesKeys(scopes)) return;
  if (!caller.authority.some(({ kind }) => kind === "scope ceiling")) return;
  throw forbidden(`This key is under the ceiling of ${caller.agent.name}, so it gives auth:admin to no other agent.`);
}

/** A key that issues keys draws on its sponsor, so without the caller's denials it could issue what they rule out. */
function inheritedDenials(caller: Principal, scopes: string[]): string[] {
  if (!isAgentKey(caller) || !issuesKeys(scopes)) return [];
  return caller.authority.flatMap((layer) => layer.scopes).filter((scope) => scope.startsWith("!"));
}

function isWithin(limit: RateLimit | null, bound: RateLimit): boolean {
  return limit !== null && limit.maxRequests <= bound.maxRequests && limit.windowSeconds >= bound.windowSeconds;
}

function rateLimitWithin(bound: RateLimit | undefined, asked: AskedTerms["rateLimit"], old: RateLimit | null) {
  const wanted = asked === undefined ? old : asked;
  if (bound === undefined || isWithin(wanted, bound)) return wanted;
  if (asked === undefined) return bound;
  throw forbidden(
    `This key has a rate limit of ${bound.maxRequests} requests in ${bound.windowSeconds} seconds, so a key that can ` +
      "do its work cannot have more requests or a shorter window.",
  );
}

function expiryWithin(caller: Principal, asked: AskedTerms["expiresAt"], old: Date | null): Date | null {
  if (asked !== undefined) {
    assertLastsUntil(caller, asked?.getTime() ?? Infinity, "make a key that outlives it");
    return asked;
  }
  const end = Math.min(old?.getTime() ?? Infinity, expiryOf(caller));
  return end === Infinity ? null : new Date(end);
}
