import { createElement } from "react";
import { renderToStaticMarkup } from "react-dom/server";
import { expect, test } from "vitest";
import { MAX_LENGTH, splitBlocks } from "./blocks";
import { Markdown } from "./markdown";

const html = (text) =>
  renderToStaticMarkup(createElement(Markdown, { text }))
    .replace(/ class="[^"]*"|<svg.*?<\/svg>|<\/?(bdi|span)[^>]*>/g, "")
    .replace(/>\n+</g, "><")
    .slice("<div>".length, -"</div>".length);
const link = (href, words) => `<p><a href="${href}" target="_blank" rel="noreferrer">${words}</a></p>`;

test.each([
  ["| a |\n|---|\n| 1 |", "<table><thead><tr><th>a</th></tr></thead><tbody><tr><td>1</td></tr></tbody></table>"],
  ["1. a\n\n2. b\n\nEnd", "<ol><li><p>a</p></li><li><p>b</p></li></ol><p>End</p>"],
  [
    "Run:\n```sh\na *b*\n\nc\n```\n**Done**",
    "<p>Run:</p><pre><code>a *b*\n\nc</code></pre><p><strong>Done</strong></p>",
  ],
  ["````\n```\nopen", "<pre><code>```\nopen</code></pre>"],
  ["- a\n  ```\n  b\n\n  c\n  ```", "<pre><code>b\n\nc\n</code></pre></li>"],
  ["~5 to ~6", "<p>~5 to ~6</p>"],
  ["<script>a()</script> <!-- b -->", "<p>&lt;script&gt;a()&lt;/script&gt; &lt;!-- b --&gt;</p>"],
  ["[note]: hidden\n\n[^1]: too", "<p>[note]: hidden</p><p>[^1]: too</p>"],
])("%j is formatted", (text, expected) => expect(html(text)).toContain(expected));

test.each([
  ["https://a.example/b", link("https://a.example/b", "https://a.example/b")],
  ["[https://bank.example](https://a.example)", link("https://a.example/", "https://bank.example (a.example)")],
  ["[https://a.example.org](https://a.example)", link("https://a.example/", "https://a.example.org (a.example)")],
  ["[Bank](https://bank.example@a.example)", link("https://bank.example@a.example/", "Bank (a.example)")],
  ["![Chart](https://a.example/c.png)", link("https://a.example/c.png", "Image: Chart (a.example)")],
  ["[Go](javascript:go)", "<p>Go (javascript:go)</p>"],
  ["[Go](/console/keys) [on](//a.example)", "<p>Go (/console/keys) on (//a.example)</p>"],
  ["ann@a.example", "<p>ann@a.example</p>"],
])("%s shows where it leads, and loads nothing", (text, expected) => expect(html(text)).toBe(expected));

test.each([
  ["nested quotes", ">".repeat(500)],
  ["nested lists", `${"- ".repeat(5000)}a`],
  ["indented lists", Array.from({ length: 100 }, (_, n) => `${"  ".repeat(n)}- a`).join("\n")],
  ["unmatched emphasis", "*a_ ".repeat(5000)],
  ["brackets", "[".repeat(5000)],
  ["dots in an address", `http://a${".".repeat(5000)}a`],
  ["a table of empty cells", `${"|a".repeat(200)}\n${"|-".repeat(200)}${"\na".repeat(500)}`],
])("a block of %s stays plain, and those around it do not", (_, text) => {
  expect(splitBlocks(`*a*\n\nSee:\n${text}\n\n*b*`).map(({ kind }) => kind)).toEqual(["markdown", "plain", "markdown"]);
});

test.each([
  [
    "long",
    "A few words. "
      .repeat(20)
      .concat("\n\n")
      .repeat(MAX_LENGTH / 100),
  ],
  ["full of marks", "*a_ ".repeat(200).concat("\n\n").repeat(100)],
])("the end of an answer that is too %s is plain, and none of it is lost", (_, text) => {
  const blocks = splitBlocks(text);
  expect([blocks[0].kind, blocks.at(-1).kind]).toEqual(["markdown", "plain"]);
  expect(blocks.map((block) => block.text).join("\n")).toBe(text);
});

test("more text changes only the last block, so the others are not parsed again", () => {
  const start = "# Plan\n\nFirst.\n\n```\ncode\n```\n\nThen";
  expect(splitBlocks(`${start} more.\n\n- and`).slice(0, 3)).toEqual(splitBlocks(start).slice(0, -1));
});
