import { isDateFormat } from "numfmt";
import { Unreadable, type Section } from "../formats";
import type { Omissions } from "../omissions";
import { markupText, unescaped } from "./markup";
import { BUILT_IN_FORMATS, formatted, formattedText } from "./numbers";
import { Package } from "./package";
import { Sheets } from "./sheets";
import { childOf, elementsIn, find, findAll, oneLine, plainText, type Element } from "./xml";

const DAYS_FROM_1900_TO_1904 = 1462;
/** In a header or a footer, these set the font or the side, or stand for such things as the page's number. */
const HEADER_CODES = /&(?:"[^"]*"|K[\dA-F+-]{6}|\d+|[A-Z])/gi;

interface Workbook {
  readonly strings: readonly string[];
  /** The number format of each style. */
  readonly formats: readonly (string | undefined)[];
  readonly countsFrom1904: boolean;
  /** Whether it asks to be calculated when it is opened. A result of 0 then only holds a place. */
  readonly isUncalculated: boolean;
  readonly omissions: Omissions;
}

function formatsOf(styles: Element | undefined): (string | undefined)[] {
  const custom = findAll(find(styles, "numFmts"), "numFmt").map(({ attributes }) => attributes);
  const patterns = new Map(custom.map(({ numFmtId, formatCode }) => [numFmtId, formatCode]));
  return findAll(find(styles, "cellXfs"), "xf").map(
    ({ attributes: { numFmtId = "0" } }) => patterns.get(numFmtId) ?? BUILT_IN_FORMATS[numFmtId],
  );
}

function cellText(cell: Element, { strings, formats, countsFrom1904, isUncalculated, omissions }: Workbook): string {
  const { t: type = "n", s: style = "0" } = cell.attributes;
  const stored = plainText(childOf(cell, "v"));
  const pattern = formats[Number(style)];
  if (type === "inlineStr") return formattedText(markupText(cell, omissions), pattern);
  // Such a cell shows a picture or a linked record, and holds an error for programs that know neither.
  if (cell.attributes.vm && stored === "#VALUE!") {
    omissions.count("picture");
    return "";
  }
  if (stored === "" || (isUncalculated && stored === "0" && type === "n" && childOf(cell, "f"))) {
    // Libraries that write workbooks leave it to Excel to calculate them.
    if (type !== "str" && childOf(cell, "f")) omissions.count("formula");
    return "";
  }
  if (type === "s") return formattedText(strings[Number(stored)] ?? "", pattern);
  if (type === "b") return stored === "1" ? "TRUE" : "FALSE";
  if (type !== "n") return unescaped(stored);
  const isShifted = countsFrom1904 && pattern && /[yd]/i.test(pattern) && isDateFormat(pattern);
  return formatted(isShifted ? String(Number(stored) + DAYS_FROM_1900_TO_1904) : stored, pattern);
}

/** From a reference such as `AB12`, counted from 0. */
function columnOf(reference: string | undefined): number | undefined {
  const letters = /^[A-Z]{1,3}/.exec(reference ?? "")?.[0];
  return letters ? Buffer.from(letters).reduce((sum, letter) => sum * 26 + letter - 64, 0) - 1 : undefined;
}

async function readSheet(file: Package, path: string, workbook: Workbook, sheets: Sheets): Promise<string[]> {
  let lastRow = 0;
  const sheet = await file.xml(path, (row) => {
    if (row.name !== "row") return false;
    const number = Number(row.attributes.r ?? lastRow + 1);
    if (number > lastRow + 1) sheets.addRow([]);
    lastRow = number;
    let column = -1;
    const cells = findAll(row, "c").map((cell) => {
      column = columnOf(cell.attributes.r) ?? column + 1;
      return { column, text: cellText(cell, workbook) };
    });
    sheets.addRow(cells);
    return true;
  });
  const margins = elementsIn(find(sheet, "headerFooter")).map((margin) =>
    oneLine(
      plainText(margin)
        .split("&&")
        .map((piece) => piece.replace(HEADER_CODES, " "))
        .join("&"),
    ),
  );
  const prompts = findAll(sheet, "dataValidation").map(({ attributes: { promptTitle = "", prompt = "" } }) =>
    oneLine(unescaped(`${promptTitle} ${prompt}`)),
  );
  return [...new Set([...margins, ...prompts]), ...(await file.textsAround(path))];
}

export async function readXlsx(bytes: Buffer, omissions: Omissions): Promise<Section[]> {
  const file = await Package.open(bytes, "XLSX", omissions);
  const main = await file.mainPart("xl/workbook.xml");
  if (main.endsWith(".bin")) throw new Unreadable("The file is a binary workbook (.xlsb). Save it as XLSX.");
  const root = await file.xml(main);
  const strings: string[] = [];
  await file.linked(main, "sharedStrings", (one) => one.name === "si" && strings.push(markupText(one, omissions)) > 0);
  const workbook = {
    strings,
    formats: formatsOf(await file.linked(main, "styles")),
    countsFrom1904: /^(1|true)$/.test(find(root, "workbookPr")?.attributes.date1904 ?? ""),
    isUncalculated: /^(1|true)$/.test(find(root, "calcPr")?.attributes.fullCalcOnLoad ?? ""),
    omissions,
  };
  const paths = new Map((await file.links(main)).map(({ id, path }) => [id, path]));
  const sheets = new Sheets();
  for (const { attributes } of findAll(root, "sheet")) {
    const path = paths.get(attributes.id ?? "");
    if (path) sheets.endSheet(attributes.name ?? "", await readSheet(file, path, workbook, sheets));
  }
  return sheets.sections;
}
