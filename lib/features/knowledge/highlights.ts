import type { Platform } from "@/lib/platform/platform";
import type { Hit } from "./search";
import { stemQuery, stemWords, withoutStopWords } from "./stems";
import { placedWords } from "./words";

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

/** Where the query's words are in each hit, in any form that has the same stem in one of the hit's languages. */
export async function findHighlights(
  platform: Platform,
  orgId: string,
  query: string,
  hits: readonly Pick<Hit, "text" | "languages">[],
): Promise<Highlight[][]> {
  const placed = hits.map(({ text }) => placedWords(text));
  const matching = hits.map(() => new Set<string>());
  for (const { language, stems } of withoutStopWords(await stemQuery(platform, orgId, query))) {
    const asked = new Set(stems.flat());
    // English stemming never changes a word's first letter, which spares Postgres most of the text.
    const initials = new Set([...asked].map((stem) => stem[0]));
    const candidates = placed.map((words, n) => {
      if (language === "english") return words.filter(({ word }) => initials.has(word[0]));
      return hits[n]?.languages.includes(language) ? words : [];
    });
    const words = [...new Set(candidates.flat().map(({ spelled }) => spelled))];
    if (words.length === 0) continue;
    const stemsOfWords = await stemWords(platform, orgId, words, language);
    const found = new Set(words.filter((_, n) => stemsOfWords[n]?.some((stem) => asked.has(stem))));
    for (const [n, ofHit] of candidates.entries())
      for (const { spelled } of ofHit) if (found.has(spelled)) matching[n]?.add(spelled);
  }
  return placed.map((words, n) => joined(words.filter(({ spelled }) => matching[n]?.has(spelled))));
}
