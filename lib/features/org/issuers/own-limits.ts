import type { z } from "zod";
import { isAgentKey, isTokenOf, type Principal } from "@/lib/guard/credentials/principal";
import { assertLastsUntil, assertOnlyNarrows } from "@/lib/guard/own-limits";
import { forbidden } from "@/lib/guard/refusal";
import type { Issuer } from "@/lib/platform/generated/client";
import { proposed } from "@/lib/scopes/layer";
import type { IssuerPatch } from "./schemas";

type Patch = z.infer<typeof IssuerPatch>;

/** Whoever chooses which tokens are accepted can make them, and those have neither their expiry nor their rate limit. */
export function assertMayChooseSigner(caller: Principal): void {
  assertLastsUntil(caller, Infinity, "choose who signs tokens");
  if (isAgentKey(caller) && caller.rateLimit !== null)
    throw forbidden("This key has a rate limit, so it cannot choose who signs tokens, which have none.");
}

/** Whether the edit changes which tokens the issuer accepts. */
export function changesSigner(before: Issuer, patch: Patch): boolean {
  const fields = ["algorithm", "audience", "issuer", "jwksUrl"] as const;
  return Boolean(patch.key) || fields.some((field) => patch[field] !== undefined && patch[field] !== before[field]);
}

export function assertKeepsOwnLimits(caller: Principal, before: Issuer, patch: Patch): void {
  if (changesSigner(before, patch)) assertMayChooseSigner(caller);
  if (!isTokenOf(caller, before.id)) return;
  if (before.isolateUsers && patch.isolateUsers === false)
    throw forbidden("A token cannot stop its own issuer from isolating users.");
  if (patch.userPool !== undefined && patch.userPool !== before.userPool)
    throw forbidden("A token cannot move its own issuer to another pool of users.");
  if (patch.ceiling) assertOnlyNarrows(proposed(before.ceiling), proposed(patch.ceiling), "its own issuer's ceiling");
}
