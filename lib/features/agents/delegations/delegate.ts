import { v7 as uuid } from "uuid";
import type { z } from "zod";
import { assertValidScopes } from "@/lib/features/org/scopes/scope-list";
import { agentTokenSeconds, loadAgentToken } from "@/lib/guard/credentials/agent-token";
import { DELEGATED_TOKEN_PREFIX, rootColumnsOf } from "@/lib/guard/credentials/delegated-token";
import {
  agentsOf,
  delegationIdsOf,
  isPerson,
  rootCredentialOf,
  type AgentPrincipal,
} from "@/lib/guard/credentials/principal";
import { asBorrower, type Org, type OrgChange } from "@/lib/guard/org";
import { enforce, forbidden, Refusal } from "@/lib/guard/refusal";
import { assertRoomFor, invalid, notFound } from "@/lib/platform/api-error";
import { DAY, HOUR, SECOND } from "@/lib/platform/clock";
import type { Agent } from "@/lib/platform/generated/client";
import { randomToken, sha256 } from "@/lib/platform/secrets";
import { formatQuery } from "@/lib/scopes/access-query";
import { decide, explain, findDenial, missingScope } from "@/lib/scopes/decide";
import { findExcess } from "@/lib/scopes/fits-within";
import { denialsOf, proposed, type Authority } from "@/lib/scopes/layer";
import { withoutLoans } from "@/lib/scopes/loans";
import { need } from "@/lib/scopes/need";
import { findAgent, getAgent } from "../agents";
import { enforceOn, enforceUndenied } from "../definitions/access";
import { DELEGATE, isHeldBy, type Delegator } from "./access";
import { liveDelegationsAt } from "./live";
import { MAX_DEPTH, type NewDelegation } from "./schemas";

const MAX_DAYS = 30;
const MAX_LIVE = 1000;

export async function delegate(org: OrgChange<Delegator>, agentId: string, body: z.output<typeof NewDelegation>) {
  const { scopes, purpose = null } = body;
  const agent = await getAgent(org.db, agentId);
  // A delegation can outlast a temporary grant of this scope, but not the delegation that it descends from.
  enforce(org, decide(withoutLoans(rootCredentialOf(org.borrower).authority), DELEGATE));
  const parent = await parentFor(org, agent);
  const child = await findAgent(org.db, body.child_agent_id);
  if (!child) throw notFound("Child agent");
  enforceUndenied(org, { type: "agent", name: child.name }, "run");
  if (child.revoked) throw invalid("child_agent_id", `the agent ${child.name} was revoked`);
  await assertValidScopes(org.db, "scopes", scopes);
  const expiresAt = new Date(Math.min(wantedEnd(org.now, body.expires_at), parent.endsAt));
  assertNarrows(org, scopes, parent.authority, agent);

  const ancestorIds = delegationIdsOf(parent);
  assertRoomFor("delegations in one chain", ancestorIds.length, MAX_DEPTH);
  assertRoomFor(`live delegations under the agent ${parent.agent.name}`, await liveUnder(org, parent.agent), MAX_LIVE);

  const token = randomToken(DELEGATED_TOKEN_PREFIX);
  const { id } = await org.db.delegation.create({
    data: {
      id: uuid(),
      orgId: org.id,
      secretHash: sha256(token),
      parentId: ancestorIds.at(-1) ?? null,
      ancestorIds,
      agentIds: [...agentsOf(parent), child].map(({ id }) => id),
      parentAgentId: agent.id,
      childAgentId: child.id,
      ...rootColumnsOf(parent),
      scopes,
      purpose,
      createdAt: org.now,
      expiresAt,
    },
  });
  await org.audit("delegation.created", id, { from: agent.name, to: child.name, scopes, purpose, expiresAt });
  return { id, token };
}

/** An agent delegates from the credential that it presents, and a member from the agent token that they could mint. */
async function parentFor(org: OrgChange<Delegator>, agent: Agent): Promise<AgentPrincipal> {
  const { borrower: caller, now } = org;
  if (!isPerson(caller)) {
    if (isHeldBy(caller, agent.id)) return caller;
    throw forbidden(`A credential delegates only for the agent that holds it, which is not ${agent.name}.`);
  }
  enforceOn(asBorrower(org), { type: "agent", name: agent.name }, "run");
  if (agent.revoked) throw forbidden(`The agent ${agent.name} was revoked.`);
  const token = await loadAgentToken(
    org.db,
    {
      sub: agent.id,
      org: org.id,
      member: caller.member.id,
      permissions_version: agent.permissionsVersion,
      session_id: null,
    },
    now.getTime() + agentTokenSeconds(caller, now) * SECOND,
    now,
  );
  if (!token) throw notFound("Agent");
  const denial = findDenial(token.authority, DELEGATE);
  if (denial) throw forbidden(`The agent ${agent.name} may not delegate. ${explain(denial)}`);
  return token;
}

function wantedEnd(now: Date, asked: Date | null | undefined): number {
  if (!asked) return now.getTime() + HOUR;
  if (asked <= now) throw invalid("expires_at", "must be in the future");
  if (asked.getTime() > now.getTime() + MAX_DAYS * DAY) throw invalid("expires_at", `must be within ${MAX_DAYS} days`);
  return asked.getTime();
}

/**
 * Requires the scopes to fit within the parent's. Borrowed scopes count here, unlike in a grant, because the token is
 * checked against its parent on each request and loses a loan when the parent does.
 */
function assertNarrows({ asked }: Org, scopes: readonly string[], parent: Authority, { name }: Agent): void {
  for (const scope of scopes) if (!scope.startsWith("!")) asked.push(formatQuery({ how: "all", need: need(scope) }));
  const wanted = proposed(scopes);
  const excess = findExcess([...wanted, denialsOf("proposed", parent)], parent);
  if (!excess) return;
  const scope = decide(wanted, excess.need).matchedScope ?? excess.need.text;
  const message = `A delegation only narrows, and ${scope} is more than ${name} holds here. ${explain(excess)}`;
  throw new Refusal("forbidden", message, { scope, requiredScope: missingScope(excess) }, excess);
}

/**
 * Counts the live delegations under the agent at the top of a chain. Counting by recipient would let one agent use up
 * another's limit.
 */
async function liveUnder({ db, now }: Org, top: { id: string }): Promise<number> {
  const live = liveDelegationsAt(now);
  const firsts = await db.delegation.findMany({
    where: { ...live, parentAgentId: top.id, parentId: null },
    select: { id: true },
  });
  const ancestorIds = { hasSome: firsts.map(({ id }) => id) };
  return firsts.length + (await db.delegation.count({ where: { ...live, ancestorIds } }));
}
