import { counted } from "@/components/ui/amounts";

const UNITS = [
  ["day", 86_400, Infinity],
  ["hour", 3600, 24],
  ["minute", 60, 60],
  ["second", 1, 60],
] as const;

/** Never rounded, since it is what an approver agrees to. */
export function lengthOf(seconds: number): string {
  return UNITS.flatMap(([unit, size, limit]) => {
    const count = Math.floor(seconds / size) % limit;
    return count > 0 ? counted(count, unit) : [];
  }).join(" ");
}
