import { isRecord, isSame, isUnset, keysOf } from "@/components/api/merge";

/** One line of a conflict, such as "Added" and "!sessions:delete". */
type Difference = [verb: string, text: string];

/** Turns `warnAtPercent` and `warn_at_percent` into "warn at percent". Keys that people chose stay as they are. */
const wordsOf = (key: string) => (/^[a-z]\w*$/.test(key) ? key.replace(/_|(?=[A-Z])/g, " ").toLowerCase() : key);

function textOf(value: unknown): string {
  if (isUnset(value)) return "Not set";
  if (typeof value === "boolean") return value ? "Yes" : "No";
  if (Array.isArray(value)) return value.map(textOf).join(", ") || "None";
  if (!isRecord(value)) return String(value);
  return Object.entries(value)
    .filter(([, part]) => !isUnset(part) && !isSame(part, []))
    .map(([key, part]) => `${wordsOf(key)}: ${textOf(part)}`)
    .join("; ");
}

/** Names share a line, and each row of a table has its own. */
function linesOf(verb: string, items: unknown[]): Difference[] {
  if (items.some(isRecord)) return items.map((item) => [verb, textOf(item)]);
  return items.length > 0 ? [[verb, textOf(items)]] : [];
}

const without = (items: unknown[], others: unknown[]) =>
  items.filter((item) => !others.some((other) => isSame(item, other)));

export function differences(before: unknown, after: unknown): Difference[] {
  if (isSame(before, after)) return [];
  if (Array.isArray(before) && Array.isArray(after)) {
    const [added, removed] = [without(after, before), without(before, after)];
    const lines = [...linesOf("Removed", removed), ...linesOf("Added", added)];
    const isReordered = !isSame(without(before, removed), without(after, added));
    return isReordered ? [...lines, ["Moved", "The order is different"]] : lines;
  }
  if (isRecord(before) && isRecord(after))
    return keysOf(before, after).flatMap((key) => entryDifferences(wordsOf(key), before[key], after[key]));
  return [
    ["Before", textOf(before)],
    ["Now", textOf(after)],
  ];
}

function entryDifferences(name: string, before: unknown, after: unknown): Difference[] {
  if (isSame(before, after)) return [];
  if (isUnset(before)) return [["Added", `${name}: ${textOf(after)}`]];
  if (isUnset(after)) return [["Removed", `${name}: ${textOf(before)}`]];
  return differences(before, after).map(([verb, text]) => [verb, `${name}: ${text}`]);
}
