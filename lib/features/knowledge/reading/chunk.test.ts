import fc from "fast-check";
import { expect, test } from "vitest";
import { chunksOf } from "./chunk";
import { CHUNKERS } from "./formats";

const text = fc
  .array(fc.constantFrom("word", "😀😀", " ", "\n", "\n\n", ". ", "# Title\n", "```\n", "長い文。"), { size: "large" })
  .map((parts) => parts.join(""));
const chunks = (whole, chunker, chunkSize, chunkOverlap) =>
  [...chunksOf([{ text: whole, place: {} }], chunker, { chunkSize, chunkOverlap })].map(({ text }) => text);
const bare = (some) => some.replace(/\s/g, "");

test("chunks fit their size, split no character, and lose nothing", () => {
  const property = fc.property(
    text,
    fc.constantFrom(...Object.keys(CHUNKERS)),
    fc.integer({ min: 20, max: 90 }),
    (whole, chunker, size) => {
      const [plain, overlapping] = [chunks(whole, chunker, size, 0), chunks(whole, chunker, size, size >> 1)];
      expect(bare(plain.join(""))).toBe(bare(whole));
      expect([...plain, ...overlapping].filter((chunk) => chunk.length > size || !chunk.isWellFormed())).toEqual([]);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test("a chunk does not end between the halves of a hyphenated word", () => {
  expect(chunks("ask for your reim-\nbursement now", "RecursiveChunker", 22, 0)).toEqual([
    "ask for your",
    "reim-\nbursement now",
  ]);
});

test("an overlap repeats whole words", () => {
  expect(chunks("one two three four five six seven eight", "FixedSizeChunker", 20, 8)).toEqual([
    "one two three four",
    "four five six",
    "six seven eight",
  ]);
});
