// A scope to write something does not show it to a caller who is denied reading it. This is done to the reply of every
// route that writes, so no handler has to remember it.
import type { z } from "zod";
import type { Org } from "@/lib/guard/org";
import { isWithheld } from "@/lib/guard/reply-filters";
import { parseQueries } from "@/lib/scopes/access-query";
import { readingOf } from "@/lib/scopes/reading";

/** Whether the caller is denied reading any of what this request has asked to write. */
export function wroteDeniedData({ caller, asked }: Pick<Org, "caller" | "asked">): boolean {
  return parseQueries(asked.join("\n")).some((query) => {
    const reading = query.how === "one" || query.how === "undenied" ? readingOf(query.need) : undefined;
    return reading !== undefined && isWithheld({ authority: caller.authority, asked }, reading);
  });
}

const IDENTIFIER = /^(id|deleted)$|(_id|Id)$/;

/**
 * Empties a parsed reply, so that it still fits its schema. It keeps ids, the names in `known`, and the statuses, flags,
 * numbers and times that cannot be null.
 */
export function withoutContent(schema: z.core.$ZodType | undefined, value: unknown, known: readonly string[]): unknown {
  if (value === null || value === undefined) return value;
  const def = (schema as z.core.$ZodTypes | undefined)?._zod.def;
  switch (def?.type) {
    case "nullable":
      return null;
    case "optional":
      return undefined;
    case "default":
    case "readonly":
      return withoutContent(def.innerType, value, known);
    case "pipe":
      return def.in._zod.def.type === "date" ? value : withoutContent(def.out, value, known);
    case "enum":
    case "literal":
      return value;
    case "object": {
      const fields = Object.entries(value).filter(([key]) => key in def.shape);
      return Object.fromEntries(
        fields.map(([key, field]: [string, unknown]) => {
          const isKept = typeof field === "string" && (IDENTIFIER.test(key) || known.includes(field));
          return [key, isKept ? field : withoutContent(def.shape[key], field, known)];
        }),
      );
    }
    default:
      return emptyLike(value);
  }
}

function emptyLike(value: unknown): unknown {
  if (typeof value === "string") return "";
  if (Array.isArray(value)) return [];
  return typeof value === "object" ? {} : value;
}

/** For a reply that has no schema here. */
export function idsIn(value: unknown): object {
  const fields = typeof value === "object" && value !== null ? Object.entries(value) : [];
  return Object.fromEntries(fields.filter(([key, field]) => IDENTIFIER.test(key) && typeof field === "string"));
}
