import { keepPreviousData, useInfiniteQuery, useQuery } from "@tanstack/react-query";
import { call, type Args, type Item, type Reply, type RouteId } from "./client";

interface Options {
  enabled?: boolean;
  /** Asks again every few seconds while the tab is visible. */
  live?: boolean;
}

export const LIVE_MS = 3000;

export function useApi<Id extends RouteId>(id: Id, args: Args<Id> = {}, { enabled, live }: Options = {}) {
  return useQuery({ queryKey: [id, args], queryFn: () => call(id, args), enabled, refetchInterval: live && LIVE_MS });
}

type PagedId = { [Id in RouteId]: Reply<Id> extends { page: unknown } ? Id : never }[RouteId];

/** What a table needs, wherever its rows come from. */
export interface Rows<Row> {
  rows: Row[] | undefined;
  error: Error | null;
  loadMore?: (() => void) | undefined;
}

export function usePages<Id extends PagedId>(
  id: Id,
  query: Args<Id>["query"],
  { enabled, live }: Options = {},
): Rows<Item<Id>> {
  const result = useInfiniteQuery({
    queryKey: [id, "pages", query],
    queryFn: async ({ pageParam: cursor }) => {
      const reply = await call(id, { query: { ...query, cursor } });
      return reply as unknown as { data: Item<Id>[]; page: { nextCursor: string | null } };
    },
    initialPageParam: "",
    getNextPageParam: ({ page }) => page.nextCursor,
    placeholderData: keepPreviousData,
    refetchInterval: live && LIVE_MS,
    enabled,
  });
  return {
    rows: result.data?.pages.flatMap(({ data }) => data),
    error: result.error,
    loadMore: result.hasNextPage ? () => void result.fetchNextPage() : undefined,
  };
}

type NumberedId = { [Id in RouteId]: Reply<Id> extends { meta: { total_pages: number } } ? Id : never }[RouteId];

export function useNumberedPages<Id extends NumberedId>(
  id: Id,
  query: Args<Id>["query"],
  keyOf: (row: Item<Id>) => string,
): Rows<Item<Id>> {
  const { data, error, hasNextPage, fetchNextPage } = useInfiniteQuery({
    queryKey: [id, "pages", query],
    queryFn: async ({ pageParam: page }) => {
      const reply = await call(id, { query: { ...query, page, limit: 50 } });
      return reply as unknown as { data: Item<Id>[]; meta: { page: number; total_pages: number } };
    },
    initialPageParam: 1,
    getNextPageParam: ({ meta }) => (meta.page < meta.total_pages ? meta.page + 1 : undefined),
    placeholderData: keepPreviousData,
  });
  // Pages are numbered, so an arrival between two of them repeats a row.
  const byKey = data && new Map(data.pages.flatMap((page) => page.data).map((row) => [keyOf(row), row]));
  return { rows: byKey && [...byKey.values()], error, loadMore: hasNextPage ? () => void fetchNextPage() : undefined };
}
