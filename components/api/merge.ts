// How a save is combined with a change that somebody made while its form was open.
type Fields = Readonly<Record<string, unknown>>;

export const isRecord = (value: unknown): value is Fields =>
  typeof value === "object" && value !== null && Object.getPrototypeOf(value) === Object.prototype;

/** Forms and replies spell "not set" in several ways. An empty list is not one: as a ceiling, it allows nothing. */
export function isUnset(value: unknown): boolean {
  if (isRecord(value)) return Object.values(value).every(isUnset);
  return value === undefined || value === null || value === "";
}

export const keysOf = (...records: Fields[]) => [...new Set(records.flatMap((record) => Object.keys(record)))];

export function isSame(one: unknown, other: unknown): boolean {
  if (isUnset(one) || isUnset(other)) return isUnset(one) && isUnset(other);
  if (Array.isArray(one) && Array.isArray(other))
    return one.length === other.length && one.every((item, index) => isSame(item, other[index]));
  if (isRecord(one) && isRecord(other)) return keysOf(one, other).every((key) => isSame(one[key], other[key]));
  return JSON.stringify(one) === JSON.stringify(other);
}

const isNames = (value: unknown): value is string[] =>
  Array.isArray(value) && value.every((item) => typeof item === "string");

interface Merged<Value> {
  value: Value;
  /** Whether some of their change is lost. */
  replaces: boolean;
}

function mergeValue(base: unknown, mine: unknown, theirs: unknown): Merged<unknown> {
  if (isSame(base, theirs) || isSame(mine, theirs)) return { value: mine, replaces: false };
  if (isSame(base, mine)) return { value: theirs, replaces: false };
  // The order of a list of rows may decide which one applies, so only lists of names are combined.
  if (!isNames(base) || !isNames(mine) || !isNames(theirs)) return { value: mine, replaces: true };
  const kept = theirs.filter((name) => mine.includes(name) || !base.includes(name));
  const added = mine.filter((name) => !base.includes(name) && !theirs.includes(name));
  return { value: [...kept, ...added], replaces: false };
}

/** An entry's value stays whole, since combining two lists of needed scopes could leave none. */
function mergeEntries(base: Fields, mine: Fields, theirs: Fields): Merged<Fields> {
  const keys = keysOf(base, mine, theirs);
  const touched = keys.filter((key) => !isSame(base[key], mine[key]));
  const entries = keys.map((key) => [key, touched.includes(key) ? mine[key] : theirs[key]] as const);
  return {
    value: Object.fromEntries(entries.filter(([, value]) => value !== undefined)),
    replaces: touched.some((key) => !isSame(base[key], theirs[key]) && !isSame(mine[key], theirs[key])),
  };
}

interface Rules {
  secrets?: readonly string[];
  dictionaries?: readonly string[];
}

export const hasSecret = (body: Fields, { secrets = [] }: Rules) => secrets.some((name) => body[name] !== undefined);

/** The body to send in place of `mine`, and the fields in which it replaces their change. */
export function merge(base: Fields, mine: Fields, theirs: Fields, rules: Rules): { body: Fields; replaced: string[] } {
  function mergeField(name: string): Merged<unknown> {
    const [from, typed, now] = [base[name], mine[name], theirs[name]];
    if (typed === undefined) return { value: undefined, replaces: false };
    // A secret goes only to the address that was in the form beside it. What they removed has no value to take.
    if (hasSecret(mine, rules) || now === undefined)
      return { value: typed, replaces: !isSame(from, now) && !isSame(typed, now) };
    if (rules.dictionaries?.includes(name) && isRecord(from) && isRecord(typed) && isRecord(now))
      return mergeEntries(from, typed, now);
    return mergeValue(from, typed, now);
  }

  const fields = Object.keys(mine).map((name) => ({ name, ...mergeField(name) }));
  return {
    body: Object.fromEntries(fields.map(({ name, value }) => [name, value])),
    replaced: fields.filter(({ replaces }) => replaces).map(({ name }) => name),
  };
}
