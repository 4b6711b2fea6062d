// Builds each kind of caller from plain data, so that access can be explained, and a change tried, with no request.
import { mergeRoles } from "@/lib/scopes/built-in-roles";
import { compileLayer, type Authority } from "@/lib/scopes/layer";
import type { Directory, RowOf } from "../directory";
import { asMember } from "../member-authority";
import { chainPolicy, orgPolicyOf, policyOf, type ToolPolicy } from "../tool-policy";
import { keyAuthority, keyEndsAt } from "./agent-key";
import { tokenAuthority } from "./agent-token";
import { delegatedAuthority } from "./delegated-token";
import type { CredentialKind } from "./kinds";

export const SUBJECT_TYPES = ["member", "agent_key", "agent", "agent_token", "delegated_token", "issuer"] as const;

interface Subject {
  readonly type: (typeof SUBJECT_TYPES)[number];
  readonly id: string;
  readonly name: string;
  readonly prefix?: string | undefined;
}

/** Somebody in a directory, with the layers that the guard and the gateway would give them. */
export interface Holder {
  readonly subject: Subject;
  /** The kinds of credential that it stands for, and that this descends from. */
  readonly kind: CredentialKind;
  readonly rootKind: CredentialKind;
  readonly authority: Authority;
  readonly policy: ToolPolicy;
  /** The names of the agents that its calls pass through. */
  readonly agentNames: readonly string[];
  /** The key or the member whose scopes it draws on. */
  readonly sourceId?: string;
  /** Why it no longer works. */
  readonly ended?: string | undefined;
  /** It is revoked or replaced for good. An expired delegation is not, since it is likely to be renewed. */
  readonly isGone?: boolean;
}

type Reference = Pick<Subject, "id"> & { readonly type: string };

export class Holders {
  readonly #known = new Map<string, Holder | undefined>();
  readonly #policies = new Map<string, ToolPolicy>();
  readonly #successors: ReadonlyMap<string | null, string>;
  readonly #agents: ReadonlyMap<string, RowOf<"agents">>;

  /** With `followsRotations`, a rotated key stands for the one that does its work now. */
  constructor(
    readonly directory: Directory,
    private readonly followsRotations = false,
  ) {
    this.#successors = new Map([...directory.keys.values()].map(({ id, rotatedFromId }) => [rotatedFromId, id]));
    this.#agents = new Map([...directory.agents.values()].map((agent) => [agent.name, agent]));
  }

  find({ type, id }: Reference): Holder | undefined {
    const key = `${type} ${id}`;
    if (!this.#known.has(key)) this.#known.set(key, this.#build(type, id));
    return this.#known.get(key);
  }

  /** A token's own scopes are not recorded, but whether they refused a request is. */
  findRecorded(actor: Reference, tokenScopes?: readonly string[]): Holder | undefined {
    if (actor.type !== "issuer_token") return this.find(actor);
    const issuer = this.find({ type: "issuer", id: actor.id.slice(0, actor.id.indexOf("/")) });
    return issuer && tokenScopes
      ? { ...issuer, authority: [compileLayer("token", tokenScopes), ...issuer.authority] }
      : issuer;
  }

  /** Everybody who could call now. */
  live(): Holder[] {
    const { members, keys, agents, delegations, issuers } = this.directory;
    const parts = { member: members, agent_key: keys, agent: agents, delegated_token: delegations, issuer: issuers };
    const all = Object.entries(parts).flatMap(([type, rows]) =>
      [...rows.keys()].flatMap((id) => this.find({ type, id }) ?? []),
    );
    return [...new Map(all.map((holder) => [holder.subject.id, holder])).values()].filter(
      ({ ended }) => ended === undefined,
    );
  }

  agentNamed(name: string): RowOf<"agents"> | undefined {
    return this.#agents.get(name);
  }

  policyOf(agent: RowOf<"agents">): ToolPolicy {
    const policy = this.#policies.get(agent.id) ?? policyOf(agent, this.directory.rules);
    this.#policies.set(agent.id, policy);
    return policy;
  }

  currentKeyId(id: string): string {
    for (let next = this.#successors.get(id); next !== undefined; next = this.#successors.get(id)) id = next;
    return id;
  }

  #build(type: string, id: string): Holder | undefined {
    if (type === "member") return this.#member(id);
    if (type === "agent_key") return this.#key(this.followsRotations ? this.currentKeyId(id) : id);
    if (type === "agent") return this.#agent(id);
    if (type === "agent_token") return this.#token(id);
    if (type === "delegated_token") return this.#delegate(id);
    return type === "issuer" ? this.#issuer(id) : undefined;
  }

  #asNonAgent(kind: CredentialKind) {
    return { kind, rootKind: kind, policy: orgPolicyOf(this.directory.rules), agentNames: [] };
  }

