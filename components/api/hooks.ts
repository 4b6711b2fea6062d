import { keepPreviousData, useInfiniteQuery, useQuery } from "@tanstack/react-query";
import { call, type Args, type Item, type Reply, type RouteId } from "./client";

interface Options {
  enabled?: boolean;
  /** Asks again every few seconds while the tab is visible. */
  live?: boolean;
}

const LIVE_MS = 3000;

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
