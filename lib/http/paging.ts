import { z } from "zod";
import { Text } from "./fields";

const NOT_A_CURSOR = "is not a cursor from this list";

/** A cursor is the id of the last row seen. Ids rise with time, so a page is an index scan however deep it is. */
export const pageQuery = (cursor: RegExp) =>
  z.object({
    limit: z.coerce.number<number>().int().min(1).max(200).default(50),
    cursor: z.string().regex(cursor, NOT_A_CURSOR).optional(),
    q: Text(200).trim().optional().describe("Text to search for"),
  });

export const UuidPageQuery = pageQuery(/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/);
export type PageQuery = z.output<typeof UuidPageQuery>;

export const pageOf = <T extends z.ZodType>(item: T) =>
  z.object({ data: z.array(item), page: z.object({ nextCursor: z.string().nullable(), hasMore: z.boolean() }) });

/** `rows` were read with `take: limit + 1`: the extra one only tells whether more follow. */
export function toPage<Row extends { id: string }, View>(rows: Row[], limit: number, view: (row: Row) => View) {
  const shown = rows.slice(0, limit);
  const hasMore = rows.length > limit;
  return { data: shown.map(view), page: { nextCursor: (hasMore ? shown.at(-1)?.id : undefined) ?? null, hasMore } };
}

/** Prisma arguments for one page in the order of creation, or its reverse. */
export function pageArgs<Where>({ limit, cursor }: PageQuery, order: "asc" | "desc", where: Where) {
  const after = cursor === undefined ? {} : { id: order === "asc" ? { gt: cursor } : { lt: cursor } };
  return { where: { AND: [where, after] }, orderBy: { id: order }, take: limit + 1 };
}

/** Prisma passes `contains` to LIKE as it is, so a searched `%` or `_` has to be escaped to stay text. */
export function containing(text: string) {
  return { contains: text.replace(/[\\%_]/g, "\\$&"), mode: "insensitive" as const };
}
