import { z } from "zod";
import { Text } from "./fields";
import { assertStorable } from "./input";
import { assertWithinBounds } from "./json-bounds";

/** A value that may also come as JSON text, which is how a form carries one. Empty text is an empty object. */
export function fromJsonText<T extends z.ZodType>(schema: T, parseText: (json: string) => unknown = JSON.parse) {
  const parse = (value: z.input<T> | string, context: z.RefinementCtx): unknown => {
    if (typeof value !== "string") return value;
    assertWithinBounds(value, "JSON text");
    let parsed: unknown;
    try {
      parsed = parseText(value.trim() || "{}");
    } catch (error) {
      context.addIssue({
        code: "custom",
        message: `is not valid JSON${/ at position \d+/.exec(String(error))?.[0] ?? ""}`,
      });
      return z.NEVER;
    }
    assertStorable(parsed, "JSON text");
    return parsed;
  };
  return z.preprocess(parse, schema);
}

/** Python writes `True`. */
export const Flag = z.union([z.boolean(), z.stringbool()], "must be true or false");

export const Uploads = z
  .array(
    z.object({ name: Text(1024), mediaType: z.string(), bytes: z.instanceof(Uint8Array) }),
    "must be uploaded files",
  )
  .meta({ items: { type: "string", format: "binary" } });
