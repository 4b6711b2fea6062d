import { needOn } from "@/lib/features/agents/definitions/access";
import { decideOwnership } from "@/lib/features/agents/ownership";
import { agentPolicyOf, type AgentPolicy } from "@/lib/features/agents/tool-access/toolbox";
import { loadStoredCaller, rightsOf, type Rights } from "@/lib/guard/credentials/load-stored-caller";
import type { StoredCaller } from "@/lib/guard/credentials/stored-caller";
import type { Caller, Guard } from "@/lib/guard/guard";
import type { NamedComponent } from "@/lib/guard/hidden-data";
import type { Agent } from "@/lib/platform/generated/client";
import { orgData } from "@/lib/platform/org-access";
import type { Platform } from "@/lib/platform/platform";
import { decide, explain, findDenial, type Decision } from "@/lib/scopes/decide";
import { toAuthority, type Authority, type Layer } from "@/lib/scopes/layer";
import { firstLoanEnds } from "@/lib/scopes/loans";
import { needOf, type Need } from "@/lib/scopes/need";
import { RunFailure, RunHalt } from "./halt";
import type { RunState } from "./state";

export interface Runtime {
  readonly platform: Platform;
  readonly guard: Guard;
}

/** What a run may do, as of one epoch of its org. */
export interface CheckedRights {
  readonly epoch: string;
  /** Every layer of every caller. In a run only their denials reach tools and members. */
  readonly layers: readonly Layer[];
}

/** Decides again whether a run may go on. While no epoch has moved, that costs one shared read. */
export class RunRights {
  readonly #known = new Map<StoredCaller, { epoch: string; rights: Rights | undefined }>();
  readonly #recorded = new Set<string>();
  #checkedAt: string | undefined;
  /** Whether it is only as its owner that the caller reaches the agent. */
  #restsOnOwnership = false;

  constructor(
    private readonly runtime: Runtime,
    private readonly orgId: string,
    private readonly state: RunState,
    /** The request that has just started the run, whose caller the guard has already loaded. */
    arrival?: Caller,
  ) {
    const last = state.callers.at(-1);
    if (arrival && last) this.#known.set(last, { epoch: arrival.epoch, rights: rightsOf(arrival.principal) });
  }

  /**
   * Throws a `RunHalt` if any caller has lost the right to run it, or the agent, team or workflow is revoked or gone.
   */
  async check(): Promise<CheckedRights> {
    const epoch = await this.#epochOf(this.orgId);
    const { root, admittedBy, callers } = this.state;
    const layers: Layer[] = [];
    for (const caller of callers) {
      const authority = await this.#authorityOf(
        caller,
        caller.orgId === this.orgId ? epoch : await this.#epochOf(caller.orgId),
      );
      const need = admittedBy === "guest" ? needOf("agents", undefined, "run") : needOn(root, "run");
      const decision = admittedBy === "scope" ? decide(authority, need) : findDenial(authority, need);
      if (this.#checkedAt === undefined || decision?.allowed === false) this.#record(caller, need, decision);
      if (decision?.allowed === false)
        throw new RunHalt(`${caller.actor.name} may no longer run this. ${explain(decision)}`);
      layers.push(...authority);
    }
    if (this.#checkedAt !== epoch) await this.#checkRoot(epoch);
    this.#checkedAt = epoch;
    if (this.#restsOnOwnership) {
      const decision = decideOwnership(toAuthority(layers), root.name);
      if (!decision.allowed) throw new RunHalt(`The owner of ${root.name} may no longer run it. ${explain(decision)}`);
    }
    return { epoch, layers };
  }

  /** The agent of a turn, or one that is about to get one, as it is now. */
  async agent({ epoch, layers }: CheckedRights, name: string, ids: readonly string[]): Promise<AgentPolicy> {
    const policy = await agentPolicyOf(this.runtime.platform, this.orgId, epoch, name);
    if (!policy || !ids.includes(policy.agent.id)) throw new RunFailure(`The agent ${name} no longer exists.`);
    if (policy.agent.revoked) throw new RunFailure(`The agent ${name} was revoked.`);
    if (this.state.admittedBy !== "guest") assertUndenied(layers, { type: "agent", name }, this.state.root);
    return policy;
  }

  /** Once for each execution, however many of its branches ask. */
  #record({ actor }: StoredCaller, { text: need }: Need, decision: Decision | undefined): void {
    const reason = decision ? explain(decision) : "The agent's visibility lets the caller in.";
    if (this.#recorded.has(actor.id + reason)) return;
    this.#recorded.add(actor.id + reason);
    const at = this.runtime.platform.clock();
    this.state.rulings.push({ at, who: actor.name, need, allowed: decision?.allowed ?? true, reason });
  }

  async #epochOf(orgId: string): Promise<string> {
    const epoch = await this.runtime.guard.epochOf(orgId);
    if (epoch === undefined) throw new RunHalt("The organization was deleted.");
    return epoch;
  }

  async #authorityOf(caller: StoredCaller, epoch: string): Promise<Authority> {
    const { platform } = this.runtime;
    const { clock } = platform;
    let known = this.#known.get(caller);
    if (known?.epoch !== epoch || (known.rights && clock() >= firstLoanEnds(known.rights.authority)))
      this.#known.set(
        caller,
        (known = { epoch, rights: await loadStoredCaller(orgData(platform, caller.orgId), caller, new Date(clock())) }),
      );
    const { rights } = known;
    if (!rights || clock() >= rights.endsAt)
      throw new RunHalt(`The credential of ${caller.actor.name} was revoked, or has expired.`);
    return rights.authority;
  }

  async #checkRoot(epoch: string): Promise<void> {
    const { platform } = this.runtime;
    const { root, admittedBy, callers } = this.state;
    const gone = () => new RunHalt(`The ${root.type} ${root.name} was deleted.`);
    if (root.type !== "agent") {
      if (await orgData(platform, this.orgId).component.count({ where: { id: root.componentId } })) return;
      throw gone();
    }
    const agent: Agent | undefined = (await agentPolicyOf(platform, this.orgId, epoch, root.name))?.agent;
    if (agent?.id !== root.componentId) throw gone();
    if (agent.revoked) throw new RunHalt(`The agent ${root.name} was revoked.`);
    this.#restsOnOwnership = admittedBy !== "scope" && agent.visibility === "private";
    if (this.#restsOnOwnership && callers[0]?.sponsorId !== agent.ownerId)
      throw new RunHalt(`The agent ${root.name} was made private.`);
  }
}

/**
 * A team's or workflow's scope covers its members, unless a caller is denied one of them. A run shows what its members
 * say, so a denial of reading one counts too. What was asked for by name needs only the right to run it.
 */
export function assertUndenied(layers: readonly Layer[], part: NamedComponent, root: NamedComponent): void {
  const isRoot = part.type === root.type && part.name === root.name;
  for (const action of isRoot ? (["run"] as const) : (["run", "read"] as const)) {
    const denial = findDenial(layers, needOn(part, action));
    if (denial) throw new RunFailure(`The ${part.type} ${part.name} may not be used in this run. ${explain(denial)}`);
  }
}
