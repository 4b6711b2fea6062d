// Owning an agent stands in for a scope on it, but only for a member who may still create an agent or run that one.
import { isPerson, type Person } from "@/lib/guard/credentials/principal";
import type { Org } from "@/lib/guard/org";
import { noteFilter } from "@/lib/guard/reply-filters";
import { personWith, type Access } from "@/lib/http/access";
import type { Agent, Prisma } from "@/lib/platform/generated/client";
import { formatQuery } from "@/lib/scopes/access-query";
import { decide, explain, findDenial, type Decision } from "@/lib/scopes/decide";
import { isUuid } from "@/lib/scopes/grammar";
import type { Authority } from "@/lib/scopes/layer";
import { need, needOf } from "@/lib/scopes/need";
import { findAgent } from "./agents";
import { isName } from "./schemas";

/** Each opens a route that creates an agent. */
const CREATING = ["agents:write", "components:write", "agent:manage", "auth:admin"].map(need);

/** Whether ownership of the agent counts. A refusal is that of the scope to run it. With no name, of any agent. */
export function decideOwnership(authority: Authority, name: string | undefined): Decision {
  const toRun = decide(authority, needOf("agents", name, "run"));
  if (toRun.allowed) return toRun;
  const toCreate = CREATING.map((one) => decide(authority, one));
  return toCreate.find(({ allowed }) => allowed) ?? toCreate.find(({ isOnlyLent }) => isOnlyLent) ?? toRun;
}

/** For showing an owner their private agent, for which the scope to read it is enough too. */
function decideOwnersView(authority: Authority, name: string | undefined): Decision {
  const ownership = decideOwnership(authority, name);
  return ownership.allowed ? ownership : decide(authority, needOf("agents", name, "read"));
}

/** `decideOwnersView`, as a filter. It leaves denials of reading to `undenied`. */
export function shownToOwner(caller: Person): Prisma.AgentWhereInput {
  const { authority, member } = caller;
  noteFilter(caller, "owned", need("agents:read"));
  const isShown = (name?: string) => decideOwnersView(authority, name).allowed;
  if (isShown()) return { ownerId: member.id };
  return { ownerId: member.id, name: { in: authority.flatMap(({ grants }) => grants.ids("agents")).filter(isShown) } };
}

type Action = "read" | "run" | "write";

/** Anybody reads and invokes an agent that is not private. */
const takesOwner = ({ visibility }: Agent, action: Action) => action === "write" || visibility === "private";

export function decideAsOwner(authority: Authority, name: string | undefined, action: string): Decision {
  return action === "read" ? decideOwnersView(authority, name) : decideOwnership(authority, name);
}

/**
 * For the routes that go by ownership and visibility. It leaves whoever is not the owner to the handler, so that they
 * cannot tell a private agent from one that does not exist.
 */
export function ownerOrVisitor(action: Action): Access<Person> {
  const member = personWith("org:read");
  const ownedAgent = async ({ db }: Org, id = "") => {
    const agent = isUuid(id) || isName(id) ? await findAgent(db, id) : null;
    return agent && takesOwner(agent, action) ? agent : undefined;
  };
  return {
    ...member,
    async decide(org, { id }) {
      const { caller } = org;
      const entry = decide(caller.authority, need("org:read"));
      const agent = entry.allowed ? await ownedAgent(org, id) : undefined;
      if (!agent || !isPerson(caller) || agent.ownerId !== caller.member.id) return entry;
      caller.asked?.push(formatQuery({ how: "owner", need: needOf("agents", agent.name, action) }));
      const asOwner = decideAsOwner(caller.authority, agent.name, action);
      return asOwner.allowed ? entry : asOwner;
    },
    async restriction(org, { id }) {
      const agent = await ownedAgent(org, id);
      if (!agent) return undefined;
      return ({ subject, authority }) => {
        if (subject.id !== agent.ownerId) return `This route takes only the owner of the agent ${agent.name}.`;
        const denial = findDenial(authority, needOf("agents", agent.name, action));
        const decision = denial ?? decideAsOwner(authority, agent.name, action);
        return decision.allowed ? undefined : explain(decision);
      };
    },
  };
}
