// Splits Markdown into blocks that can be parsed apart. While an answer streams, only its last block is then parsed
// again. The parser takes quadratic time on some runs of punctuation, so each block is also measured before it is parsed.

export interface Block {
  /** `plain` is text that was past a limit. */
  readonly kind: "markdown" | "code" | "plain";
  readonly text: string;
}

export const MAX_LENGTH = 100_000;
/** Marks are line ends and punctuation, outside fenced code. They are what the parser spends its time on. */
const MAX_MARKS = 10_000;
const MAX_BLOCK_MARKS = 1500;
/** What starting the parser costs, as a number of marks. */
const BLOCK_COST = 5;
const MAX_CELLS = 3000;

const MARK = /[\n\r!"&'()*.:;<>?@[\]_`|~,]/g;
const FENCE = /^([ \t]*)(`{3,}(?=[^`]*$)|~{3,})/;
/** After an empty line, these go on with a list. */
const CONTINUES = /^(?:[ \t]|[-+*][ \t]|\d{1,9}[.)][ \t])/;
/** A line inside more than ten quotes and lists at once, or indented as far as twenty lists would. */
const TOO_DEEP = /^(?:[ \t]*(?:>|[-+*][ \t]|\d{1,9}[.)][ \t])){11}|^(?: {40}|\t{10})[ \t]*[-+*>\d]/m;

const countOf = (text: string, pattern: RegExp) => text.match(pattern)?.length ?? 0;

function closesFence(line: string, fence: string): boolean {
  const bare = line.trim();
  return bare.startsWith(fence) && /^(?:`+|~+)$/.test(bare);
}

/** The line that closes a fence, or the end if it is still open. */
function endOfFence(lines: readonly string[], start: number, fence: string): number {
  let end = start + 1;
  while (end < lines.length && !closesFence(lines[end] ?? "", fence)) end++;
  return end;
}

function endOfProse(lines: readonly string[], start: number): number {
  for (let at = start; at < lines.length; at++) {
    const line = lines[at] ?? "";
    const [, indent, fence] = FENCE.exec(line) ?? [];
    if (fence && !indent) return at;
    if (fence) at = endOfFence(lines, at, fence);
    else if (at > start && line !== "" && lines[at - 1]?.trim() === "" && !CONTINUES.test(line)) return at;
  }
  return lines.length;
}

/** A table's short rows are filled up to its widest. */
function isTooComplex(lines: readonly string[], text: string, marks: number): boolean {
  if (marks > MAX_BLOCK_MARKS || TOO_DEEP.test(text)) return true;
  return lines.length * Math.max(...lines.map((line) => countOf(line, /\|/g))) > MAX_CELLS;
}

export function splitBlocks(markdown: string): Block[] {
  const lines = markdown.slice(0, MAX_LENGTH).split(/\r\n?|\n/);
  const beyond = markdown.slice(MAX_LENGTH);
  const blocks: Block[] = [];

  let start = 0;
  for (let spent = 0; start < lines.length && spent < MAX_MARKS; spent += BLOCK_COST) {
    const [, indent, fence] = FENCE.exec(lines[start] ?? "") ?? [];
    const isCode = fence !== undefined && !indent;
    const end = isCode ? endOfFence(lines, start, fence) : endOfProse(lines, start);
    // The block that the limit cuts through stays in one piece, with the rest.
    if (beyond && end >= lines.length) break;

    const own = lines.slice(isCode ? start + 1 : start, end);
    const text = own.join("\n");
    start = isCode ? end + 1 : end;
    if (isCode) blocks.push({ kind: "code", text });
    else if (text.trim() !== "") {
      const marks = countOf(text, MARK);
      const isPlain = isTooComplex(own, text, marks);
      blocks.push({ kind: isPlain ? "plain" : "markdown", text });
      if (!isPlain) spent += marks;
    }
  }

  const rest = lines.slice(start).join("\n") + beyond;
  return rest === "" ? blocks : [...blocks, { kind: "plain", text: rest }];
}
