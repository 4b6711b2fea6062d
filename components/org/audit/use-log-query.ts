import { useSearchParams } from "next/navigation";
import { useState } from "react";

const HOUR_MS = 3_600_000;

export const RANGES: readonly (readonly [value: string, label: string, hours?: number])[] = [
  ["", "Any time"],
  ["1h", "Last hour", 1],
  ["24h", "Last 24 hours", 24],
  ["7d", "Last 7 days", 7 * 24],
  ["30d", "Last 30 days", 30 * 24],
  ["custom", "Between times"],
];

/** The time as the API takes it, or nothing for text that is not one. */
export function readTime(text: string | null): string {
  const time = new Date(text ?? "");
  const year = time.getUTCFullYear();
  return year >= 1970 && year <= 9999 ? time.toISOString() : "";
}

/** The filters in the URL, as a query for either log. The URL's names are the API's, but for a preset `range`. */
export function useLogQuery({ hasTargets = false } = {}) {
  const url = useSearchParams();
  // A preset counts back from one moment, so that the query stays the same while further pages are read.
  const [openedAt] = useState(() => Date.now());
  const read = (name: string) => url.get(name) ?? "";
  const hours = RANGES.find(([value]) => value === read("range"))?.[2];

  const filters = {
    since: hours ? new Date(openedAt - hours * HOUR_MS).toISOString() : readTime(url.get("since")),
    until: hours ? "" : readTime(url.get("until")),
    actorId: read("actorId"),
    agent: read("agent"),
    ...(hasTargets && { target: read("target") }),
  };
  return { query: { ...filters, q: read("q") }, isFiltered: Object.values(filters).some(Boolean) };
}