  #asAgent(kind: CredentialKind, agent: RowOf<"agents">) {
    const ended = agent.revoked ? `The agent ${agent.name} was revoked.` : undefined;
    return {
      kind,
      rootKind: kind,
      policy: this.policyOf(agent),
      agentNames: [agent.name],
      ended,
      isGone: agent.revoked,
    };
  }

  #member(id: string): Holder | undefined {
    const member = this.directory.members.get(id);
    if (!member) return undefined;
    const authority = asMember(mergeRoles(member.roles, this.directory.roles), member.grants);
    return {
      ...this.#asNonAgent("session"),
      subject: { type: "member", id, name: member.user.email },
      authority,
      sourceId: id,
    };
  }

  #issuer(id: string): Holder | undefined {
    const issuer = this.directory.issuers.get(id);
    if (!issuer) return undefined;
    const authority: Authority = [compileLayer("issuer ceiling", issuer.ceiling)];
    return { ...this.#asNonAgent("issuer_token"), subject: { type: "issuer", id, name: issuer.name }, authority };
  }

  #key(id: string): Holder | undefined {
    const { keys, agents, now } = this.directory;
    const key = keys.get(id);
    const agent = key && agents.get(key.agentId);
    if (!key || !agent) return undefined;
    const isOver = keyEndsAt(key) <= now.getTime();
    return {
      ...this.#asAgent("agent_key", agent),
      ...(isOver && {
        ended: key.status === "active" ? "This key has expired." : `This key was ${key.status}.`,
        isGone: true,
      }),
      subject: { type: "agent_key", id, name: agent.name, prefix: key.prefix || undefined },
      authority: keyAuthority(key.scopes, agent, key.grants),
      sourceId: id,
    };
  }

  /** An agent as it acts in a run, where it has its tools and nothing else. */
  #agent(id: string): Holder | undefined {
    const agent = this.directory.agents.get(id);
    if (!agent) return undefined;
    const authority: Authority = [compileLayer("caller's denials", ["tool:*"])];
    return { ...this.#asAgent("agent_token", agent), subject: { type: "agent", id, name: agent.name }, authority };
  }

  #token(id: string): Holder | undefined {
    const [agentId = "", memberId = ""] = id.split("/");
    const [agent, minter] = [this.directory.agents.get(agentId), this.find({ type: "member", id: memberId })];
    if (!agent || !minter) return undefined;
    return {
      ...this.#asAgent("agent_token", agent),
      subject: { type: "agent_token", id, name: `${agent.name} for ${minter.subject.name}` },
      authority: tokenAuthority(this.directory.rules, agent, minter.authority),
      sourceId: memberId,
    };
  }

  #delegate(id: string): Holder | undefined {
    const { delegations, agents, now } = this.directory;
    const link = delegations.get(id);
    if (!link) return undefined;
    const {
      parentId,
      rootKeyId,
      rootMemberId,
      rootVersion,
      agentIds: [topId = ""],
    } = link;
    const parent = this.find(
      parentId !== null
        ? { type: "delegated_token", id: parentId }
        : rootKeyId !== null
          ? { type: "agent_key", id: rootKeyId }
          : { type: "agent_token", id: `${topId}/${rootMemberId ?? ""}` },
    );
    const [top, child] = [agents.get(topId), agents.get(link.childAgentId)];
    if (!parent || !top || !child) return undefined;
    const own = this.#asAgent("delegated_token", child);
    const isStale = rootVersion !== null && rootVersion !== top.permissionsVersion;
    const lapsed = link.revokedAt
      ? "was revoked"
      : link.expiresAt <= now
        ? "has expired"
        : isStale && `ended when the permissions of ${top.name} changed`;
    return {
      ...parent,
      kind: own.kind,
      subject: { type: "delegated_token", id, name: `${child.name} for ${top.name}` },
      authority: delegatedAuthority(link.scopes, child, parent.authority),
      policy: chainPolicy([parent.policy, own.policy]),
      agentNames: [...parent.agentNames, child.name],
      ended: own.ended ?? parent.ended ?? (lapsed ? `The delegation to ${child.name} ${lapsed}.` : undefined),
      isGone: own.isGone || parent.isGone === true || link.revokedAt !== null,
    };
  }
}
