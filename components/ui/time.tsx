import { useSyncExternalStore } from "react";

const UNITS = [
  ["year", 365 * 86_400],
  ["month", 30 * 86_400],
  ["day", 86_400],
  ["hour", 3600],
  ["minute", 60],
] as const;

const TICK_MS = 10_000;
const words = new Intl.RelativeTimeFormat("en");

function everyTick(notify: () => void): () => void {
  const timer = setInterval(notify, TICK_MS);
  return () => clearInterval(timer);
}

function relative(at: string): string {
  const seconds = (Date.parse(at) - Date.now()) / 1000;
  // A little short of a unit counts as one, or a key made to last an hour would at once expire "in 59 minutes".
  const [unit, size] = UNITS.find(([, size]) => Math.abs(seconds) >= size * 0.98) ?? [];
  if (unit && size) return words.format(Math.round(seconds / size), unit);
  return seconds > 5 ? "in under a minute" : "just now";
}

/** Relative, with the exact time on hover. */
export function Time({ at, otherwise = "Never" }: { at: string | null; otherwise?: string }) {
  const text = useSyncExternalStore(everyTick, () => at && relative(at));
  if (!at) return <span className="text-muted">{otherwise}</span>;
  return (
    <time
      dateTime={at}
      title={new Date(at).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "long" })}
      className="whitespace-nowrap"
    >
      {text}
    </time>
  );
}
