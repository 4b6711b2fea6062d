import { describe, expect, test } from "vitest";
import { docxOf, officeFile, xlsxOf, zipOf } from "@/tests/support/documents";
import { chooseReader } from "./choose-reader";
import { extract } from "./extract";

async function read(content, name = "") {
  const [bytes, label] = [Buffer.from(content), { name, mediaType: "" }];
  const { sections, leftOut } = await extract(bytes, chooseReader(bytes, label), label);
  return { text: sections.map(({ text }) => text).join("\n\n"), leftOut };
}

describe("what LibreOffice saves", () => {
  const markersIn = (text) => [...new Set(text.replaceAll("\u00ad", "").match(/\bzq[a-z]+/g))].sort();
  const PICTURE = "the text in a picture";
  const DELETION = "a deletion in tracked changes";
  const CHART = ["zqcharttitle", "zqaxis", "zqseries", "zqcategory"];

  // The last column has the words that are in what is said to be left out, or that LibreOffice did not put in the file.
  test.each([
    ["text.fodt", "text.fodt", `${DELETION}; ${PICTURE}`, []],
    ["text.odt", "text.fodt", `${DELETION}; ${PICTURE}`, ["zqcategory"]],
    ["text.docx", "text.fodt", `${DELETION}; ${PICTURE}; an embedded file or object`, ["zqcontrol"]],
    ["text.rtf", "text.fodt", `${DELETION}; the text in 3 pictures`, ["zqdescription", ...CHART]],
    ["text.pdf", "text.fodt", PICTURE, ["zqdescription", ...CHART]],
    ["sheets.fods", "sheets.fods", PICTURE, []],
    ["sheets.ods", "sheets.fods", PICTURE, []],
    ["sheets.xlsx", "sheets.fods", PICTURE, []],
    ["slides.fodp", "slides.fodp", PICTURE, []],
    ["slides.odp", "slides.fodp", PICTURE, []],
    ["slides.pptx", "slides.fodp", PICTURE, []],
    ["slides.pdf", "slides.fodp", PICTURE, ["zqdescription", "zqcomment", "zqnotes", "zqhiddenslide", "zqcategory"]],
  ])("as %s has every word of its source", async (name, source, omitted, unseen) => {
    const { text, leftOut } = await read(officeFile(name));
    const expected = markersIn(String(officeFile(source)).replace(/(?<=zq)(<[^>]+>|&#173;)/g, ""));
    expect(markersIn(text)).toEqual(expected.filter((word) => !unseen.includes(word)));
    expect(text).toContain("東京タワー Привет مرحبا");
    expect(leftOut).toBe(`Left out: ${omitted}.`);
  });

  test.each(["text.odt", "text.docx", "text.rtf"])(
    "as %s has its clauses' numbers, and no deleted text",
    async (name) => {
      const { text } = await read(officeFile(name));
      expect(text).toMatch(/Article 7\.\s+zqclause\s+Article 8\.\s+Term\s+8\.a\)\s+zqsubclause/);
      expect(text).not.toContain("withdrawn");
    },
  );

  test.each(["sheets.ods", "sheets.xlsx"])("as %s has each value as it is shown, after its column", async (name) => {
    const { text } = await read(officeFile(name));
    expect(text).toContain(
      "Item: zqcell | Order Code: 00042 | Order Due: 4 March 2024 | Price Net: $1,234.50 | Price Tax: 7.5%",
    );
    expect(text).toContain("\n\nRegion: zqlink | Manager: 東京");
  });
});

describe("a workbook from another program", () => {
  const styles = '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="46"/></cellXfs></styleSheet>';

  test.each([
    ['<c s="1"><v>45355</v></c>', "2024-03-04"],
    ['<c s="1"><v>43893</v></c><c s="2"><v>1.5</v></c>', "2024-03-04 | 36:00:00", '<workbookPr date1904="1"/>'],
    ["<c><v>4006381333931</v></c><c><v>0.30000000000000004</v></c>", "4006381333931 | 0.3"],
    ['<c t="b"><v>1</v></c><c t="e"><v>#N/A</v></c>', "TRUE | #N/A"],
    ['<x:c t="inlineStr"><x:is><x:t>東京_x000D_駅</x:t><x:rPh><x:t>トウキョウ</x:t></x:rPh></x:is></x:c>', "東京 駅"],
  ])("shows %s as %s", async (cells, shown, properties = "") => {
    expect((await read(xlsxOf(`<row>${cells}</row>`, { styles, properties }))).text).toBe(`Sheet\n${shown}`);
  });

  test("says that its formulas were never calculated", async () => {
    const { leftOut } = await read(xlsxOf("<row><c><v>1</v></c><c><f>A1*2</f><v/></c></row>"));
    expect(leftOut).toBe("Left out: a formula that was saved with no result.");
  });
});

test.each([
  [
    "groups with gaps",
    ",Q1,,Q2,\nname,units,price,units,price\nFig,1,2,3,4",
    "name: Fig | Q1 units: 1 | Q1 price: 2 | Q2 units: 3 | Q2 price: 4",
  ],
  [
    "repeated groups",
    "Who,Who,Where,Where\nfirst,last,city,land\nAda,King,Bath,UK",
    "Who first: Ada | Who last: King | Where city: Bath | Where land: UK",
  ],
  ["one group over years", ",Sales,\nname,2023,2024\nFig,1,2", "name: Fig | Sales 2023: 1 | Sales 2024: 2"],
  [
    "a name beside the groups",
    "name,Q1,,Q2,\n,a,b,a,b\nFig,1,2,3,4",
    "name: Fig | Q1 a: 1 | Q1 b: 2 | Q2 a: 3 | Q2 b: 4",
  ],
  [
    "two groups over four columns",
    "Who,,Cost,\nname,city,net,tax\nFig,Bath,1,2",
    "Who name: Fig | Who city: Bath | Cost net: 1 | Cost tax: 2",
  ],
  ["remarks above", "Stock\nExported,1 May\na,b,c,d\n1,2,3,4", "Stock\nExported | 1 May\na: 1 | b: 2 | c: 3 | d: 4"],
  [
    "an unnamed first column",
    ",name,city\nx,Ada,Bath\ny,Bo,Ely",
    "x | name: Ada | city: Bath\ny | name: Bo | city: Ely",
  ],
  [
    "an unnamed last column",
    "name,city,\nAda,Bath,new\nBo,Ely,old",
    "name: Ada | city: Bath | new\nname: Bo | city: Ely | old",
  ],
  ["an empty column", "name,remark\nAda,", "name | remark\nname: Ada"],
  ["an empty row", "name,age\nAda,36\n\nBo,7\nCy,9", "name: Ada | age: 36\nname: Bo | age: 7\nname: Cy | age: 9"],
  ["a fence around it", "```csv\nname,age\nAda,36\n```\n", "name: Ada | age: 36"],
  ["no header", "1,2\n3,4", "1 | 2\n3 | 4"],
])("a table with %s", async (_, csv, text) => expect((await read(csv, "table.csv")).text).toBe(text));

test("a page's fields, drawings and captions are read, and what is not is counted", async () => {
  const html =
    '<nav>Home</nav><img alt="Plan"><svg><text>Axis</text></svg><input value="Ada"><input type="password" value="x"><iframe></iframe>';
  const { text, leftOut } = await read(html, "page.html");
  expect(text.split(/\s+/)).toEqual(["Plan", "Axis", "Ada"]);
  expect(leftOut).toBe("Left out: a navigation menu; the text in a picture; a page in a frame.");
});

test("RTF is read in the code page of each font", async () => {
  const fonts = String.raw`{\fonttbl{\f0\fcharset0 Arial;}{\f1\fcharset204 Arial;}{\f2\fcharset128 Mincho;}}`;
  const rtf = String.raw`{\rtf1\ansi\ansicpg1252${fonts}\f0 caf\'e9 \'80 {\f1 \'ec\'e8\'f0} {\f2 \'93\'8c\'8b\'9e} \u-10179?\u-8704? \{\}}`;
  expect((await read(rtf)).text).toBe("café € мир 東京 😀 {}");
});

describe("a file is refused with its cause:", () => {
  const compound = (stream) => Buffer.concat([Buffer.from("d0cf11e0a1b11ae1", "hex"), Buffer.from(stream, "utf16le")]);
  /** With the size that its directory states for its only part changed. */
  function stating(size, zip) {
    zip.writeUInt32LE(size, zip.lastIndexOf("PK\x01\x02") + 24);
    return zip;
  }
  const sheetOf = (rows) =>
    zipOf({
      "META-INF/manifest.xml": "",
      "content.xml": `<body><spreadsheet><table>${rows}</table></spreadsheet></body>`,
    });
  const repeated = (rows, columns, text) =>
    `<table-row number-rows-repeated="${rows}"><table-cell number-columns-repeated="${columns}"><p>${text}</p></table-cell></table-row>`;

  test.each([
    ["an old format", () => compound("WordDocument"), /Save it as DOCX, XLSX, PPTX or PDF/],
    ["an encrypted DOCX", () => compound("EncryptedPackage"), /needs a password/],
    ["an encrypted ODT", () => zipOf({ "META-INF/manifest.xml": "<encryption-data/>" }), /needs a password/],
    ["another ZIP", () => zipOf({ "notes.txt": "Text" }), /not supported/],
    ["one that unpacks to too much", () => stating(2 ** 30, docxOf("Text")), /more than 256 MiB/],
    ["one that is larger than it states", () => stating(100, docxOf("Text".repeat(9999))), /not a valid DOCX/],
    ["deep XML", () => docxOf("<a>".repeat(300)), /200 levels/],
    ["deep RTF", () => `{\\rtf1${"{".repeat(600)}`, /500 levels/],
    ["a cell repeated without end", () => sheetOf(repeated(1e6, 16_000, "a")), /10000000 cells/],
    ["a long text in many cells", () => sheetOf(repeated(100, 100, "a".repeat(30_000))), /100000000 characters/],
  ])("%s", (_, make, cause) => expect(read(make())).rejects.toThrow(cause));

  test("but not for entities, which are left as they are written, or for empty cells", async () => {
    const declared = '<!DOCTYPE d [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;&a;">]><p><t>&b; &amp;</t></p>';
    expect((await read(zipOf({ "word/document.xml": declared }))).text).toBe("&b; &");
    expect((await read(sheetOf(repeated(1, 1, "a") + repeated(1e6, 16_000, "")))).text).toBe("\na");
  });
});
