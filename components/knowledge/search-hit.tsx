import { Fragment, useState } from "react";
import type { Item, Loose } from "@/components/api/client";
import { showValue } from "@/components/ui/pair-rows";
import { guessHighlights, passageOf, type Range } from "./passage";

export type Hit = Loose<Item<"POST /knowledge/search">, "meta_data" | "reranking_score">;

function Marked({ text, shown, highlights }: { text: string; shown: Range; highlights: readonly Range[] }) {
  const inside = highlights.filter(({ start, end }) => start >= shown.start && end <= shown.end);
  return (
    <p className="whitespace-pre-wrap">
      {shown.start > 0 && "…"}
      {inside.map(({ start, end }, index) => (
        <Fragment key={start}>
          {text.slice(inside[index - 1]?.end ?? shown.start, start)}
          <mark className="rounded-sm bg-accent-soft font-medium text-accent">{text.slice(start, end)}</mark>
        </Fragment>
      ))}
      {text.slice(inside.at(-1)?.end ?? shown.start, shown.end)}
      {shown.end < text.length && " …"}
    </p>
  );
}

/** It shows no score. A score only orders the hits of one search, and its size says nothing. */
export function SearchHit({ hit, query }: { hit: Hit; query: string }) {
  const { name, content, meta_data: facts } = hit;
  const [isWhole, setWhole] = useState(false);
  const highlights = hit.highlights ?? guessHighlights(content, query);
  const passage = passageOf(content, highlights);
  const isPart = passage.end - passage.start < content.length;

  return (
    <li className="grid grid-cols-1 gap-1 p-4 wrap-anywhere">
      <p className="flex items-baseline justify-between gap-4">
        <span className="font-medium">{name}</span>
        {hit.highlights?.length === 0 && <span className="shrink-0 text-xs text-muted">Found by meaning</span>}
      </p>
      <Marked text={content} shown={isWhole ? { start: 0, end: content.length } : passage} highlights={highlights} />
      <p className="flex flex-wrap items-baseline justify-between gap-x-4 text-xs text-muted">
        <span>
          {Object.entries(facts ?? {})
            .map(([key, value]) => `${key}: ${showValue(value)}`)
            .join(" · ")}
        </span>
        {isPart && (
          <button type="button" className="link min-h-6" onClick={() => setWhole(!isWhole)}>
            {isWhole ? "Show the passage" : "Show the whole chunk"}
          </button>
        )}
      </p>
    </li>
  );
}
