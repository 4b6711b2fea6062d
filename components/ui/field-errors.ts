type Reasons = Readonly<Record<string, string>>;

/** `groupRoles.0.api_key` becomes "Group roles 1, api key". */
export function labelOfPath(path: string): string {
  const words = path
    .replace(/\.(\d+)(?=\.|$)/g, (_, index: string) => ` ${Number(index) + 1}`)
    .replace(/([a-z])([A-Z])/g, (_, before: string, capital: string) => `${before} ${capital.toLowerCase()}`)
    .replaceAll("_", " ")
    .replaceAll(".", ", ");
  return words.charAt(0).toUpperCase() + words.slice(1);
}

/**
 * Sorts the server's reasons by where a form shows them. One about an entry of a list, such as `scopes.3`, goes beside
 * the list. One that has no field is put into `rest`, with its name in words.
 */
export function placeReasons(reasons: Reasons, hasField: (name: string) => boolean) {
  const beside: Record<string, string> = {};
  const rest: string[] = [];
  for (const [path, reason] of Object.entries(reasons)) {
    const [, list = "", index = ""] = /^(.+)\.(\d+)$/.exec(path) ?? [];
    if (hasField(path)) beside[path] = reason;
    else if (list && hasField(list)) beside[list] ??= `entry ${Number(index) + 1}: ${reason}`;
    else rest.push(`${/^[\w.]+$/.test(path) ? labelOfPath(path) : path}: ${reason}`);
  }
  return { beside, rest };
}
