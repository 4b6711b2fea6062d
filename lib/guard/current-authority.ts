import type { OrgReader } from "@/lib/platform/org-data";
import { compileLayer, NOTHING, type Authority } from "@/lib/scopes/layer";
import { keyAuthority, keyEndsAt } from "./credentials/agent-key";
import { loadMember } from "./member-authority";

/** What somebody who acted earlier may do now, for work that takes effect after their request has ended. */
export async function currentAuthority(
  { db, now }: { db: OrgReader; now: Date },
  actor: { type: string; id: string },
): Promise<Authority> {
  if (actor.type === "member") return (await loadMember(db, { id: actor.id }))?.authority ?? NOTHING;
  if (actor.type === "agent_key") {
    const key = await db.agentKey.findFirst({ where: { id: actor.id }, include: { agent: true } });
    return key && !key.agent.revoked && now.getTime() < keyEndsAt(key) ? keyAuthority(key.scopes, key.agent) : NOTHING;
  }
  if (actor.type === "issuer_token") {
    // The token itself is gone. Its issuer's ceiling is the part of its rights that the org can still change.
    const [issuerId = ""] = actor.id.split("/");
    const issuer = await db.issuer.findFirst({ where: { id: issuerId } });
    return issuer ? [compileLayer("issuer ceiling", issuer.ceiling)] : NOTHING;
  }
  return NOTHING;
}
