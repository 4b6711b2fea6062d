import { parse } from "csv-parse/sync";
import { errorMessage } from "@/lib/platform/startup-error";
import { Unreadable } from "./formats";

const DELIMITERS = ["\t", ";", ",", "|"];
const SAMPLED_ROWS = 100;

function rowsOf(text: string, delimiter: string, to = -1): string[][] {
  const options = {
    delimiter,
    to,
    relax_quotes: true,
    relax_column_count: true,
    skip_empty_lines: true,
    ltrim: delimiter !== "\t",
  };
  return parse(text, options)
    .map((row) => row.map((cell) => cell.replace(/\s+/g, " ").trim()))
    .filter((row) => row.some(Boolean));
}

/** How many of the first rows this delimiter gives the same number of cells, above one. */
function fitOf(text: string, delimiter: string): number {
  try {
    const widths = rowsOf(text, delimiter, SAMPLED_ROWS).map(({ length }) => length);
    return Math.max(0, ...widths.map((width) => (width > 1 ? widths.filter((other) => other === width).length : 0)));
  } catch {
    return 0;
  }
}

/** A tie goes to the rarer mark: a file with semicolons may well have a decimal comma in every row. */
function delimiterOf(text: string): string {
  const fits = DELIMITERS.map((delimiter) => fitOf(text, delimiter));
  const best = Math.max(...fits);
  return best === 0
    ? (DELIMITERS.find((one) => /^.*/.exec(text)?.[0].includes(one)) ?? ",")
    : (DELIMITERS[fits.indexOf(best)] ?? ",");
}

/** One line for each row, with each value after its column's name, so that a chunk makes sense by itself. */
export function readTable(whole: string): string {
  const [, stated, text = whole] = /^"?sep=(.)"?\n(.*)$/is.exec(whole) ?? [];
  let rows: string[][];
  try {
    rows = rowsOf(text, stated ?? delimiterOf(text));
  } catch (error) {
    throw new Unreadable(`The file is not valid CSV. ${errorMessage(error).slice(0, 200)}`);
  }
  // Spreadsheets often have a title above the header, in a row's first cell.
  const headerAt = Math.max(
    0,
    rows.slice(0, SAMPLED_ROWS).findIndex((row) => row.slice(1).some(Boolean)),
  );
  const header = rows[headerAt] ?? [];
  const labelled = (row: string[]) =>
    row.flatMap((cell, n) => (cell === "" ? [] : header[n] ? `${header[n]}: ${cell}` : cell));
  const body = rows.length > headerAt + 1 ? rows.slice(headerAt + 1).map(labelled) : [header];
  return [...rows.slice(0, headerAt), ...body].map((cells) => cells.filter(Boolean).join(" | ")).join("\n");
}
