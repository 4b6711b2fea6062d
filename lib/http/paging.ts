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

export const escapeLike = (text: string) => text.replace(/[\\%_]/g, "\\$&");

/** Prisma passes `contains` to LIKE as it is, so a searched `%` or `_` has to be escaped to stay text. */
export function containing(text: string) {
  return { contains: escapeLike(text), mode: "insensitive" as const };
}

/** AgentOS pages by number, from 1. */
export const numberedPageQuery = (limit: number, maxLimit: number) =>
  z.object({
    limit: z.coerce.number<number>().int().min(1).max(maxLimit).default(limit),
    page: z.coerce.number<number>().int().min(0).max(1_000_000).default(1),
  });

/** With AgentOS's two parameters for the order. The first column is the default. */
export const sortedPageQuery = <const Column extends string>(...columns: [Column, ...Column[]]) =>
  numberedPageQuery(20, 1000).extend({
    sort_by: z.enum(columns, `must be one of ${columns.join(", ")}`).default(columns[0] as never),
    sort_order: z.enum(["asc", "desc"], "must be asc or desc").default("desc"),
  });

export interface NumberedPage {
  readonly limit: number;
  readonly page: number;
}

export const numberedPageOf = <T extends z.ZodType>(item: T) =>
  z.object({
    data: z.array(item),
    meta: z.object({
      page: z.int(),
      limit: z.int(),
      total_pages: z.int(),
      total_count: z.int(),
      search_time_ms: z.number(),
    }),
  });

/** Page 0, which some AgentOS clients ask for, is the first. */
export async function readNumberedPage<Row>(
  { page, limit }: NumberedPage,
  count: Promise<number>,
  read: (window: { skip: number; take: number }) => Promise<Row[]>,
) {
  const started = performance.now();
  const [total, data] = await Promise.all([count, read({ skip: Math.max(0, page - 1) * limit, take: limit })]);
  const search_time_ms = Math.round(performance.now() - started);
  return { data, meta: { page, limit, total_pages: Math.ceil(total / limit), total_count: total, search_time_ms } };
}

export function pageOfArray<Row>(page: NumberedPage, rows: readonly Row[]) {
  return readNumberedPage(page, Promise.resolve(rows.length), ({ skip, take }) =>
    Promise.resolve(rows.slice(skip, skip + take)),
  );
}
