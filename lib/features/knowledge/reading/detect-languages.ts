import { LANGUAGES, type Language } from "../languages";
import type { Section } from "./formats";

const MAX_IN_CHUNK = 3;
const SAMPLES_OF_FILE = 20;
const SAMPLES_OF_CHUNK = 4;
/** A sentence that is any shorter says too little to overrule its file. */
const MIN_SENTENCE = 25;
/** The detector's scores run from 0 to 1. Names, codes and tables of figures get less than this in any language. */
const MIN_SCORE = 0.68;
const LEAD_OVER_ENGLISH = 0.08;

/** The detector's codes, where they are not those of the stemmer's own language. */
const RELATIVES: Partial<Record<string, Language>> = { ms: "indonesian", hr: "serbian" };

/** These are stemmed wherever their letters appear, however few. */
const SCRIPTS: [Language, RegExp][] = [
  ["russian", /\p{sc=Cyrillic}{3}/u],
  ["arabic", /\p{sc=Arabic}/u],
  ["greek", /\p{sc=Greek}{3}/u],
  ["hindi", /\p{sc=Devanagari}/u],
  ["armenian", /\p{sc=Armenian}/u],
  ["tamil", /\p{sc=Tamil}/u],
];

/** The languages that a chunk is stemmed in besides English, which every chunk is. */
export type LanguageFinder = (text: string) => Language[];

function evenly<T>(items: readonly T[], count: number): T[] {
  const step = Math.ceil(items.length / count);
  return items.filter((_, n) => n % step === 0);
}

async function loadDetector(): Promise<(text: string) => Language | undefined> {
  const { eld } = await import("eld/extrasmall");
  const byCode = new Map(Object.entries(LANGUAGES).map(([name, code]) => [code, name as Language]));
  return (text) => {
    const { language: code, getScores } = eld.detect(text.slice(0, 400));
    const { [code]: score = 0, en: english = 0 } = getScores();
    if (code === "en") return "english";
    return score >= MIN_SCORE && score - english >= LEAD_OVER_ENGLISH
      ? (byCode.get(code) ?? RELATIVES[code])
      : undefined;
  };
}

function commonest(languages: (Language | undefined)[]): Language | undefined {
  const known = languages.filter(Boolean);
  const countOf = (language: Language | undefined) => known.filter((one) => one === language).length;
  return known.toSorted((one, other) => countOf(other) - countOf(one))[0];
}

/** A chunk has its file's language, and those of its own sentences, so a document in two languages is found in both. */
export async function languageFinder(chunks: readonly Section[], stated?: Language): Promise<LanguageFinder> {
  if (stated) return () => (stated === "english" ? [] : [stated]);
  const detect = await loadDetector();
  const ofFile = commonest(evenly(chunks, SAMPLES_OF_FILE).map(({ text }) => detect(text)));
  return (text) => {
    const sentences = text.split(/\n|[.!?]\s/).filter(({ length }) => length >= MIN_SENTENCE);
    const ofSentences = evenly(sentences, SAMPLES_OF_CHUNK).map(detect);
    const ofScripts = SCRIPTS.filter(([, letters]) => letters.test(text)).map(([language]) => language);
    const all = [...new Set([ofFile, ...ofScripts, ...ofSentences])];
    return all.filter((one): one is Language => one !== undefined && one !== "english").slice(0, MAX_IN_CHUNK);
  };
}
