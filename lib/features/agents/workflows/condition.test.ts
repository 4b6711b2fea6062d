import fc from "fast-check";
import { expect, test } from "vitest";
import { ConditionError, parseCondition } from "./condition";

test.each([
  ["output contains 'approved'", "It is approved.", true],
  ["output contains 'approved'", "Approved", false],
  ['output equals "yes"', " yes\n", true],
  ["output starts_with 'no'", "\nnot yet", true],
  ["output contains 'it\\'s' AND NOT output contains 'and'", "it's so", true],
  ["output contains 'a' or output contains 'b' and output contains 'c'", "a", true],
  ["(output contains 'a' or output contains 'b') and output contains 'c'", "a", false],
  ["not output contains 'a' and output contains 'b'", "c", false],
])("%s, of %j, is %s", (source, output, holds) => {
  expect(parseCondition(source)(output)).toBe(holds);
});

test.each([
  ["output has 'a'", 'expected contains, equals or starts_with, but found "has" at character 8'],
  ["output contains a", 'expected a text in quotes, but found "a" at character 17'],
  ["output contains 'a", `expected a text in quotes, but found "'" at character 17`],
  ["(output equals 'a'", 'expected ")", but found the end'],
  ["output equals 'a' 'b'", `expected "and", "or" or the end, but found "'b'" at character 19`],
  ["process.exit()", 'expected "output", but found "process" at character 1'],
  ["(".repeat(1000), "is nested more than 32 levels deep"],
])("%.30s is refused", (source, message) => {
  expect(() => parseCondition(source)).toThrow(message);
});

test("any sequence of words is a condition or a ConditionError", () => {
  const word = fc.constantFrom(
    "output",
    "contains",
    "equals",
    "not",
    "and",
    "or",
    "(",
    ")",
    "'a'",
    "'",
    "\\",
    "constructor",
  );
  const property = fc.property(fc.array(word, { maxLength: 12 }), (words) => {
    try {
      return typeof parseCondition(words.join(" "))("a") === "boolean";
    } catch (error) {
      return error instanceof ConditionError;
    }
  });
  expect(() => fc.assert(property, { seed: 1, numRuns: 2000 })).not.toThrow();
});
