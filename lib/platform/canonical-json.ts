import canonicalize from "canonicalize";
import { Placeholders } from "./exact-json";

/** RFC 8785, except that a number which that would change stays as it was written. */
export function canonicalJson(value: unknown): string {
  if (value === undefined) return "";
  const placeholders = new Placeholders();
  return placeholders.revealIn(canonicalize(JSON.parse(placeholders.stringify(value))) ?? "");
}
