import fc from "fast-check";
import { createElement } from "react";
import { renderToStaticMarkup } from "react-dom/server";
import { expect, test } from "vitest";
import { Arguments } from "./arguments";
import { MAX_DEPTH, MAX_VALUES, readJsonTree } from "./json-tree";

function valueOf(node) {
  if (node.kind === "string") return node.text;
  if (node.kind === "list") return node.fields.map(({ value }) => valueOf(value));
  if (node.kind === "object") return Object.fromEntries(node.fields.map(({ name, value }) => [name, valueOf(value)]));
  return JSON.parse(node.text);
}

/** The text of the fields, without the raw form, with a bar after each name and value. */
const shown = (json) =>
  renderToStaticMarkup(createElement(Arguments, { label: "Arguments", json }))
    .replace(/<details.*<\/details>/s, "")
    .replace(/ ?<\/d[td]>/g, "|")
    .replace(/<[^>]*>/g, "")
    .replaceAll("&quot;", '"');

test("the fields of any JSON hold all of it", () => {
  fc.assert(
    fc.property(fc.jsonValue({ depthSize: "large", stringUnit: "binary" }), fc.nat(2), (value, indent) => {
      const json = JSON.stringify(value, null, indent);
      expect(JSON.stringify(valueOf(readJsonTree(json)))).toBe(JSON.stringify(JSON.parse(json)));
    }),
  );
});

test.each([
  ['{"a":"5","b":5,"c":null,"d":"null"}', 'a|"5"|b|5|c|null|d|"null"|'],
  ['{"a":"","b":[],"c":{}}', 'a|"" Empty text|b|Empty list|c|No fields|'],
  ['{"id":12345678901234567891,"x":1.10}', "id|12345678901234567891|x|1.10|"],
  ['{"body":"one\\ntwo\\n","path":"a\\\\nb"}', 'body|"one\ntwo\n" 3 lines|path|"a\\nb"|'],
  ['{"to":"a\\u202eb\\r","to\u200b":1,"to ":2,"":3}', 'to|"aU+202EbU+000D"|"toU+200B"|1|"to "|2|""|3|'],
  ['{"b":1,"2":2,"b":3}', "b|1|2|2|b|3|"],
  ['{"to":["a",{"b":true}]}', 'to · 2 items|#1|"a"|#2|b|true|||'],
  ["{}", "No arguments"],
  ['{"cut":"of', '{"cut":"of'],
])("%s is shown as fields", (json, text) => expect(shown(json)).toBe(text));

test("what is too deep or too much for fields is shown whole, as JSON", () => {
  const deep = `${"[".repeat(500)}"end"${"]".repeat(500)}`;
  expect(shown(deep)).toContain(deep.slice(MAX_DEPTH, -MAX_DEPTH));

  const many = JSON.stringify(Array.from({ length: MAX_VALUES + 1 }, (_, n) => n));
  expect(shown(many)).toBe(many);
});
