import type { ChunkerId, ReadingOptions, Section } from "./formats";

const BREAKS = ["\n\n", "\n", ". ", "。", " "];

const isInsideCharacter = (text: string, at: number) => (text.charCodeAt(at) & 0xfc00) === 0xdc00;

/** A line that ends in a hyphen may end in the middle of a word. */
function lastBreak(window: string, mark: string): number {
  let at = window.lastIndexOf(mark);
  while (mark === "\n" && at > 0 && /[-‐\u00ad]/.test(window.charAt(at - 1))) at = window.lastIndexOf(mark, at - 1);
  return at + mark.length;
}

/** Each piece ends at the best break in its second half. An overlap begins at a word. */
function* cut(text: string, breaks: string[], { chunkSize, chunkOverlap }: ReadingOptions): Iterable<string> {
  let start = 0;
  while (text.length - start > chunkSize) {
    const window = text.slice(start, start + chunkSize);
    const ends = breaks.map((mark) => lastBreak(window, mark));
    let end = start + (ends.find((at) => at > chunkSize / 2) ?? chunkSize);
    if (isInsideCharacter(text, end)) end--;
    yield text.slice(start, end);
    const from = Math.max(start + 1, end - chunkOverlap);
    start = from + Math.max(0, text.slice(from, end).search(/\s/));
    if (isInsideCharacter(text, start)) start++;
  }
  yield text.slice(start);
}

/** A `#` inside fenced code is a comment, and a heading with nothing under it stays with the next. */
function* byHeading({ text, place }: Section): Iterable<Section> {
  let [start, headingEnd, isFenced] = [0, 0, false];
  let current = place;
  for (const { 0: line, 1: heading, index } of text.matchAll(/^(?:```|~~~|#{1,6}[ \t]+(.+))/gm)) {
    if (heading === undefined) isFenced = !isFenced;
    if (heading === undefined || isFenced) continue;
    if (text.slice(headingEnd, index).trim()) {
      yield { text: text.slice(start, index), place: current };
      start = index;
    }
    current = { ...place, heading: heading.trim().slice(0, 200) };
    headingEnd = index + line.length;
  }
  yield { text: text.slice(start), place: current };
}

function* byLine({ text, place }: Section): Iterable<Section> {
  for (const [line] of text.matchAll(/.+/g)) yield { text: line, place };
}

export function* chunksOf(sections: Section[], chunker: ChunkerId, options: ReadingOptions): Iterable<Section> {
  const divide =
    chunker === "MarkdownChunker" ? byHeading : chunker === "RowChunker" ? byLine : (whole: Section) => [whole];
  for (const section of sections)
    for (const { text, place } of divide(section))
      for (const piece of cut(text, chunker === "FixedSizeChunker" ? [" "] : BREAKS, options))
        if (piece.trim()) yield { text: piece.trim(), place };
}
