import { describe, expect, test } from "vitest";
import { pdfOf, xlsxOf, zipOf } from "@/tests/support/documents";
import { wordsOf } from "../words";
import { chooseReader } from "./choose-reader";
import { extract } from "./extract";
import { pageText } from "./pdf-text";

async function read(content, name = "") {
  const [bytes, label] = [Buffer.from(content), { name, mediaType: "" }];
  const { sections, leftOut } = await extract(bytes, chooseReader(bytes, label), label);
  return { text: sections.map(({ text }) => text).join("\n\n"), leftOut };
}
const indexed = (text) => wordsOf(text, "index").split(" ");

describe("a PDF", () => {
  const at = (x, y, text, size = 10) => `BT /F1 ${size} Tf ${x} ${y} Td (${text}) Tj ET`;
  const drawn = (...operators) => read(pdfOf({ operators: operators.join(" ") }));

  test("has the letters of an Arabic ligature in their order, and those of the article too", async () => {
    // A is alef, B is lam, C is seen, D is lam with alef, and E is meem.
    const map = "5 beginbfchar <41> <0627> <42> <0644> <43> <0633> <44> <06440627> <45> <0645> endbfchar";
    const font = `<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica /ToUnicode 6 0 R >>`;
    const { text } = await read(pdfOf({ font, stream: map, text: "EDCBA\nEBACBA D" }));
    expect(text).toBe("السلام\nلا السالم");
  });

  test("says that an inline picture was left out", async () => {
    const picture = "q 590 0 0 700 0 0 cm BI /W 2 /H 2 /CS /G /BPC 8 ID abcd EI Q";
    expect((await drawn(at(40, 20, "Scanned"), picture)).leftOut).toBe("Left out: the text in a picture.");
    expect((await drawn(at(40, 20, "Typed"))).leftOut).toBe("");
  });

  test("has a shadowed word once, and a repeated one twice", async () => {
    const { text } = await drawn(at(40.5, 599.5, "shadow"), at(40, 600, "shadow"), at(40, 588, "shadow"));
    expect(text).toBe("shadow\nshadow");
  });

  test.each([
    ["a heading with wide spacing", ["3 Tc", at(40, 600, "TRACKED HEADING")], ["tracked", "heading"]],
    ["a drop cap", [at(40, 576, "D", 36), at(68, 600, "ropped")], ["dropped"]],
    ["a drop cap that is a word", [at(40, 576, "A", 36), at(68, 600, "storm")], ["storm"]],
    ["a note after its number", [at(40, 604, "1", 6), at(43.4, 600, "Department")], ["department"]],
  ])("has the words of %s", async (_, operators, words) => {
    expect(indexed((await drawn(...operators)).text)).toEqual(expect.arrayContaining(words));
  });

  test("has its phonetic readings after its text", () => {
    const run = (str, x, y, height) => ({
      str,
      dir: "ltr",
      transform: [1, 0, 0, 1, x, y],
      width: 10,
      height,
      hasEOL: true,
    });
    const runs = [run("とう", 0, 10, 5), run("東", 0, 0, 10), run("きょう", 10, 10, 5), run("京", 10, 0, 10)];
    expect(pageText(runs).split(/\s+/)).toEqual(["東京", "とう", "きょう"]);
  });
});

describe("a workbook", () => {
  const formulas = "<row><c><v>7</v></c><c><f>A1-7</f><v>0</v></c></row>";
  const styles = `<styleSheet><numFmts><numFmt numFmtId="164" formatCode='"No. "@'/></numFmts><cellXfs><xf numFmtId="164"/></cellXfs></styleSheet>`;

  test.each([
    ["a placeholder for a result", formulas, { properties: '<calcPr fullCalcOnLoad="1"/>' }, "7", /a formula/],
    ["a result of 0", formulas, {}, "7 | 0", /^$/],
    ["a picture in a cell", '<row><c><v>7</v></c><c t="e" vm="1"><v>#VALUE!</v></c></row>', {}, "7", /a picture/],
    ["a format for text", '<row><c t="inlineStr"><is><t>A7</t></is></c></row>', { styles }, "No. A7", /^$/],
  ])("with %s", async (_, rows, parts, shown, leftOut) => {
    expect(await read(xlsxOf(rows, parts))).toEqual({
      text: `Sheet\n${shown}`,
      leftOut: expect.stringMatching(leftOut),
    });
  });
});

