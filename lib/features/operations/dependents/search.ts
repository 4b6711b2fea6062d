// Which dependents a caller is told of. What they may not read is neither named nor counted.
import { isAgent } from "@/lib/guard/credentials/principal";
import { isIsolated } from "@/lib/guard/credentials/end-user";
import { hiddenTags } from "@/lib/guard/hidden-data";
import type { Org } from "@/lib/guard/org";
import { isShown } from "@/lib/guard/reply-filters";
import type { BuiltInScope } from "@/lib/scopes/catalogue";
import { need } from "@/lib/scopes/need";
import { MAX_NAMED, type Dependents, type Item, type Kind } from "./schemas";

export interface Found {
  readonly total: number;
  readonly items: Item[];
}

/** One way in which things of one kind depend on what is to be deleted. */
export interface Search {
  readonly kind: Kind;
  readonly title: string;
  readonly effect: string;
  /** For a link between the two that the kind's own list does not show. */
  readonly alsoNeeds?: BuiltInScope;
  /** It leaves out the rows that the kind's own list would hide from this caller. */
  find(): Promise<Found>;
}

/** The scope of each kind's own list. */
const READ_WITH = {
  agent: "agents:read",
  team: "teams:read",
  workflow: "workflows:read",
  schedule: "schedules:read",
  assignment_rule: "tasks:assign",
  argument_rule: "agent:inspect",
  key: "auth:admin",
  delegation: "agent:inspect",
  task: "tasks:read",
  role: "org:roles:read",
  capability_role: "agent:manage",
  budget: "billing:read",
  subscription: "webhooks:read",
  member: "org:members:read",
  invitation: "org:members:read",
  sso_group: "admin:config",
  content: "knowledge:read",
} satisfies Record<Kind, BuiltInScope>;

/** These can be granted one by one, so their searches decide each row. */
const READ_BY_NAME: readonly Kind[] = ["agent", "team", "workflow"];
/** A denial of an agent, a team or a workflow hides some of these. */
const NARROWED_BY_DENIALS: readonly Kind[] = [...READ_BY_NAME, "schedule", "key", "delegation", "task"];
/** An agent or an isolated end user has only some of these. */
const NARROWED_TO_OWN: readonly Kind[] = ["schedule", "task", "subscription"];

export const FIRST = { take: MAX_NAMED } as const;

export function among(items: Item[]): Found {
  return { total: items.length, items: items.slice(0, MAX_NAMED) };
}

export const byName = ({ name }: { name: string }): Item => ({ id: name, name });

export async function runSearches({ caller }: Org, searches: Search[]): Promise<Omit<Dependents, "refusal">> {
  const holds = (scope: BuiltInScope) => isShown(caller, need(scope));
  const hasDenials = hiddenTags(caller).length > 0;
  const isConfined = isAgent(caller) || isIsolated(caller);
  const groups: Dependents["groups"] = [];
  const restricted = new Set<Kind>();

  for (const search of searches) {
    const { kind, title, effect, alsoNeeds } = search;
    const seesLink = alsoNeeds === undefined || holds(alsoNeeds);
    const seesKind = holds(READ_WITH[kind]);
    const isNarrowed =
      (hasDenials && NARROWED_BY_DENIALS.includes(kind)) || (isConfined && NARROWED_TO_OWN.includes(kind));
    if (!seesLink || !seesKind || isNarrowed) restricted.add(kind);

    const maySearch = seesLink && (seesKind || READ_BY_NAME.includes(kind));
    if (!maySearch) continue;
    const found = await search.find();
    if (found.total > 0) groups.push({ kind, title, effect, ...found });
  }
  return { groups, restricted: [...restricted] };
}
