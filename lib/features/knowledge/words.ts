/** Letters that Unicode does not take apart, with what people type for them. */
const SPELLED: Partial<Record<string, string>> = {
  ß: "ss",
  æ: "ae",
  œ: "oe",
  ø: "o",
  ł: "l",
  đ: "d",
  ð: "d",
  þ: "th",
  ı: "i",
  ς: "σ",
};

const ACCENTS =
  /(?<=[\p{sc=Latin}\p{sc=Greek}\p{sc=Cyrillic}\p{sc=Arabic}\p{sc=Hebrew}])\p{M}+|[\u00ad\u2060\ufeff]|\p{Join_Control}/gu;
const WORD = /[\p{L}\p{N}\p{M}]{1,100}/gu;
/** Scripts that put no space between words, or none before their particles. */
const UNSPACED =
  /[\p{scx=Han}\p{scx=Hiragana}\p{scx=Katakana}\p{sc=Hangul}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}]+/gu;

type Use = "index" | "query";

export interface PlacedWord {
  /** As it is written. */
  readonly spelled: string;
  readonly start: number;
  readonly end: number;
}

function fold(text: string): string {
  const lower = text.normalize("NFKD").toLowerCase();
  return lower
    .replace(ACCENTS, "")
    .replace(/[ßæœøłđðþıς]/g, (letter) => SPELLED[letter] ?? letter)
    .normalize();
}

/** A line can end inside a word: after a hyphen, or anywhere in an unspaced script. */
const LINE_IN_WORD = new RegExp(
  `(?<![\\p{L}\\p{M}])([\\p{L}\\p{M}]{1,50})[-‐\\u00ad] ?\\n ?([\\p{L}\\p{M}]{1,50})|(${UNSPACED.source.slice(0, -1)})\\n(${UNSPACED.source.slice(0, -1)})`,
  "gu",
);

/** Whether a hyphen belongs to its word cannot be told, so these are indexed as well as their halves. */
function rejoinedWords(text: string): PlacedWord[] {
  return [...text.matchAll(LINE_IN_WORD)].map((match) => ({
    spelled: match.slice(1).join(""),
    start: match.index,
    end: match.index + match[0].length,
  }));
}

/** A heading with wide spacing, as a PDF gives it. Two spaces end a word. */
const SPACED_LETTERS = /(?<![\p{L}\p{N}\p{M}'’])\p{LC}(?: \p{LC}){2,49}(?![\p{L}\p{N}\p{M}])/gu;
/** Folding makes letters and digits of these, and so a part of the word beside them. */
const RAISED = /[™℠⁰¹²³⁴-⁹]/;
const PLAIN_WORD = /[\p{L}\p{Nd}\p{M}]{1,100}/gu;

/** The words that a person reads in a text, besides those that its spaces and punctuation set apart. */
function hiddenWords(text: string): PlacedWord[] {
  const besideRaised = [...(RAISED.test(text) ? text.matchAll(PLAIN_WORD) : [])].filter(({ 0: word, index }) =>
    RAISED.test(text.charAt(index - 1) + text.charAt(index + word.length)),
  );
  const others = [...besideRaised, ...text.matchAll(SPACED_LETTERS)].map(({ 0: word, index: start }) => ({
    spelled: word.replaceAll(" ", ""),
    start,
    end: start + word.length,
  }));
  return [...rejoinedWords(text), ...others];
}

const withHidden = (text: string, use: Use) =>
  use === "index" ? [text, ...hiddenWords(text).map(({ spelled }) => spelled)].join(" ") : text;

/** Unspaced scripts become pairs of characters, and in the index single ones too. */
function split(text: string, use: Use): string {
  const spaced = text.replace(UNSPACED, (run) => {
    const characters = run.match(/\p{L}\p{M}*|\p{N}/gu) ?? [];
    const pairs = characters.slice(1).map((character, n) => (characters[n] ?? "") + character);
    return ` ${[...pairs, ...(use === "index" || pairs.length === 0 ? characters : [])].join(" ")} `;
  });
  return spaced.match(WORD)?.join(" ") ?? "";
}

/** Text as Postgres is given it for English: without case, accents or punctuation, whatever the database's locale. */
export function wordsOf(text: string, use: Use): string {
  return split(fold(withHidden(text, use)), use);
}

/** The same with their accents, by which the stemmers of other languages tell a word's ending. */
export function spelledWords(text: string, use: Use): string {
  const lower = withHidden(text, use).normalize("NFKC").toLowerCase();
  return split(lower.replace(/[\u00ad\u2060\ufeff]|\u0307|\p{Join_Control}/gu, "").replaceAll("ё", "е"), use);
}

/** With any "and", "with" or "for" before it. A shorter rest is more likely to be a word that only begins like this. */
const ARABIC_ARTICLE = /(?<=^| )[وف]?(?:[بك]?ال|لل)(?=\p{L}{3})/gu;

/**
 * Text as Postgres is given it for any other language. Its Arabic stemmer takes some first letters for a prefix unless
 * the article comes before them, and so would give one noun two stems.
 */
export function foreignWords(text: string, use: Use): string {
  return spelledWords(text, use)
    .replace(/[\u064b-\u0652]/g, "")
    .replace(ARABIC_ARTICLE, "");
}

/** One character of an unspaced script, or a whole word of any other, as it is written. */
const UNSPACED_CHARACTER = `(?=[\\p{L}\\p{N}])${UNSPACED.source.slice(0, -1)}`;
const WRITTEN = new RegExp(
  `(${UNSPACED_CHARACTER}\\p{M}*)|(?:(?!${UNSPACED_CHARACTER})[\\p{L}\\p{N}\\p{M}\\u00ad\\u2060\\p{Join_Control}]){1,100}`,
  "gu",
);

/** The words that `wordsOf` indexes, each with its place in the text, in the order of their starts. */
export function placedWords(text: string): (PlacedWord & { word: string })[] {
  const written = [...text.matchAll(WRITTEN)].map(({ 0: spelled, 1: character, index: start }) => ({
    spelled,
    start,
    end: start + spelled.length,
    isUnspaced: character !== undefined,
  }));
  const pairs = written.flatMap(({ spelled, start, end, isUnspaced }, n) => {
    const next = written[n + 1];
    return isUnspaced && next?.isUnspaced && next.start === end
      ? { spelled: spelled + next.spelled, start, end: next.end }
      : [];
  });
  const all = [...written, ...pairs, ...hiddenWords(text)].sort((one, other) => one.start - other.start);
  // Folding is slow, and a text repeats its words.
  const folded = new Map([...new Set(all.map(({ spelled }) => spelled))].map((spelled) => [spelled, fold(spelled)]));
  return all.map(({ spelled, start, end }) => ({ spelled, start, end, word: folded.get(spelled) ?? spelled }));
}