const docx = (body) => zipOf({ "word/document.xml": body });
const odt = (text, styles = "") =>
  zipOf({ "META-INF/manifest.xml": "", "content.xml": `${styles}<body><text><p>${text}</p></text></body>` });
const rtf = (body) => `{\\rtf1 ${body}}`;
const ruby = (reading, base) => String.raw`{\field{\*\fldinst EQ \\o\\al(\\s\\up 10(${reading}),${base})}{\fldrslt}}`;
const entry = (name, value) => `<param name="Dropdown_${name}" value="${value}"/>`;

test.each([
  ["a.docx", docx('<p><r><t>Bohr</t></r><r><rPr><vertAlign val="superscript"/></rPr><t>1</t></r></p>'), "Bohr¹"],
  ["b.docx", docx('<p><pPr><framePr dropCap="drop"/></pPr><t>D</t></p><p><t>rop</t></p>'), "Drop"],
  ["c.docx", docx('<p><instrText>MACROBUTTON Go Sign here</instrText><fldChar fldCharType="end"/></p>'), "Sign here"],
  [
    "a.odt",
    odt('Bohr<span style-name="T">1</span>', '<style name="T"><text-properties text-position="super 58%"/></style>'),
    "Bohr¹",
  ],
  [
    "b.odt",
    odt(`<fieldmark>${entry("ListEntry", "no")}${entry("ListEntry", "yes")}${entry("Selected", 1)}</fieldmark>`),
    "yes",
  ],
  ["a.rtf", rtf(String.raw`Bohr{\super 1} 2{\super nd}`), "Bohr¹ 2nd"],
  ["b.rtf", rtf(String.raw`{\field{\*\fldinst FORMDROPDOWN {\*\formfield{\ffres1{\*\ffl no}{\*\ffl yes}}}}}`), "yes"],
  ["c.rtf", rtf(ruby("tou", "To") + ruby("kyou", "kyo")), "Tokyo\n\ntou\n\nkyou"],
  ["a.html", "<title>Atoms</title><style>p{}</style><body>Bo<b>hr</b><sup>1</sup></body>", "Atoms\nBohr¹"],
  ["b.html", '<a>Pricing</a><a>Contact</a><span style="display: block">Us</span>', "Pricing Contact Us"],
  ["c.html", "<ruby>東<rp>(</rp><rt>とう</rt>京<rt>きょう</rt></ruby>", "東京\n\nとう きょう"],
  [
    "a.md",
    "**B**old caf&eacute; &lt; `&eacute;` 2*a*b\n```\n*a*b\n```",
    "Bold café &lt; `&eacute;` 2*a*b\n```\n*a*b\n```",
  ],
  ["a.json", '{"owner":null,"tags":[],"more":{}}', "owner: null\ntags: []\nmore: {}"],
])("%s is read as it is seen", async (name, content, text) => {
  expect((await read(content, name)).text.trim()).toBe(text);
});

test("an email is decoded, and its attachments are named", async () => {
  const email = [
    "Subject: =?utf-8?q?Pr=C3=BCfung?=\nFrom: Ada <ada@example.com>\nContent-Type: multipart/mixed; boundary=b\n",
    "Content-Type: text/plain; charset=utf-8\nContent-Transfer-Encoding: base64\n\nR3LDvMOfZQ==",
    "Content-Type: application/pdf\nContent-Disposition: attachment; filename=bill.pdf\n\n%PDF-",
  ].join("\n--b\n");
  expect(await read(`${email}\n--b--\n`, "a.eml")).toEqual({
    text: "Subject: Prüfung\nFrom: Ada ada@example.com\nAttachments: bill.pdf\n\nGrüße",
    leftOut: "Left out: an embedded file or object.",
  });
});
