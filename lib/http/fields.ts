import { z } from "zod";
import { isUuid } from "@/lib/scopes/grammar";

/** One line of text, such as a name. */
export const Line = (max: number) =>
  z
    .string()
    .trim()
    .min(1, "must not be empty")
    .max(max, `must have at most ${max} characters`)
    .regex(/^\P{Cc}*$/u, "must not contain control characters");

export const Text = (max: number) => z.string().max(max, `must have at most ${max} characters`);

export const Slug = (max: number) =>
  z
    .string()
    .max(max, `must have at most ${max} characters`)
    .regex(/^[\w.-]+$/, "must be made of letters, digits, _, - and .")
    .refine((slug) => slug !== "." && slug !== "..", "cannot be . or .., which no URL can reach");

export const Uuid = z.string().refine(isUuid, "must be a UUID").toLowerCase();

export const HttpUrl = z.url({ protocol: /^https?$/, error: "must be an http or https URL" }).max(2048);

/** The `:name` of something that is known by one. The description is the noun in its 404. */
export const nameOf = (noun: string) => z.object({ name: Slug(128) }).describe(noun);

/** The `:id` of something that has a UUID. The description is the noun in its 404. */
export const idOf = (noun: string) => z.object({ id: Uuid }).describe(noun);

/** A moment in a request. Python's `isoformat()` writes an offset, JavaScript a `Z`; without either it is ambiguous. */
export const TimeInput = z.iso
  .datetime({ offset: true, error: "must be an ISO 8601 time with a zone, such as 2030-01-31T12:00:00Z" })
  .transform((text) => new Date(text))
  .refine((date) => date.getUTCFullYear() <= 9999, "must be before the year 10000");

/** A moment in a reply. */
export const Time = z.codec(z.date(), z.iso.datetime(), {
  decode: (date) => date.toISOString(),
  encode: (text) => new Date(text),
});

/** A moment in an AgentOS reply: whole seconds since the epoch. */
export const EpochSeconds = z.codec(z.date(), z.int(), {
  decode: (date) => Math.floor(date.getTime() / 1000),
  encode: (seconds) => new Date(seconds * 1000),
});

export const JsonObject = z.record(z.string(), z.unknown());

/** Free-form data that is stored as it is. */
export const BoundedObject = (max: number) =>
  JsonObject.refine((value) => JSON.stringify(value).length <= max, `must have at most ${max} characters as JSON`);

export const dataOf = <T extends z.ZodType>(schema: T) => z.object({ data: schema });

/** BeeOS's envelope for a reply. */
export const successOf = <T extends z.ZodType>(schema: T) =>
  z.object({ success: z.literal(true).default(true), data: schema });

/** A list in a query, with commas between its items. */
export const commaList = <T extends z.ZodType<unknown, string>>(item: T) =>
  Text(10_000)
    .transform((list) =>
      list
        .split(",")
        .map((one) => one.trim())
        .filter(Boolean),
    )
    .pipe(z.array(item).max(100));
