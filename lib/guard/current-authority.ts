import type { Db } from "@/lib/platform/database";
import { EVERYTHING } from "@/lib/scopes/grammar";
import { NOTHING, type Authority } from "@/lib/scopes/layer";
import type { Actor } from "./credentials/principal";
import { loadPrincipal } from "./credentials/stored-caller";

/**
 * What somebody who acted earlier may do now, when only their id was kept. Of an issuer's token that leaves the issuer's
 * ceiling, which is the part of its rights that the org can still change.
 */
export async function currentAuthority(
  { id: orgId, tx, now }: { id: string; tx: Db; now: Date },
  { type, id }: { type: string; id: string },
): Promise<Authority> {
  const actor = { type: type as Actor["type"], id, name: "" };
  const sponsorId = type === "member" ? id : null;
  const principal = await loadPrincipal(tx, { orgId, actor, sponsorId, tokenScopes: [EVERYTHING] }, now);
  return principal && now.getTime() < principal.endsAt ? principal.authority : NOTHING;
}
