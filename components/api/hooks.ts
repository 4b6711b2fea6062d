import { keepPreviousData, useInfiniteQuery, useQuery } from "@tanstack/react-query";
import { call, type Args, type Item, type Reply, type PlainId } from "./client";
import { readSnapshot, type Editable, type Target } from "./editable";
import { isRefused } from "./failure";

interface Options {
  enabled?: boolean;
  /** Asks again every few seconds while the tab is visible. */
  live?: boolean;
}

export const LIVE_MS = 3000;

/** Each refusal is logged, and the question is asked again anyway once the member's rights change. */
const untilRefused = ({ state: { error } }: { state: { error: Error | null } }) => !isRefused(error) && LIVE_MS;

export function useApi<Id extends PlainId>(id: Id, args: Args<Id> = {}, { enabled, live }: Options = {}) {
  return useQuery({
    queryKey: [id, args],
    queryFn: () => call(id, args),
    enabled,
    refetchInterval: live && untilRefused,
  });
}

/** Like `useApi`, with the ETag of the same reply. It is refetched, so a form must keep the one that it began from. */
export function useSnapshot<Id extends PlainId>({ route }: Editable<Id>, target: Target<Id> = {}) {
  return useQuery({ queryKey: [route, "snapshot", target], queryFn: () => readSnapshot(route, target) });
}

type PagedId = { [Id in PlainId]: Reply<Id> extends { page: unknown } ? Id : never }[PlainId];

/** What a table needs, wherever its rows come from. */
export interface Rows<Row> {
  rows: Row[] | undefined;
  error: Error | null;
  loadMore?: (() => void) | undefined;
}

export function usePages<Id extends PagedId>(
  id: Id,
  query: Args<Id>["query"],
  { enabled, live, params }: Options & Pick<Args<Id>, "params"> = {},
): Rows<Item<Id>> {
  const result = useInfiniteQuery({
    queryKey: [id, "pages", query, params],
    queryFn: async ({ pageParam: cursor }) => {
      const reply = await call(id, { params, query: { ...query, cursor } });
      return reply as unknown as { data: Item<Id>[]; page: { nextCursor: string | null } };
    },
    initialPageParam: "",
    getNextPageParam: ({ page }) => page.nextCursor,
    placeholderData: keepPreviousData,
    refetchInterval: live && untilRefused,
    enabled,
  });
  return {
    rows: result.data?.pages.flatMap(({ data }) => data),
    error: result.error,
    loadMore: result.hasNextPage ? () => void result.fetchNextPage() : undefined,
  };
}

type NumberedId = { [Id in PlainId]: Reply<Id> extends { meta: { total_pages: number } } ? Id : never }[PlainId];

interface NumberedPage<Row, Meta = unknown> {
  data: Row[];
  meta: { page: number; total_pages: number } & Meta;
}

interface Numbering<Row> {
  keyOf: (row: Row) => string;
  /** Asks again every few seconds for as long as this holds. */
  isLive?: ((rows: Row[]) => boolean) | undefined;
}

/** For numbered pages that take more than a query to ask for. `meta` is that of the latest page. */
export function useNumbered<Row, Meta = unknown>(
  queryKey: readonly unknown[],
  load: (window: { page: number; limit: number }) => Promise<NumberedPage<Row, Meta>>,
  { keyOf, isLive }: Numbering<Row>,
): Rows<Row> & { meta: Meta | undefined } {
  const { data, error, hasNextPage, fetchNextPage } = useInfiniteQuery({
    queryKey,
    queryFn: ({ pageParam: page }) => load({ page, limit: 50 }),
    initialPageParam: 1,
    getNextPageParam: ({ meta }) => (meta.page < meta.total_pages ? meta.page + 1 : undefined),
    placeholderData: keepPreviousData,
    refetchInterval: ({ state }) =>
      !isRefused(state.error) && isLive?.(state.data?.pages.flatMap((page) => page.data) ?? []) && LIVE_MS,
  });
  // Pages are numbered, so an arrival between two of them repeats a row.
  const byKey = data && new Map(data.pages.flatMap((page) => page.data).map((row) => [keyOf(row), row]));
  return {
    rows: byKey && [...byKey.values()],
    meta: data?.pages.at(-1)?.meta,
    error,
    loadMore: hasNextPage ? () => void fetchNextPage() : undefined,
  };
}

export function useNumberedPages<Id extends NumberedId>(
  id: Id,
  query: Args<Id>["query"],
  keyOf: (row: Item<Id>) => string,
  isLive?: Numbering<Item<Id>>["isLive"],
): Rows<Item<Id>> {
  return useNumbered(
    [id, "pages", query],
    async (window) => (await call(id, { query: { ...query, ...window } })) as unknown as NumberedPage<Item<Id>>,
    { keyOf, isLive },
  );
}
