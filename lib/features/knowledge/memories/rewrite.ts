import { ApiError } from "@/lib/platform/api-error";
import type { Memory } from "@/lib/platform/generated/client";
import { MAX_MEMORY_LENGTH, MAX_TOPICS } from "./schemas";

// A model's rewrite is held against the memories word by word, since it may be a refusal, chatter or half of the list.
// This compares words and not meanings, so it errs toward keeping a memory as it is.

export const INSTRUCTIONS = `You tidy what an assistant remembers of one user. You get the memories, oldest first, one on each line, with any topics in square brackets at the end.
Rewrite them briefly, with only their own words, in their order and language. Merge those that overlap, and split none. Lose no fact and add none.
Answer with nothing but the list: one memory on each line, after "- ".`;

/** A line with up to this share of new words is only passed over. */
const MAX_UNKNOWN_SHARE = 0.25;
/** Words are compared by this many of their first letters, which passes over most endings. */
const STEM_LENGTH = 6;
/** Joining memories takes a few words. An answer that is longer still is repeating itself. */
const MAX_GROWTH = 1.5;
const NEGATION = "not";
const NEGATIONS = /^(no|not|never|cannot|without|.+n't)$/;
const FILLERS = new Set(
  `a an the and also but of to in on at for with by from as is are be has have had do does that this who which it its
  he she they his her their user very really quite lot much there`.split(/\s+/),
);

export type Draft = Pick<Memory, "memory" | "topics">;
type Original = Pick<Memory, "id" | "memory" | "topics">;

export interface Rewrite {
  readonly drafts: Draft[];
  /** The ids of the memories that the drafts take the place of. The others stay as they are. */
  readonly replacedIds: string[];
}

export const lineOf = ({ memory, topics }: Draft) =>
  `- ${memory.replace(/\s+/g, " ")}${topics.length > 0 ? ` [${topics.join(", ")}]` : ""}`;

const segmenter = new Intl.Segmenter(undefined, { granularity: "word" });
const isNumber = (word: string) => /\p{N}/u.test(word);
const isDecisive = (word: string) => word === NEGATION || isNumber(word);

/** The words that carry a text's meaning, in order. */
function wordsOf(text: string): string[] {
  const words: string[] = [];
  const plain = text.normalize("NFKC").toLowerCase().replaceAll("’", "'");
  for (const { segment, index, isWordLike } of segmenter.segment(plain)) {
    const word = segment.replace(/'s$/, "");
    if (!isWordLike || FILLERS.has(word)) continue;
    if (NEGATIONS.test(word)) words.push(NEGATION);
    else if (isNumber(word)) words.push(/[-−]/.test(plain[index - 1] ?? "") ? `-${word}` : word);
    else words.push(word.replace(/(?<=...)s$/, "").slice(0, STEM_LENGTH));
  }
  return words;
}

/** A number or a negation belongs to the words beside it. With one about, the memory's words must stand as they stood. */
function restates(line: string[], memory: string[]): boolean {
  if (memory.length === 0 || !memory.every((word) => line.includes(word))) return false;
  if (!line.some(isDecisive)) return true;
  return line.some((_, at) => line[at - 1] !== NEGATION && memory.every((word, offset) => line[at + offset] === word));
}

/** A line with few words of the memories, or with a number or a negation of its own, is no rewrite of them at all. */
function isInvented(line: string[], known: Set<string>): boolean {
  const unknown = line.filter((word) => !known.has(word));
  return line.length === 0 || unknown.some(isDecisive) || unknown.length > line.length * MAX_UNKNOWN_SHARE;
}

const BULLET = /^([-*•]|\d+[.)]) /;

/** If the answer has a list, what is around it is chatter. Some servers leave a model's thoughts before it. */
function itemsIn(answer: string, knownTopics: string[]): string[] {
  const lines = (answer.split("</think>").at(-1) ?? "").split("\n").map((line) => line.trim());
  const listed = lines.filter((line) => BULLET.test(line));
  const items = (listed.length > 0 ? listed : lines.filter((line) => !line.startsWith("```"))).map((line) => {
    const text = line.replace(BULLET, "");
    const at = text.endsWith("]") ? text.lastIndexOf("[") : -1;
    const endsInTopics =
      at !== -1 && knownTopics.some((topic) => `, ${text.slice(at + 1, -1)},`.includes(`, ${topic},`));
    return (endsInTopics ? text.slice(0, at) : text).trim();
  });
  return [...new Set(items.filter(Boolean))];
}

const unusable = (why: string) => new ApiError("bad_gateway", `The model's answer ${why}. Nothing was changed.`);
const lengthOf = (texts: string[]) => texts.reduce((sum, { length }) => sum + length, 0);
const topicsOf = (memories: Draft[]) => [...new Set(memories.flatMap(({ topics }) => topics))];

/** A line replaces the memories whose every word it has, if it has no others, and gets their topics. An answer that says anything new is a 502. */
export function readRewrite(answer: string, before: Original[]): Rewrite {
  const items = itemsIn(answer, topicsOf(before));
  const isTooLong =
    lengthOf(items) > MAX_GROWTH * lengthOf(before.map(lineOf)) ||
    items.some(({ length }) => length > MAX_MEMORY_LENGTH);
  if (isTooLong || items.length > before.length)
    throw unusable("is longer than the memories, and so is no summary of them");

  const originals = before.map((memory) => ({ ...memory, words: wordsOf(memory.memory) }));
  const knownWords = new Set(originals.flatMap(({ words }) => words));
  const replacedIds = new Set<string>();
  const drafts = items.flatMap((memory) => {
    const words = wordsOf(memory);
    if (isInvented(words, knownWords)) throw unusable("says something that the memories do not");
    const sources = originals.filter((original) => restates(words, original.words));
    const sourceWords = new Set(sources.flatMap((source) => source.words));
    const topics = topicsOf(sources);
    if (!words.every((word) => sourceWords.has(word)) || topics.length > MAX_TOPICS) return [];
    for (const { id } of sources) replacedIds.add(id);
    return { memory, topics };
  });
  if (drafts.length === 0) throw unusable("restates none of the memories");
  return { drafts, replacedIds: [...replacedIds] };
}
