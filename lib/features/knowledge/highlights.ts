import type { Platform } from "@/lib/platform/platform";
import { sharingAStem } from "./search";
import { placedWords, wordsOf } from "./words";

/** For each chunk. A reader needs no more to see why it was found. */
const MAX_HIGHLIGHTS = 100;

export interface Highlight {
  start: number;
  end: number;
}

/** Pairs of characters overlap, and become one range. */
function joined(ranges: Highlight[]): Highlight[] {
  const apart: Highlight[] = [];
  for (const { start, end } of ranges) {
    const last = apart.at(-1);
    if (last && start <= last.end) last.end = Math.max(last.end, end);
    else apart.push({ start, end });
  }
  return apart.slice(0, MAX_HIGHLIGHTS);
}

/** Where the query's words are in each text, in any form that has the same stem. */
export async function findHighlights(
  platform: Platform,
  orgId: string,
  query: string,
  texts: readonly string[],
): Promise<Highlight[][]> {
  const asked = wordsOf(query, "query");
  // Stemming never changes a word's first letter, which spares Postgres most of the text.
  const initials = new Set(asked.split(" ").map((word) => word[0]));
  const candidates = texts.map((text) => placedWords(text).filter(({ word }) => initials.has(word[0])));
  const words = [...new Set(candidates.flat().map(({ word }) => word))];

  const matching = await sharingAStem(platform, orgId, words, asked);
  return candidates.map((placed) => joined(placed.filter(({ word }) => matching.has(word))));
}
