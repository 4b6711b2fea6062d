const STORED = "ambit.org";

// Read once, so that switching org in another tab cannot redirect what this tab is about to save.
let pinned: string | undefined;

/** The org that this tab works in. Empty means the server's default. */
export function currentOrg(): string {
  return (pinned ??= localStorage.getItem(STORED) ?? "");
}

export function pinOrg(id: string): void {
  pinned = id;
}

/** A full load, which drops everything that was cached about the last org. */
export function enterOrg(id: string, path = "/console"): void {
  localStorage.setItem(STORED, id);
  location.assign(path);
}
