import { Search, SearchX } from "lucide-react";
import Link from "next/link";
import { call } from "@/components/api/client";
import { useNumbered } from "@/components/api/hooks";
import { isRemote } from "@/components/api/instance";
import { Notice } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { Empty, Pending } from "@/components/ui/page";
import { PageFilter, PageSearch, Toolbar, useSearch } from "@/components/ui/search";
import { useUrlState } from "@/components/ui/use-url-state";
import { type Hit, SearchHit } from "./search-hit";
import { useKnowledgeConfig } from "./use-knowledge-config";

/** The first that the server offers is the default. */
const TYPES = [
  ["hybrid", "Hybrid: words and meaning"],
  ["keyword", "Keyword: by words"],
  ["vector", "Vector: by meaning"],
] as const;

type SearchType = (typeof TYPES)[number][0];

export function SearchTab() {
  const { searchTypes, isLoaded, error } = useKnowledgeConfig();
  const query = useSearch().trim();
  const [chosen] = useUrlState("by");
  if (!isLoaded) return <Pending error={error} />;
  const offered = TYPES.filter(([type]) => searchTypes.includes(type));
  const [type] = offered.find(([one]) => one === chosen) ?? offered[0] ?? [];
  return (
    <>
      <Toolbar>
        <PageSearch label="Search the knowledge" />
        {offered.length > 1 && <PageFilter name="by" label="Kind of search" options={offered} />}
      </Toolbar>
      {!searchTypes.includes("vector") && !isRemote() && (
        <Notice>
          This searches by keyword. To search by meaning too, add a{" "}
          <Link href="/console/backends" className="underline">
            backend
          </Link>{" "}
          with the capability Embeddings.
        </Notice>
      )}
      {query ? (
        <Hits query={query} type={type} />
      ) : (
        <Empty icon={Search} title="See what an agent would find">
          Type a question or a few words. The chunks that fit best come first.
        </Empty>
      )}
    </>
  );
}

function Hits({ query, type }: { query: string; type: SearchType | undefined }) {
  const { rows, meta, error, loadMore } = useNumbered<Hit, { warning?: string | undefined }>(
    ["POST /knowledge/search", query, type],
    ({ page }) =>
      call("POST /knowledge/search", {
        body: { query, search_type: type, highlight: isRemote() ? undefined : true, meta: { page, limit: 10 } },
      }),
    { keyOf: ({ id }) => id },
  );
  if (!rows || error) return <Pending error={error} />;
  return (
    <>
      {meta?.warning && <Notice tone="warn">{meta.warning}</Notice>}
      {rows.length === 0 ? (
        <Empty icon={SearchX} title="Nothing matches">
          No chunk fits “{query}”.
        </Empty>
      ) : (
        <ol aria-label="Results" className="panel divide-y">
          {rows.map((hit) => (
            <SearchHit key={hit.id} hit={hit} query={query} />
          ))}
        </ol>
      )}
      {loadMore && (
        <Button className="justify-self-center" onClick={loadMore}>
          Show more
        </Button>
      )}
    </>
  );
}
