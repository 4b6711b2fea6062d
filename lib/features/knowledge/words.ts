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

function fold(text: string): string {
  const lower = text.normalize("NFKD").toLowerCase();
  return lower
    .replace(ACCENTS, "")
    .replace(/[ßæœøłđðþıς]/g, (letter) => SPELLED[letter] ?? letter)
    .normalize();
}

/**
 * Text as Postgres is given it to index or to search for: without case, accents or punctuation, whatever the database's
 * locale. Unspaced scripts become pairs of characters, and in the index single ones too.
 */
export function wordsOf(text: string, use: "index" | "query"): string {
  const split = fold(text).replace(UNSPACED, (run) => {
    const characters = run.match(/\p{L}\p{M}*|\p{N}/gu) ?? [];
    const pairs = characters.slice(1).map((character, n) => (characters[n] ?? "") + character);
    return ` ${[...pairs, ...(use === "index" || pairs.length === 0 ? characters : [])].join(" ")} `;
  });
  return split.match(WORD)?.join(" ") ?? "";
}

/** One character of an unspaced script, or a whole word of any other, as it is written. */
const UNSPACED_CHARACTER = `(?=[\\p{L}\\p{N}])${UNSPACED.source.slice(0, -1)}`;
const WRITTEN = new RegExp(
  `(${UNSPACED_CHARACTER}\\p{M}*)|(?:(?!${UNSPACED_CHARACTER})[\\p{L}\\p{N}\\p{M}\\u00ad\\u2060\\p{Join_Control}]){1,100}`,
  "gu",
);

/** The words that `wordsOf` indexes, each with its place in the text, in the order of their starts. */
export function placedWords(text: string): { word: string; start: number; end: number }[] {
  // Folding is slow, and a text repeats its words.
  const folded = new Map([...new Set(text.match(WRITTEN))].map((whole) => [whole, fold(whole)]));
  const written = [...text.matchAll(WRITTEN)].map(({ 0: whole, 1: character, index: start }) => ({
    word: folded.get(whole) ?? whole,
    start,
    end: start + whole.length,
    isUnspaced: character !== undefined,
  }));
  return written.flatMap((one, n) => {
    const next = written[n + 1];
    const isPair = one.isUnspaced && next?.isUnspaced && next.start === one.end;
    return isPair ? [one, { word: one.word + next.word, start: one.start, end: next.end }] : one;
  });
}
