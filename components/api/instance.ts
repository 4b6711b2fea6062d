import { isUuid } from "@/lib/scopes/grammar";
import { loadPage } from "./load-page";
import { currentOrg } from "./tenant";

const stored = () => `ambit.instance.${currentOrg()}`;

/** The first segments of AgentOS's routes. Every other route is the control plane's. */
const AGENTOS =
  /^\/(agents|teams|workflows|sessions|approvals|memories|memory_topics|user_memory_stats|optimize-memories|knowledge|traces|trace_session_stats|metrics|eval-runs|schedules|components|registry|config|models)(\/|$)/;

// Read once, so that switching in another tab cannot redirect what this tab is about to save.
let pinned: string | undefined;

/** A link that names an org and no instance, such as a webhook's, means the built-in one. */
function linkedInstance(): string | undefined {
  const query = new URLSearchParams(location.search);
  const id = query.get("instance") ?? "";
  if (isUuid(id)) return id;
  return query.has("org") ? "" : undefined;
}

/** Once the org is known, since each has its own choice. */
export function pinInstance(): void {
  if (pinned !== undefined) return;
  pinned = linkedInstance() ?? localStorage.getItem(stored()) ?? "";
  localStorage.setItem(stored(), pinned);
}

/** The remote instance that this tab shows. Empty means the built-in one. */
export const currentInstance = () => pinned ?? "";

export const isRemote = () => currentInstance() !== "";

export const goesToRemote = (path: string) => isRemote() && AGENTOS.test(path);

/** A full load, which drops everything that was cached about the last instance, and ends its streams. */
export function enterInstance(id: string, path: string): void {
  localStorage.setItem(stored(), id);
  loadPage(path);
}
