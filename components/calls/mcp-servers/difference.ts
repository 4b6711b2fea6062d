type Definition = Record<string, unknown> | null;

/** Path → value as JSON. A key that could pass for a path is quoted, so that no value can hide behind another. */
function leavesOf(value: unknown, path: string): [string, string][] {
  const entries = typeof value === "object" && value !== null && !Array.isArray(value) ? Object.entries(value) : [];
  if (entries.length === 0) return path ? [[path, JSON.stringify(value)]] : [];
  return entries.flatMap(([key, inner]) => {
    const step = /^[\w$-]+$/.test(key) ? key : JSON.stringify(key);
    return leavesOf(inner, path ? `${path}.${step}` : step);
  });
}

/** Every place at which two definitions of a tool differ. */
export function differenceOf(accepted: Definition, offered: Definition) {
  const [was, now] = [new Map(leavesOf(accepted, "")), new Map(leavesOf(offered, ""))];
  return [...new Set([...now.keys(), ...was.keys()])]
    .map((path) => ({ path, before: was.get(path), after: now.get(path) }))
    .filter(({ before, after }) => before !== after);
}
