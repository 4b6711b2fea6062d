import type { Item, Loose } from "@/components/api/client";
import { readTarget } from "@/components/shared/target";

export type Schedule = Loose<Item<"GET /schedules">, "cron_text" | "runs_as" | "last_status">;

export const isoOf = (seconds: number | null) => (seconds ? new Date(seconds * 1000).toISOString() : null);

/** What it runs and with what message, if that is what its request does. */
export function errandOf({ method, endpoint, payload }: Schedule) {
  const [, type = "", id = ""] = /^\/(\w+)s\/([^/]+)\/runs$/.exec(endpoint) ?? [];
  const target = readTarget(`${type}:${id}`);
  const message = payload?.message;
  return method === "POST" && target && typeof message === "string" ? { target, message } : undefined;
}
