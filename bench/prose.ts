// Made-up text whose words follow Zipf's law, as a language's do. It is the same in every run.
import { times } from "@/tests/support/client";

const WORDS = 50_000;
/** The commonest words of English, which no index holds. */
const STOP_WORDS = "the of and to a in is that it for was on with as be by at this from or an are not but".split(" ");
const ONSETS = "b c d f g h l m n p r s t v w st tr pr ch sh pl gr th".split(" ");
const VOWELS = "a e i o u a e i o ea ou".split(" ");
const CODAS = ["", "", "", "n", "r", "l", "s", "t", "m", "nt", "ck"];

/** Numbers from 0 to 1, by Park and Miller's generator. */
export function randomFrom(seed) {
  return () => (seed = (seed * 48_271) % 2_147_483_647) / 2_147_483_647;
}

function makeWords() {
  const random = randomFrom(1);
  const pick = (list) => list[Math.floor(random() * list.length)];
  const words = new Set(STOP_WORDS);
  while (words.size <= WORDS) {
    words.add(times(words.size < 200 ? 1 : 2, () => pick(ONSETS) + pick(VOWELS) + pick(CODAS)).join(""));
  }
  return [...words];
}

const VOCABULARY = makeWords();

/** In nearly every paragraph. */
export const COMMON_WORD = VOCABULARY[STOP_WORDS.length];
/** In no text unless it is put there, though each three letters of it are in many words. */
export const RARE_WORD = "trandelmouster";

export function writer(seed) {
  const random = randomFrom(seed);
  const word = () => VOCABULARY[Math.floor(WORDS ** random()) - 1];
  const sentence = () => `${times(8 + Math.floor(random() * 12), word).join(" ")}.`;
  /** Each is one chunk at the default size. */
  function paragraph() {
    let text = sentence();
    while (text.length < 1200) text += ` ${sentence()}`;
    return text;
  }
  return { sentence, paragraph };
}
