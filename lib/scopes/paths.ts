/** A request's path, without its query. */
export interface Path {
  /** As it was sent. */
  readonly text: string;
  /** Decoded, and without the empty one after a trailing slash. */
  readonly segments: readonly string[];
}

// Each of these is resolved, cut off, decoded or merged by some servers and not by others: anything but visible ASCII, a
// backslash, a parameter, a fragment, an empty segment, an escaped escape, and an escape of a character that needs none
// or that has a meaning in a URL.
const AMBIGUOUS = /[^!-~]|[\\;#]|\/\/|%25[\da-f]{2}|%([01].|2[3def]|3[\dbf]|[46][1-9a-f]|[57][\da]|5[cf]|7[ef])/i;

/** `undefined` for a path that another server could read as a different one. */
export function readPath(target: string): Path | undefined {
  const text = target.replace(/\?.*/s, "");
  if (!text.startsWith("/") || AMBIGUOUS.test(text)) return undefined;
  try {
    const segments = text.replace(/\/$/, "").split("/").slice(1).map(decodeURIComponent);
    // Some servers drop dots and spaces at the end of a segment, or first bring look-alike characters to one form.
    const isPlain = (segment: string) => !/[. ]$|[/\\]/.test(segment.normalize("NFKC"));
    return segments.every(isPlain) ? { text, segments } : undefined;
  } catch {
    return undefined;
  }
}
