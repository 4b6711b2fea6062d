import { v7 as uuid } from "uuid";
import type { z } from "zod";
import { publishKey } from "@/lib/features/events/publish";
import { assertValidScopes } from "@/lib/features/org/scopes/scope-list";
import { AGENT_KEY_PREFIX } from "@/lib/guard/credentials/agent-key";
import { currentAuthority } from "@/lib/guard/credentials/load-stored-caller";
import { isAgentKey, sponsorOf, type RateLimit } from "@/lib/guard/credentials/principal";
import { assertMayGrant, type Granter } from "@/lib/guard/granting";
import type { OrgChange } from "@/lib/guard/org";
import { invalid, notFound } from "@/lib/platform/api-error";
import type { Agent } from "@/lib/platform/generated/client";
import { randomToken, sha256 } from "@/lib/platform/secrets";
import { decide } from "@/lib/scopes/decide";
import { isUuid } from "@/lib/scopes/grammar";
import { compileLayer, denialsOf, proposed } from "@/lib/scopes/layer";
import { withoutLoans } from "@/lib/scopes/loans";
import { need } from "@/lib/scopes/need";
import { createAgent, findAgent, updateAgent } from "../agents";
import type { KeyWithAgent } from "./keys";
import type { NewKey } from "./schemas";

const ADMINISTER = need("auth:admin");

type NewKey = z.infer<typeof NewKey>;

export interface Issued {
  readonly key: KeyWithAgent;
  readonly secret: string;
}

export interface KeyTerms {
  readonly scopes: string[];
  readonly rateLimit: RateLimit | null;
  readonly expiresAt: Date | null;
}

export async function issueKey(org: OrgChange, body: NewKey): Promise<Issued> {
  const terms = { scopes: body.scopes, rateLimit: body.rateLimit ?? null, expiresAt: body.expiresAt ?? null };
  await assertValidTerms(org, terms);
  assertMayGrant(await keyGranter(org), proposed(terms.scopes));
  const issued = await mintKey(org, await agentFor(org, body.agent), terms, null);
  await org.audit("key.created", issued.key.id, { agent: issued.key.agent.name, ...terms });
  await publishKey(org, "key.created", issued.key);
  return issued;
}

export async function assertValidTerms({ db, now }: OrgChange, { scopes, expiresAt }: KeyTerms): Promise<void> {
  await assertValidScopes(db, "scopes", scopes);
  if (expiresAt && expiresAt <= now) throw invalid("expiresAt", "must be in the future");
}

/**
 * An `auth:admin` key issues what its sponsor holds now, less what the key itself is denied. One that has only
 * borrowed that scope issues what it holds itself, since whoever lent it need not hold all that the sponsor does.
 */
export async function keyGranter(org: OrgChange): Promise<Granter> {
  const { caller } = org;
  if (!isAgentKey(caller) || !decide(withoutLoans(caller.authority), ADMINISTER).allowed) return caller;
  const sponsor = caller.sponsorId ? await currentAuthority(org, { type: "member", id: caller.sponsorId }) : undefined;
  return sponsor
    ? { authority: [...sponsor, denialsOf("key", caller.authority)], standsFor: "this key's sponsor" }
    : { authority: [compileLayer("roles", [])], standsFor: "this key's sponsor, who is no longer a member," };
}

/**
 * Makes the caller the key's sponsor, also in a rotation. Otherwise whoever rotated a key could use its old sponsor's
 * rights.
 */
export async function mintKey(
  org: OrgChange,
  agent: Agent,
  terms: KeyTerms,
  rotatedFromId: string | null,
): Promise<Issued> {
  const secret = randomToken(AGENT_KEY_PREFIX);
  const key = await org.db.agentKey.create({
    data: {
      id: `akey_${uuid().replaceAll("-", "")}`,
      orgId: org.id,
      agentId: agent.id,
      secretHash: sha256(secret),
      prefix: secret.slice(0, AGENT_KEY_PREFIX.length + 6),
      scopes: terms.scopes,
      ...terms.rateLimit,
      sponsorId: sponsorOf(org.caller),
      rotatedFromId,
      createdAt: org.now,
      expiresAt: terms.expiresAt,
    },
  });
  return { key: { ...key, agent }, secret };
}

/**
 * Finds or creates the key's agent. An existing display name is kept, since issuing a key does not give the right to
 * rename an agent.
 */
async function agentFor(org: OrgChange, { id, ...fields }: NewKey["agent"]): Promise<Agent> {
  const agent = await findAgent(org.db, id);
  if (agent) return updateAgent(org, agent, { ...fields, displayName: agent.displayName ?? fields.displayName });
  if (isUuid(id)) throw notFound("Agent");
  return createAgent(org, id, fields);
}
