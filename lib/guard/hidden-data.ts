// What a caller may see of stored data. A scope such as `sessions:read` opens a whole kind of it, less two things:
// what came from an agent, team or workflow that the caller is denied reading, and what is another end user's.
//
// Rows that can hold a component's content have a `components` column, which lists the tags of all that had a part in
// them. The filters here go into the query, so that totals and pages stay right.
import type { Agent, ComponentType } from "@/lib/platform/generated/client";
import { needOf, type Need } from "@/lib/scopes/need";
import { ownData } from "./credentials/end-user";
import type { Principal } from "./credentials/principal";
import { isWithheld, noteFilter, type Viewer } from "./reply-filters";

export const COMPONENT_TYPES = ["agent", "team", "workflow"] as const;

export interface NamedComponent {
  readonly type: ComponentType;
  readonly name: string;
}

/** Each component has two tags, `agents` and `agents:billing`, so that a denial of either kind is one tag to look for. */
export function tagsOf(components: readonly NamedComponent[]): string[] {
  return [...new Set(components.flatMap(({ type, name }) => [`${type}s`, `${type}s:${name}`]))];
}

/** The need to do something with each component that these tags name. */
export function needsOnTagged(tags: readonly string[], action: string): Need[] {
  return tags.flatMap((tag) => {
    const colon = tag.indexOf(":");
    return colon === -1 ? [] : needOf(tag.slice(0, colon), tag.slice(colon + 1), action);
  });
}

/** The names of this type that the caller is denied reading, whether or not anything has them. */
function hiddenNames(caller: Viewer, type: ComponentType): string[] | "all" {
  if (isHidden(caller, { type })) return "all";
  const named = caller.authority.flatMap(({ denials }) => denials.ids(`${type}s`));
  return named.filter((name) => isHidden(caller, { type, name }));
}

/** Empty for most callers, whose queries then need no filter. */
export function hiddenTags(caller: Viewer): string[] {
  return COMPONENT_TYPES.flatMap((type) => {
    const names = hiddenNames(caller, type);
    return names === "all" ? `${type}s` : names.map((name) => `${type}s:${name}`);
  });
}

export function hidesAnyOf(caller: Viewer, tags: readonly string[]): boolean {
  for (const needed of needsOnTagged(tags, "read")) noteFilter(caller, "unhidden", needed);
  return hiddenTags({ authority: caller.authority }).some((tag) => tags.includes(tag));
}

/** Without a name, whether all of the type are hidden. */
export function isHidden(caller: Viewer, { type, name }: { type: ComponentType; name?: string }): boolean {
  return isWithheld(caller, needOf(`${type}s`, name, "read"));
}

/** A filter for a column that holds the name of one component of this type. */
export function shownNames(caller: Viewer, type: ComponentType): { in: string[] } | { notIn: string[] } {
  const names = hiddenNames(caller, type);
  return names === "all" ? { in: [] } : { notIn: names };
}

/** A filter for rows that have a `components` column. */
export function withoutHidden(caller: Viewer): { NOT?: { components: { hasSome: string[] } } } {
  const tags = hiddenTags(caller);
  return tags.length === 0 ? {} : { NOT: { components: { hasSome: tags } } };
}

/** A filter for rows that have a `components` and a `userId` column. It is empty for a caller who sees them all. */
export function visibleTo(caller: Principal) {
  return { ...withoutHidden(caller), ...ownData(caller) };
}

/** An agent's display name is part of its content. Its name is not, since scopes and logs use it. */
export function titleFor(caller: Viewer, { name, displayName }: Pick<Agent, "name" | "displayName">): string {
  return isHidden(caller, { type: "agent", name }) ? name : (displayName ?? name);
}
