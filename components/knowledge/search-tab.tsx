import { Search, SearchX } from "lucide-react";
import Link from "next/link";
import { call, type Item, type Loose } from "@/components/api/client";
import { useNumbered } from "@/components/api/hooks";
import { isRemote } from "@/components/api/instance";
import { rounded } from "@/components/ui/amounts";
import { Notice } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { Empty, Pending } from "@/components/ui/page";
import { showValue } from "@/components/ui/pair-rows";
import { PageFilter, PageSearch, Toolbar, useSearch } from "@/components/ui/search";
import { useUrlState } from "@/components/ui/use-url-state";
import { useKnowledgeConfig } from "./use-knowledge-config";

/** The first that the server offers is the default. */
const TYPES = [
  ["hybrid", "Hybrid: words and meaning"],
  ["keyword", "Keyword: by words"],
  ["vector", "Vector: by meaning"],
] as const;

type SearchType = (typeof TYPES)[number][0];
type Hit = Loose<Item<"POST /knowledge/search">, "meta_data" | "reranking_score">;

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
  const { rows, error, loadMore } = useNumbered<Hit>(
    ["POST /knowledge/search", query, type],
    ({ page }) => call("POST /knowledge/search", { body: { query, search_type: type, meta: { page, limit: 10 } } }),
    { keyOf: ({ id }) => id },
  );
  if (!rows || error) return <Pending error={error} />;
  if (rows.length === 0)
    return (
      <Empty icon={SearchX} title="Nothing matches">
        No chunk fits “{query}”.
      </Empty>
    );
  return (
    <>
      <ol aria-label="Results" className="panel divide-y">
        {rows.map(({ id, name, content, meta_data: facts, reranking_score: score }) => (
          <li key={id} className="grid grid-cols-1 gap-1 p-4 wrap-anywhere">
            <p className="flex items-baseline justify-between gap-4">
              <span className="font-medium">{name}</span>
              {typeof score === "number" && (
                <span className="shrink-0 text-xs text-muted tabular-nums">Score {rounded(score, 2)}</span>
              )}
            </p>
            <p className="whitespace-pre-wrap">{content}</p>
            <p className="text-xs text-muted">
              {Object.entries(facts ?? {})
                .map(([key, value]) => `${key}: ${showValue(value)}`)
                .join(" · ")}
            </p>
          </li>
        ))}
      </ol>
      {loadMore && (
        <Button className="justify-self-center" onClick={loadMore}>
          Show more
        </Button>
      )}
    </>
  );
}
