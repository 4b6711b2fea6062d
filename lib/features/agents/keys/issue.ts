import { v7 as uuid } from "uuid";
import type { z } from "zod";
import { publishKey } from "@/lib/features/events/publish";
import { assertValidScopes } from "@/lib/features/org/scopes/scope-list";
import { AGENT_KEY_PREFIX } from "@/lib/guard/credentials/agent-key";
import { currentAuthority } from "@/lib/guard/credentials/load-stored-caller";
import { peopleOfKey, withPeopleOf } from "@/lib/guard/credentials/people";
import { isAgentKey, sponsorOf } from "@/lib/guard/credentials/principal";
import { assertMayGrant, type Granter } from "@/lib/guard/granting";
import type { OrgChange } from "@/lib/guard/org";
import { enforceNoDenialOf } from "@/lib/guard/refusal";
import { invalid, notFound } from "@/lib/platform/api-error";
import type { Agent } from "@/lib/platform/generated/client";
import { randomToken, sha256 } from "@/lib/platform/secrets";
import { isUuid } from "@/lib/scopes/grammar";
import { compileLayer, denialsOf, proposed } from "@/lib/scopes/layer";
import { withoutLoans } from "@/lib/scopes/loans";
import { createAgent, findAgent, resolveAgentName, updateAgent } from "../agents";
import { needOn } from "../definitions/access";
import { sharedRateLimit, termsWithin, type AskedTerms, type KeyTerms } from "./inherit";
import type { KeyWithAgent } from "./keys";
import type { NewKey } from "./schemas";

type NewKey = z.infer<typeof NewKey>;

export interface Issued {
  readonly key: KeyWithAgent;
  readonly secret: string;
}

export async function issueKey(org: OrgChange, body: NewKey): Promise<Issued> {
  await assertValidTerms(org, body);
  const granter = await keyGranter(org);
  assertMayGrant(granter, proposed(body.scopes));
  enforceMayActAs(org, granter, (await resolveAgentName(org.db, body.agent.id)) ?? body.agent.id);
  const agent = await agentFor(org, body.agent);
  const terms = termsWithin(org.caller, agent, body);
  const issued = await mintKey(org, agent, terms, null);
  await org.audit("key.created", issued.key.id, { agent: issued.key.agent.name, ...terms });
  await publishKey(org, "key.created", issued.key);
  return issued;
}

export async function assertValidTerms({ db, now }: OrgChange, { scopes, expiresAt }: AskedTerms): Promise<void> {
  await assertValidScopes(db, "scopes", scopes);
  if (expiresAt && expiresAt <= now) throw invalid("expiresAt", "must be in the future");
}

/** Whoever has an agent's key acts as that agent and sees its tasks, so somebody who is denied either gets none. */
export function enforceMayActAs(org: OrgChange, { authority }: Granter, name: string): void {
  const asking = { ...org, caller: { ...org.caller, authority } };
  for (const action of ["run", "read"] as const) enforceNoDenialOf(asking, needOn({ type: "agent", name }, action));
}

/** A key issues what its sponsor holds now, less what the key itself is denied, and within its agent's ceiling. */
export async function keyGranter(org: OrgChange): Promise<Granter> {
  const { caller } = org;
  if (!isAgentKey(caller)) return caller;
  const sponsor = caller.sponsorId ? await currentAuthority(org, { type: "member", id: caller.sponsorId }) : undefined;
  const [own, ...ceiling] = caller.authority;
  return sponsor
    ? { authority: withoutLoans([...sponsor, denialsOf("key", [own]), ...ceiling]), standsFor: "this key's sponsor" }
    : {
        authority: withoutLoans([compileLayer("roles", [])]),
        standsFor: "this key's sponsor, who is no longer a member,",
      };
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
  const earlierPeople = rotatedFromId === null ? [] : await peopleOfKey(org.db, rotatedFromId);
  const key = await org.db.agentKey.create({
    data: {
      id: `akey_${uuid().replaceAll("-", "")}`,
      orgId: org.id,
      agentId: agent.id,
      secretHash: sha256(secret),
      prefix: secret.slice(0, AGENT_KEY_PREFIX.length + 6),
      scopes: terms.scopes,
      ...terms.rateLimit,
      rateBucket: sharedRateLimit(org.caller, agent, terms.scopes)?.bucket ?? null,
      sponsorId: sponsorOf(org.caller),
      personIds: await withPeopleOf(org, earlierPeople),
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
