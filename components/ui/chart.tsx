import dynamic from "next/dynamic";
import type { BarsProps } from "./bars";

const Unavailable = () => <p className="text-muted">The chart could not be loaded. Reload the page to see it.</p>;

// With no fallback of its own, the whole page would blank while the chart loads, or fail with it.
const Bars = dynamic<BarsProps>(() => import("./bars").catch(() => Unavailable), { loading: () => null });

export const [FIRST, SECOND, THIRD] = [
  "var(--accent)",
  "color-mix(in srgb, var(--accent) 45%, var(--surface))",
  "var(--ink)",
];

export function Legend({ series }: Pick<BarsProps, "series">) {
  return series.map(({ name, colour }) => (
    <span key={name} className="flex items-center gap-1.5 text-xs text-muted">
      <span style={{ background: colour }} className="size-2 rounded-xs" /> {name}
    </span>
  ));
}

/** Counts over time, as bars. The library that draws them is loaded only when one is shown. */
export function Chart(props: BarsProps) {
  return (
    <div className="h-48">
      <Bars {...props} />
    </div>
  );
}
