/** How many runs back the first copy of a text that is drawn twice is looked for. */
const RECENT_RUNS = 50;
const SPACED_LETTERS = /^\S( \S)+$/u;
const ARABIC_WORD = /(?:(?=\p{L})\p{sc=Arabic}){2,50}/gu;

/** A run of text, and where it is on its page. */
interface Placed {
  readonly str: string;
  readonly dir: string;
  readonly transform: unknown[];
  readonly width: number;
  readonly height: number;
  readonly hasEOL: boolean;
}

const xOf = ({ transform }: Placed) => transform[4] as number;
const yOf = ({ transform }: Placed) => transform[5] as number;
const isBlank = ({ str }: Placed) => str.trim() === "";

/** pdf.js leaves none between separate blocks, such as a page's text and a stamp, or beside a footnote's raised number. */
function gapBetween(previous: Placed | undefined, next: Placed): string {
  if (!previous || previous.hasEOL || /\s/.test(previous.str.slice(-1)) || !/^\S/.test(next.str)) return "";
  const [, slant, , , , y] = next.transform as number[];
  if (slant !== 0 || next.dir === "ttb") return "";
  const rise = (y ?? 0) - (previous.transform[5] as number);
  if (Math.abs(rise) > Math.max(previous.height, next.height)) return "\n";
  const followsNumber = /^\d+$/.test(previous.str) && /^\p{L}{2}/u.test(next.str);
  if (followsNumber && -rise > next.height / 5 && previous.height < next.height) return " ";
  return rise > previous.height / 5 && next.height < previous.height ? " " : "";
}

/** A shadow, a relief or a bold face that the font lacks is the same text again, a hair away. */
function withoutCopies(runs: readonly Placed[]): Placed[] {
  const kept: Placed[] = [];
  for (const run of runs) {
    const reach = Math.min(run.height / 7, run.width / 2);
    const isOriginal = (one: Placed) =>
      one.str === run.str && Math.abs(xOf(one) - xOf(run)) < reach && Math.abs(yOf(one) - yOf(run)) < reach;
    kept.push(kept.slice(-RECENT_RUNS).some(isOriginal) ? { ...run, str: "" } : run);
  }
  return kept;
}

/** Small kana, right above the kanji that they spell. */
function isReading(run: Placed, base: Placed | undefined): base is Placed {
  if (!base || run.height > 0.7 * base.height || !/^[\p{scx=Hira}\p{scx=Kana} ]+$/u.test(run.str)) return false;
  const [rise, indent] = [yOf(run) - yOf(base), xOf(run) - xOf(base)];
  const isAbove = rise > base.height / 2 && rise < 1.3 * base.height && Math.abs(indent) < base.height;
  return isAbove && /^\p{sc=Han}/u.test(base.str);
}

function isDropCap(run: Placed, next: Placed): boolean {
  const isBeside = xOf(next) > xOf(run) && xOf(next) < xOf(run) + run.width + next.height;
  return run.height > 1.8 * next.height && isBeside && /^\p{Lu}$/u.test(run.str) && /^\p{L}/u.test(next.str);
}

/** What goes between two runs in place of what pdf.js has there, if that would break a word or join two. */
function correctedGap(previous: Placed, next: Placed, isAfterReading: boolean): string | undefined {
  const isOnOneLine = Math.abs(yOf(next) - yOf(previous)) < next.height / 5;
  if (isAfterReading) return isOnOneLine ? "" : "\n";
  // The letter may be a word by itself. After a soft hyphen, both the halves and the whole are indexed.
  if (isDropCap(previous, next)) return "\u00ad\n";
  return isOnOneLine && SPACED_LETTERS.test(previous.str) && SPACED_LETTERS.test(next.str) ? "  " : undefined;
}

/** The text in the order in which it is drawn, and after it any phonetic readings. */
export function pageText(drawn: readonly Placed[]): string {
  const runs = withoutCopies(drawn);
  const words = runs.filter((run) => !isBlank(run));
  const readings = new Set(words.filter((run, n) => isReading(run, words[n + 1])));
  let [text, gap, isAfterReading] = ["", "", false];
  let previous: Placed | undefined;
  for (const run of runs) {
    if (readings.has(run)) isAfterReading = true;
    else if (isBlank(run)) gap += run.str + (run.hasEOL ? "\n" : "");
    else {
      const corrected = previous && correctedGap(previous, run, isAfterReading);
      text += (corrected ?? (gap || gapBetween(previous, run))) + run.str;
      [previous, gap, isAfterReading] = [run, run.hasEOL ? "\n" : "", false];
    }
  }
  return text + gap + [...readings].map(({ str }) => `\n${str}`).join(" ");
}

/**
 * Arabic is drawn from the left, and pdf.js turns it round letter by letter. That also turns round the letters of one
 * glyph, such as lam with alef. So each word is looked up among the page's glyphs, and turned round glyph by glyph.
 */
export function withLigaturesInOrder(text: string, drawn: readonly string[]): string {
  const glyphs = [" ", ...drawn, " "];
  const all = glyphs.join("").replace(/\P{L}/gu, (other) => " ".repeat(other.length));
  const isGlyphStart = glyphs.flatMap(({ length }) => Array.from({ length }, (_, n) => n === 0));
  // Two words can differ only in a ligature, so the search moves down the page with the text.
  let [lineStart, lineEnd] = [0, 0];

  function placeOf(fromLeft: string): number {
    // Not every PDF draws its spaces.
    const whole = all.indexOf(` ${fromLeft} `, lineStart);
    const ahead = whole >= 0 ? whole + 1 : all.indexOf(fromLeft, lineStart);
    return ahead >= 0 ? ahead : all.indexOf(fromLeft);
  }

  function inOrder(word: string): string {
    const letters = word.split("").reverse();
    const at = placeOf(letters.join(""));
    if (at < 0) return word;
    lineEnd = Math.max(lineEnd, at + word.length);
    const pieces = letters.map((letter, n) => (isGlyphStart[at + n] ? ` ${letter}` : letter));
    return pieces.join("").split(" ").reverse().join("");
  }

  const lines = text.split("\n").map((line) => {
    lineStart = lineEnd;
    return line.replace(ARABIC_WORD, inOrder);
  });
  return lines.join("\n");
}
