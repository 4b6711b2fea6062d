import type { Org } from "@/lib/guard/org";
import { enforceNeed, enforceNoDenialOf } from "@/lib/guard/refusal";
import { isShown, isUsable, noteFilter } from "@/lib/guard/reply-filters";
import { needsOnOne, type Access } from "@/lib/http/access";
import type { Component, ComponentType } from "@/lib/platform/generated/client";
import { isUuid } from "@/lib/scopes/grammar";
import { needOf, type Need } from "@/lib/scopes/need";
import { isName } from "../schemas";

type Action = "read" | "write" | "delete" | "run";
type Named = Pick<Component, "type" | "name">;

export const needOn = ({ type, name }: Named, action: Action): Need => needOf(`${type}s`, name, action);

/** Routes take a name or a UUID, and scopes only names. A name need not belong to anything yet. */
export function needsOnComponent(type: ComponentType, action: Action): Access {
  return needsOnOne(`${type}s:${action}`, (db, id) => {
    if (isUuid(id))
      return db.component.findFirst({ where: { id, type }, select: { name: true } }).then((found) => found?.name);
    return isName(id) ? id : undefined;
  });
}

/** For what a reply holds of one component. It refuses nothing. */
export function may({ caller }: Org, component: Named, action: Action): boolean {
  return (action === "read" ? isShown : isUsable)(caller, needOn(component, action));
}

/** For a list of all of a type. It is recorded as such, since it will also show those that are added later. */
export function onlyReadable<Row extends { name: string }>(org: Org, type: ComponentType, all: Row[]): Row[] {
  noteFilter(org.caller, "shown", needOf(`${type}s`, undefined, "read"));
  return all.filter(({ name }) => may(org, { type, name }, "read"));
}

/**
 * Requires the scope for one named agent, team or workflow, in a route whose own scope does not cover it. The name need
 * not exist yet.
 */
export function enforceOn(org: Org, component: Named, action: Action): void {
  enforceNeed(org, needOn(component, action));
}

/**
 * Refuses a caller who is explicitly denied this component, in a route that a wider scope opens, such as
 * `components:write` or `agent:manage`.
 */
export function enforceUndenied(org: Org, component: Named, action: Action): void {
  enforceNoDenialOf(org, needOn(component, action));
}
