import { isUuid } from "@/lib/scopes/grammar";
import { loadPage } from "./load-page";

const STORED = "ambit.org";

// Read once, so that switching org in another tab cannot redirect what this tab is about to save.
let pinned: string | undefined;
let isLeaving = false;

/** A link from outside, such as a webhook's, names its org as `?org=`. */
function linkedOrg(): string | undefined {
  const id = new URLSearchParams(location.search).get("org") ?? "";
  return isUuid(id) ? id : undefined;
}

/** The org that this tab works in. Empty means the server's default. */
export function currentOrg(): string {
  return (pinned ??= linkedOrg() ?? localStorage.getItem(STORED) ?? "");
}

export function pinOrg(id: string): void {
  pinned = id;
  // A reply that arrives while the page unloads must not undo a switch.
  if (id === linkedOrg() && !isLeaving) localStorage.setItem(STORED, id);
}

/** A full load, which drops everything that was cached about the last org. */
export function enterOrg(id: string, path = "/console"): void {
  isLeaving = true;
  localStorage.setItem(STORED, id);
  loadPage(path);
}
