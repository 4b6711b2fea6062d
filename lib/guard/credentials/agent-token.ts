import { SECOND } from "@/lib/platform/clock";
import type { Agent } from "@/lib/platform/generated/client";
import { bindToOrg } from "@/lib/platform/org-data";
import type { Platform } from "@/lib/platform/platform";
import { loadMember } from "../member-authority";
import { loadAgentAndRules, toolAuthority } from "../tool-policy";
import { scopeCeiling } from "./agent-key";
import type { Credential } from "./credential";
import { OWN_AUDIENCE_PREFIX, signOwnToken, verifyOwnToken } from "./own-token";

export const AGENT_TOKEN_SECONDS = 60 * 60;
export const AGENT_TOKEN_AUDIENCE = `${OWN_AUDIENCE_PREFIX}agent`;

interface Claims {
  /** The agent's UUID, which a later agent of the same name does not share. */
  readonly sub: string;
  readonly org: string;
  readonly member: string;
  readonly permissions_version: number;
  readonly session_id: string | null;
}

export function signAgentToken(
  platform: Platform,
  agent: Agent,
  memberId: string,
  sessionId: string | null,
): Promise<string> {
  const claims: Claims = {
    sub: agent.id,
    org: agent.orgId,
    member: memberId,
    permissions_version: agent.permissionsVersion,
    session_id: sessionId,
  };
  return signOwnToken(platform, AGENT_TOKEN_AUDIENCE, AGENT_TOKEN_SECONDS, claims);
}

export async function agentTokenCredential(platform: Platform, token: string): Promise<Credential> {
  const claims = await verifyOwnToken<Claims>(platform, AGENT_TOKEN_AUDIENCE, token, "agent token");
  return {
    locate: () => Promise.resolve(claims.org),

    async load(db, orgId) {
      const loaded = await loadAgentAndRules(db, orgId, { id: claims.sub });
      const minter = await loadMember(bindToOrg(db, orgId), { id: claims.member });
      if (!loaded || !minter) return undefined;
      const { agent, rules } = loaded;
      // Beyond its tools, a token holds only what the agent's scope ceiling names.
      const others = agent.ceiling.filter((scope) => !/^(!|tool:)/.test(scope));
      const tools = toolAuthority(rules, agent, others);
      const ended = whyEnded(agent, claims);
      return {
        kind: "agent_token",
        orgId,
        actor: {
          type: "agent_token",
          id: `${agent.id}/${claims.member}`,
          name: `${agent.name} for ${minter.member.email}`,
        },
        authority: [...tools, ...scopeCeiling(agent), ...minter.authority],
        endsAt: ended ? -Infinity : claims.exp * SECOND,
        endMessage: ended ?? "This agent token has expired.",
        agent: { id: agent.id, name: agent.name },
        sponsorId: claims.member,
        sessionId: claims.session_id,
        permissionsVersion: claims.permissions_version,
      };
    },
  };
}

function whyEnded({ name, revoked, permissionsVersion }: Agent, claims: Claims): string | undefined {
  if (revoked) return `The agent ${name} was revoked.`;
  if (permissionsVersion === claims.permissions_version) return undefined;
  return `The permissions of ${name} have changed since this token was minted. Mint a new one.`;
}
