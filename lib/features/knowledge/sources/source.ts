import { ApiError } from "@/lib/platform/api-error";
import type { OutboundLimits } from "@/lib/platform/outbound";

/** Of one listing. Neither service can jump to a page or give a total, so a listing is read whole. */
export const MAX_LISTED = 20_000;
export const LISTING = { timeoutMs: 30_000, maxBytes: 16 * 1024 * 1024 };

export interface Listing {
  /** Whole paths, each with its slash. */
  readonly folders: string[];
  readonly files: { readonly key: string; readonly size: number | null; readonly modified: Date | null }[];
}

/** Access to one remote source. Both methods throw a 502 that says what the service answered. */
export interface Remote {
  /** What begins with `prefix`. Unless `deep`, what lies past the next slash is only named as a folder. */
  list(prefix: string, deep: boolean): Promise<Listing>;
  read(key: string, limits: OutboundLimits): Promise<Response["body"]>;
}

export const refusedBy = (service: string, status: number, said: string) =>
  new ApiError("bad_gateway", `${service} answered HTTP ${status}${said ? `: ${said.slice(0, 300)}` : "."}`);

export const tooMany = () =>
  new ApiError("validation_error", `There are more than ${MAX_LISTED} files here. Give a longer prefix.`);
