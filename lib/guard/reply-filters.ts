// A handler that leaves something out of its reply, and does not refuse, decides that here. The decision log then has
// it, so that a preview can say which replies would shrink and right-sizing can keep what they need.
import { isFilter } from "@/lib/scopes/access-query";
import { decide, findDenial } from "@/lib/scopes/decide";
import type { Authority, Layer } from "@/lib/scopes/layer";
import type { Need } from "@/lib/scopes/need";
import { forEvery, formatFilter, type ReplyFilter } from "@/lib/scopes/reply-filter";

/** A caller. Outside a request they have no `asked`, and nothing is recorded. */
export interface Viewer<Layers extends readonly Layer[] = readonly Layer[]> {
  readonly authority: Layers;
  readonly asked?: string[] | undefined;
}

/** Past this many characters of filters, a request records the whole type in place of one more name. */
const MAX_NAMED_LENGTH = 400;
/** No scope can name anything else, so no change of scopes could single it out. */
const NAMEABLE = /^[\w.:*-]+$/;

export function noteFilter({ asked }: Viewer, how: ReplyFilter["how"], need: Need): void {
  if (!asked) return;
  const ofType = formatFilter({ how, need: forEvery(need) });
  if (asked.includes(ofType)) return;
  const named = formatFilter({ how, need });
  if (asked.includes(named)) return;
  const length = asked.filter(isFilter).reduce((sum, line) => sum + line.length, named.length);
  asked.push(length <= MAX_NAMED_LENGTH && NAMEABLE.test(need.text) ? named : ofType);
}

/** Whether the reply may hold the data that this need opens. */
export function isShown(viewer: Viewer<Authority>, need: Need): boolean {
  noteFilter(viewer, "shown", need);
  return decide(viewer.authority, need).allowed;
}

/** Whether the reply may offer this to the caller, as something to do next. */
export function isUsable(viewer: Viewer<Authority>, need: Need): boolean {
  noteFilter(viewer, "usable", need);
  return decide(viewer.authority, need).allowed;
}

/** Whether an explicit denial takes this out of the reply. */
export function isWithheld(viewer: Viewer, need: Need): boolean {
  noteFilter(viewer, "unhidden", need);
  return findDenial(viewer.authority, need) !== undefined;
}
