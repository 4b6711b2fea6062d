import { ANY } from "./grammar";

/** A method and a path in which `*` is one segment, or at the end all that is left. */
export interface Pattern {
  readonly method: string;
  readonly segments: readonly string[];
}

export interface Mapping extends Pattern {
  /** All of them are needed. None means any valid credential. */
  readonly scopes: readonly string[];
}

const PATTERN = /^(GET|POST|PUT|PATCH|DELETE|OPTIONS) \/(\S*)$/;
const PARAMETER = /^(\{\w+\}|:\w+)$/;
const LITERAL = /^(?!\.+$)[^*{}%?#;\\\p{C}]+$/u;

/** `{name}` and `:name` are other ways to write `*`. `undefined` for text that is no pattern. */
export function parsePattern(text: string): Pattern | undefined {
  const [, method, path = ""] = PATTERN.exec(text) ?? [];
  const parts = path === "" ? [] : path.replace(/\/$/, "").split("/");
  const segments = parts.map((part) => (PARAMETER.test(part) ? ANY : part));
  return method && segments.every((segment) => segment === ANY || LITERAL.test(segment))
    ? { method, segments }
    : undefined;
}

export const formatPattern = ({ method, segments }: Pattern) => `${method} /${segments.join("/")}`;

/** Below 0 if `one` is the more specific. From the left, a name beats `*`, and a longer pattern beats its own beginning. */
export function bySpecificity(one: Pattern, other: Pattern): number {
  for (const [at, segment] of one.segments.slice(0, other.segments.length).entries()) {
    const difference = Number(segment === ANY) - Number(other.segments[at] === ANY);
    if (difference !== 0) return difference;
  }
  return other.segments.length - one.segments.length;
}

/** Throws on a pattern that it cannot read, since skipping one could leave a route open. */
export function compileMappings(written: Readonly<Record<string, readonly string[]>>): Mapping[] {
  const mappings = Object.entries(written).map(([text, scopes]) => {
    const pattern = parsePattern(text);
    if (!pattern) throw new Error(`Cannot enforce the mapping "${text}"`);
    return { ...pattern, scopes };
  });
  return mappings.sort(bySpecificity);
}

const isOpenEnded = ({ segments }: Pattern) => segments.at(-1) === ANY;

function matches(
  pattern: Pattern,
  method: string,
  segments: readonly string[],
  spell: (text: string) => string,
): boolean {
  const { length } = pattern.segments;
  if (pattern.method !== method || segments.length < length || (segments.length > length && !isOpenEnded(pattern)))
    return false;
  return pattern.segments.every((segment, at) => segment === ANY || spell(segment) === spell(segments[at] ?? ""));
}

/** Whether some request matches both. */
export function overlaps(one: Pattern, other: Pattern): boolean {
  const [shorter, longer] = one.segments.length <= other.segments.length ? [one, other] : [other, one];
  if (one.method !== other.method || (shorter.segments.length < longer.segments.length && !isOpenEnded(shorter)))
    return false;
  return shorter.segments.every(
    (segment, at) => [segment, longer.segments[at]].includes(ANY) || fold(segment) === fold(longer.segments[at] ?? ""),
  );
}

const fold = (text: string) => text.normalize("NFKC").toUpperCase().toLowerCase();

/**
 * The mappings that a request has to satisfy. `exact` is the most specific that matches it as it is written, unless the
 * built-in pattern is more specific still. `others` would win at a service that ignores case, or that takes a trailing
 * slash for an empty segment.
 */
export function findMappings(
  mappings: readonly Mapping[],
  builtIn: Pattern | undefined,
  method: string,
  segments: readonly string[],
  hasTrailingSlash = false,
): { exact: Mapping | undefined; others: Mapping[] } {
  const contenders = builtIn ? mappings.filter((mapping) => bySpecificity(mapping, builtIn) <= 0) : mappings;
  const winners = (path: readonly string[], spell: (text: string) => string) => {
    const all = contenders.filter((mapping) => matches(mapping, method, path, spell));
    return all.filter((mapping) => bySpecificity(mapping, all[0] ?? mapping) === 0);
  };
  const [exact] = winners(segments, String);
  const withSlash =
    hasTrailingSlash && !builtIn ? [...winners([...segments, ""], String), ...winners([...segments, ""], fold)] : [];
  return { exact: exact ?? withSlash[0], others: [...winners(segments, fold), ...withSlash] };
}
