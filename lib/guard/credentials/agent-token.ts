import { SECOND } from "@/lib/platform/clock";
import type { Agent } from "@/lib/platform/generated/client";
import { bindToOrg, type OrgReader } from "@/lib/platform/org-data";
import type { Platform } from "@/lib/platform/platform";
import { decide } from "@/lib/scopes/decide";
import { compileLayer, LAPSED_MINTER, type Authority } from "@/lib/scopes/layer";
import { needOf } from "@/lib/scopes/need";
import { loadMember } from "../member-authority";
import { expiryOf } from "../own-limits";
import { loadAgentAndRules, toolAuthority, type AgentLimits, type ToolRules } from "../tool-policy";
import { scopeCeiling } from "./agent-key";
import type { Credential } from "./credential";
import { OWN_AUDIENCE_PREFIX, signOwnToken, verifyOwnToken } from "./own-token";
import type { DelegationRoot, Principal } from "./principal";

const AGENT_TOKEN_SECONDS = 60 * 60;
export const AGENT_TOKEN_AUDIENCE = `${OWN_AUDIENCE_PREFIX}agent`;

interface Claims {
  /** The agent's UUID, which a later agent of the same name does not share. */
  readonly sub: string;
  readonly org: string;
  readonly member: string;
  readonly permissions_version: number;
  readonly session_id: string | null;
}

/** An hour, or less if the minter's own credential ends sooner. */
export function agentTokenSeconds(minter: Principal, now: Date): number {
  return Math.min(AGENT_TOKEN_SECONDS, Math.floor((expiryOf(minter) - now.getTime()) / SECOND));
}

export function signAgentToken(
  platform: Platform,
  agent: Agent,
  memberId: string,
  sessionId: string | null,
  seconds: number,
): Promise<string> {
  const claims: Claims = {
    sub: agent.id,
    org: agent.orgId,
    member: memberId,
    permissions_version: agent.permissionsVersion,
    session_id: sessionId,
  };
  return signOwnToken(platform, AGENT_TOKEN_AUDIENCE, seconds, claims);
}

export async function agentTokenCredential(platform: Platform, token: string): Promise<Credential> {
  const claims = await verifyOwnToken<Claims>(platform, AGENT_TOKEN_AUDIENCE, token, "agent token");
  return {
    locate: () => Promise.resolve(claims.org),
    load: (db, _orgId, now) => loadAgentToken(bindToOrg(db, claims.org), claims, claims.exp * SECOND, now),
  };
}

export async function loadAgentToken(
  db: OrgReader,
  claims: Claims,
  expiresAt: number,
  now: Date,
): Promise<DelegationRoot | undefined> {
  const loaded = await loadAgentAndRules(db, { id: claims.sub });
  const minter = await loadMember(db, { id: claims.member }, now);
  if (!loaded || !minter) return undefined;
  const { agent, rules } = loaded;
  const ended = whyEnded(agent, claims);
  return {
    kind: "agent_token",
    orgId: claims.org,
    actor: {
      type: "agent_token",
      id: `${agent.id}/${claims.member}`,
      name: `${agent.name} for ${minter.member.email}`,
    },
    authority: tokenAuthority(rules, agent, minter.authority),
    endsAt: ended ? -Infinity : expiresAt,
    endMessage: ended ?? "This agent token has expired.",
    agent: { id: agent.id, name: agent.name },
    sponsorId: claims.member,
    sessionId: claims.session_id,
    permissionsVersion: claims.permissions_version,
  };
}

/**
 * Beyond its tools, a token holds only what the agent's scope ceiling names. It holds nothing once its minter may not run
 * the agent, a right that may have been a loan.
 */
export function tokenAuthority(
  rules: ToolRules,
  agent: AgentLimits & Pick<Agent, "name">,
  minter: Authority,
): Authority {
  const others = agent.ceiling.filter((scope) => !/^(!|tool:)/.test(scope));
  const mayRun = decide(minter, needOf("agents", agent.name, "run")).allowed;
  const lapsed = mayRun ? [] : [compileLayer(LAPSED_MINTER, [])];
  return [...toolAuthority(rules, agent, others), ...scopeCeiling(agent), ...minter, ...lapsed];
}

function whyEnded({ name, revoked, permissionsVersion }: Agent, claims: Claims): string | undefined {
  if (revoked) return `The agent ${name} was revoked.`;
  if (permissionsVersion === claims.permissions_version) return undefined;
  return `The permissions of ${name} have changed since this token was minted. Mint a new one.`;
}
