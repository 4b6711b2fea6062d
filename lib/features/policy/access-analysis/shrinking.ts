// What a reply would no longer hold after a change, going by the filters that its request recorded.
import { decideAsOwner } from "@/lib/features/agents/ownership";
import type { Holder, Holders } from "@/lib/guard/credentials/holders";
import type { Directory } from "@/lib/guard/directory";
import { decide, findDenial } from "@/lib/scopes/decide";
import type { Authority } from "@/lib/scopes/layer";
import { needOf, type Need } from "@/lib/scopes/need";
import { formatFilter, standsForMany, type ReplyFilter } from "@/lib/scopes/reply-filter";
import { toolNeed } from "@/lib/scopes/tools";
import { firstRefusal } from "./ask";
import type { RequestGroup } from "./history";
import type { Inventory } from "./inventory";

const MAX_NAMES = 5;

/** A holder, with the directory that they are in. */
interface Standing {
  readonly holders: Holders;
  readonly holder: Holder;
}

/** What a remote instance has is not known here, so its replies are judged by the names in scopes alone. */
type Filter = ReplyFilter & { readonly isRemote: boolean };

export function privateAgentsOf({ agents }: Directory, { subject }: Holder): string[] {
  if (subject.type !== "member") return [];
  return [...agents.values()]
    .filter(({ ownerId, visibility }) => ownerId === subject.id && visibility === "private")
    .map(({ name }) => name);
}

function passes({ tools }: Inventory, { holders, holder }: Standing, how: ReplyFilter["how"], need: Need): boolean {
  const { authority } = holder;
  if (how === "unhidden") return findDenial(authority, need) === undefined;
  if (how === "owned") return decideAsOwner(authority, need.id, "read").allowed;
  if (need.resource === "tool") return !firstRefusal(holders, holder, tools.get(need.action) ?? []);
  return decide(authority, need).allowed;
}

/** The needs of all that the filter let into the reply before, and would not after. */
function lostThrough(inventory: Inventory, { how, need, isRemote }: Filter, was: Standing, will: Standing): Need[] {
  const isLost = (one: Need) => passes(inventory, was, how, one) && !passes(inventory, will, how, one);
  const { resource, action } = need;
  const named = (names: readonly string[]) => names.map((name) => needOf(resource, name, action)).filter(isLost);
  if (how === "owned") return named(privateAgentsOf(was.holders.directory, was.holder));
  if (!standsForMany(need)) return [need].filter(isLost);
  if (resource === "tool") return [...inventory.tools.keys()].map(toolNeed).filter(isLost);

  const existing = inventory.components.get(resource) ?? [];
  if (isLost(need)) return isRemote ? [need] : named(existing);
  // All that no scope names share one verdict, which has not turned.
  const layers = [...was.holder.authority, ...will.holder.authority];
  const inScopes = new Set(
    layers.flatMap(({ grants, denials }) => [...grants.ids(resource), ...denials.ids(resource)]),
  );
  if (isRemote) return named([...inScopes]);
  return inScopes.size === 0 ? [] : named(existing.filter((name) => inScopes.has(name)));
}

/** Names only what the reader of the preview could list for themselves. */
function mayName(reader: Authority, { resource, id, action }: Need): boolean {
  if (resource !== "tool") return decide(reader, needOf(resource, id, "read")).allowed;
  return decide(reader, needOf("agent", undefined, "inspect")).allowed && !findDenial(reader, toolNeed(action));
}

function inWords(reader: Authority, resource: string, lost: readonly Need[]): string {
  const noun = resource.replace(/s$/, "");
  const names = lost.filter((one) => mayName(reader, one)).map(({ id, action }) => id ?? action);
  if (names.length === 0) return `some ${noun}s`;
  const more = names.length > MAX_NAMES ? ` and ${names.length - MAX_NAMES} more` : "";
  const others = names.length < lost.length ? ", among others" : "";
  return `the ${noun}${names.length > 1 ? "s" : ""} ${names.slice(0, MAX_NAMES).join(", ")}${more}${others}`;
}

function describeLoss(reader: Authority, { how, need }: ReplyFilter, lost: readonly Need[]): string {
  const { resource, action, text } = need;
  if (resource === "tool") return `It would no longer list ${inWords(reader, resource, lost)}.`;
  if (lost.every(({ id }) => id === undefined))
    return how === "usable" ? `It would no longer offer what takes ${text}.` : `It would leave out what takes ${text}.`;
  const what = inWords(reader, resource, lost);
  if (how === "usable") return `It would leave out what is only for those who may ${action} ${what}.`;
  return how === "unhidden" ? `It would leave out whatever comes from ${what}.` : `It would no longer show ${what}.`;
}

/** Compares the replies of one organization before and after a change. `reader` is whoever asked for the preview. */
export class Shrinking {
  /** A caller's requests share a few filters, and each of these can stand for thousands of things. */
  readonly #known = new Map<string, string | undefined>();

  constructor(
    private readonly inventory: Inventory,
    private readonly reader: Authority,
    private readonly today: Holders,
    private readonly later: Holders,
  ) {}

  /** All that one reply would lose, under the need of the first filter that loses any. */
  of({ route, filters }: RequestGroup, was: Holder, will: Holder): { need: Need; reason: string } | undefined {
    const isRemote = route.includes(" /os/:id/");
    const losses = filters.flatMap((filter) => {
      const reason = this.#lossThrough({ ...filter, isRemote }, was, will);
      return reason === undefined ? [] : { need: filter.need, reason };
    });
    const [first] = losses;
    return first && { need: first.need, reason: [...new Set(losses.map(({ reason }) => reason))].join(" ") };
  }

  #lossThrough(filter: Filter, was: Holder, will: Holder): string | undefined {
    const key = `${was.subject.type} ${was.subject.id} ${formatFilter(filter)} ${filter.isRemote}`;
    if (!this.#known.has(key)) {
      const lost = lostThrough(
        this.inventory,
        filter,
        { holders: this.today, holder: was },
        { holders: this.later, holder: will },
      );
      this.#known.set(key, lost.length > 0 ? describeLoss(this.reader, filter, lost) : undefined);
    }
    return this.#known.get(key);
  }
}
