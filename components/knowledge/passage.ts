export interface Range {
  readonly start: number;
  readonly end: number;
}

const PASSAGE_LENGTH = 320;
/** How much is shown before the first hit of a passage. */
const LEAD = 80;
/** How far a passage's end moves to fall between words. */
const SLACK = 20;

/** For a remote instance, which does not say where its hits are: the words that begin like one of the query's. */
export function guessHighlights(text: string, query: string): Range[] {
  const asked = query.toLowerCase().match(/[\p{L}\p{N}]{3,}/gu) ?? [];
  return [...text.matchAll(/[\p{L}\p{N}]+/gu)]
    .filter(([word]) => asked.some((start) => word.toLowerCase().startsWith(start)))
    .slice(0, 100)
    .map(({ 0: word, index: start }) => ({ start, end: start + word.length }));
}

/** The next space, or with none near, the next place that does not split a character. */
function breakFrom(text: string, at: number): number {
  const space = text.slice(at, at + SLACK).search(/\s/);
  if (space !== -1) return at + space;
  return /[\udc00-\udfff]/.test(text.charAt(at)) ? at + 1 : at;
}

/** The part of a text that has the most different words of the query, or its beginning if it has none. */
export function passageOf(text: string, highlights: readonly Range[]): Range {
  if (text.length <= PASSAGE_LENGTH + LEAD) return { start: 0, end: text.length };

  const wordsFrom = ({ start }: Range) => {
    const near = highlights.filter((one) => one.start >= start && one.end <= start + PASSAGE_LENGTH - LEAD);
    return new Set(near.map((one) => text.slice(one.start, one.end).toLowerCase())).size;
  };
  const counts = highlights.map(wordsFrom);
  const first = highlights[counts.indexOf(Math.max(...counts))]?.start ?? 0;
  const start = first <= LEAD ? 0 : breakFrom(text, first - LEAD);
  return { start, end: Math.min(text.length, breakFrom(text, start + PASSAGE_LENGTH + SLACK)) };
}
