import { MAX_CHARACTERS, tooMuchText } from "./formats";

/** How far down a header is looked for, and how many rows under it are compared with it. */
const SAMPLED_ROWS = 100;
/** How many of a table's last rows are compared with what may be the header of the next. */
const COMPARED_ROWS = 5;
const MAX_GROUP_ROWS = 2;
/** Anything longer is prose, which is not worth repeating before each value. */
const MAX_NAME_LENGTH = 200;

type Row = readonly string[];

const filled = (row: Row) => row.filter(Boolean).length;
const isYear = (cell: string) => /^(19|20)\d\d$/.test(cell);
/** A number, an amount or a date. */
const isFigure = (cell: string) => /^[^\p{L}]*\d[^\p{L}]*$/u.test(cell);
const hasOnlyNames = (row: Row) => row.every((cell) => !isFigure(cell) || isYear(cell));

/** A title, or a remark such as `Exported | 1 May` above a table that is at least twice as wide. */
function isAboveTable(row: Row, width: number): boolean {
  if (filled(row) === 1) return row[0] !== "" || width > 2;
  return filled(row) === 2 && row[1] !== "" && row[0] !== "" && width >= 4;
}

/** A group's name spans several columns: it is followed by empty cells, or repeated. The row under it names each. */
function isGroupRow([row = [], names = [], ...body]: Row[]): boolean {
  const spans = names.some((name, n) => n > 0 && name !== "" && (!row[n] || row[n] === row[n - 1]));
  const areValues = names.some((name, n) => name !== "" && body.some((below) => below[n] === name));
  // A header with one column unnamed looks the same, unless figures under the next row show that to be a header too.
  const isClear = filled(names) - new Set(row.filter(Boolean)).size > 1 || body.some((below) => !hasOnlyNames(below));
  return spans && isClear && body.length > 0 && hasOnlyNames(names) && !areValues;
}

/** Each column's name, after those of its groups. */
function columnNames(headerRows: Row[]): string[] {
  const width = Math.max(...headerRows.map(({ length }) => length));
  const levels = headerRows.map((row, level) => {
    let group = "";
    const isGroups = level < headerRows.length - 1;
    return Array.from({ length: width }, (_, n) => {
      if (row[n] || !isGroups) group = row[n] ?? "";
      return group;
    });
  });
  return Array.from({ length: width }, (_, n) => [...new Set(levels.map((level) => level[n]))].join(" ").trim());
}

function* linesOf(rows: Row[]): Iterable<string> {
  const asItIs = (row: Row) => row.filter(Boolean).join(" | ");
  const sample = rows.slice(0, SAMPLED_ROWS);
  const width = Math.max(...sample.map(filled));
  const start = Math.max(
    0,
    sample.findIndex((row, n) => !isAboveTable(row, width) || (row[0] === "" && isGroupRow(sample.slice(n)))),
  );
  let end = start + 1;
  while (end - start <= MAX_GROUP_ROWS && isGroupRow(sample.slice(end - 1))) end++;
  const names = columnNames(rows.slice(start, end));
  const named = names.filter(Boolean);
  const isHeader = named.some((name) => hasOnlyNames([name])) && named.every(({ length }) => length <= MAX_NAME_LENGTH);
  if (!isHeader) return yield* rows.map(asItIs);

  const body = rows.slice(end);
  yield* rows.slice(0, start).map(asItIs);
  // The name of a column with no values would otherwise be in no line.
  if (names.some((name, n) => name !== "" && !body.some((row) => row[n]))) yield asItIs(names);
  for (const row of body) yield asItIs(row.map((cell, n) => (cell && names[n] ? `${names[n]}: ${cell}` : cell)));
}

/** After an empty row, names in a column that held figures are the header of another table. */
function separateTables(rows: Row[]): Row[][] {
  const blocks: Row[][] = [[]];
  for (const row of rows) {
    if (filled(row) > 0) blocks.at(-1)?.push(row);
    else if (blocks.at(-1)?.length) blocks.push([]);
  }
  const tables: Row[][] = [];
  for (const block of blocks) {
    const table = tables.at(-1);
    const above = table && table.length > 1 ? table.slice(-COMPARED_ROWS) : [];
    const header = block.slice(0, -1).find((row) => filled(row) > 1) ?? [];
    const heldFigures = (n: number) => above.some((row) => isFigure(row[n] ?? ""));
    const isNew = hasOnlyNames(header) && header.some((name, n) => /\p{L}/u.test(name) && heldFigures(n));
    if (table && !isNew) for (const row of block) table.push(row);
    else if (block.length > 0) tables.push(block);
  }
  return tables;
}

/** One line for each row, with each value after its column's name, so that a chunk makes sense by itself. */
export function tableText(grid: readonly (readonly (string | undefined)[])[]): string {
  let length = 0;
  const counted = (text: string) => {
    length += text.length;
    if (length > MAX_CHARACTERS) throw tooMuchText();
    return text;
  };
  const rows = grid.map((row) => Array.from(row, (cell = "") => counted(cell).replace(/\s+/g, " ").trim()));
  length = 0;
  return separateTables(rows)
    .map((table) => Array.from(linesOf(table), counted).join("\n"))
    .join("\n\n");
}
