import { expect, test } from "vitest";
import { merge } from "./merge";

const RULES = { secrets: ["key"], dictionaries: ["mappings"] };

test.each([
  [
    "a field that was not touched takes their value",
    { a: 1, b: 1 },
    { a: 2, b: 1 },
    { a: 1, b: 3 },
    { a: 2, b: 3 },
    [],
  ],
  ["an empty field counts as not touched", { a: "" }, { a: null }, { a: "x" }, { a: "x" }, []],
  ["a field that both changed is replaced", { a: 1 }, { a: 2 }, { a: 3 }, { a: 2 }, ["a"]],
  ["a field that is not sent stays unsent", { a: 1 }, {}, { a: 3 }, {}, []],
  [
    "names keep what each added and removed",
    { a: ["x", "y"] },
    { a: ["y", "m"] },
    { a: ["x", "!t"] },
    { a: ["!t", "m"] },
    [],
  ],
  ["no ceiling is not an empty one", { a: null }, { a: null }, { a: [] }, { a: [] }, []],
  ["rows are never combined", { a: [{ n: 1 }] }, { a: [] }, { a: [{ n: 1 }, { n: 2 }] }, { a: [] }, ["a"]],
  [
    "a secret goes only to the address in the form",
    { url: "x" },
    { url: "x", key: "s" },
    { url: "t" },
    { url: "x", key: "s" },
    ["url"],
  ],
  [
    "a dictionary keeps each one's entries",
    { mappings: { x: [], y: [] } },
    { mappings: { x: [], m: [] } },
    { mappings: { y: [], t: [] } },
    { mappings: { m: [], t: [] } },
    [],
  ],
  [
    "an entry that both changed is replaced",
    { mappings: { x: ["a", "b"] } },
    { mappings: { x: ["a"] } },
    { mappings: { x: ["b"] } },
    { mappings: { x: ["a"] } },
    ["mappings"],
  ],
])("%s", (_, base, mine, theirs, body, replaced) => {
  expect(merge(base, mine, theirs, RULES)).toEqual({ body, replaced });
});
