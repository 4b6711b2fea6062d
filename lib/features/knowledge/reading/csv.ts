import { parse } from "csv-parse/sync";
import { errorMessage } from "@/lib/platform/startup-error";
import { Unreadable } from "./formats";
import { tableText } from "./tables";

const DELIMITERS = ["\t", ";", ",", "|"];
const SAMPLED_ROWS = 100;

function rowsOf(text: string, delimiter: string, to = -1): string[][] {
  const options = {
    delimiter,
    to,
    relax_quotes: true,
    relax_column_count: true,
    skip_empty_lines: to !== -1,
    ltrim: delimiter !== "\t",
  };
  return parse(text, options);
}

/** How many of the first rows this delimiter gives the same number of cells, above one. */
function fitOf(text: string, delimiter: string): number {
  try {
    const widths = rowsOf(text, delimiter, SAMPLED_ROWS)
      .filter((row) => row.some((cell) => cell.trim()))
      .map(({ length }) => length);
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

export function readCsv(file: string): string {
  // A table that was copied from a chat comes in Markdown's fence.
  const whole = /^```\w*\n(.*)\n```\n?$/s.exec(file)?.[1] ?? file;
  const [, stated, text = whole] = /^"?sep=(.)"?\n(.*)$/is.exec(whole) ?? [];
  let rows: string[][];
  try {
    rows = rowsOf(text, stated ?? delimiterOf(text));
  } catch (error) {
    throw new Unreadable(`The file is not valid CSV. ${errorMessage(error).slice(0, 200)}`);
  }
  return tableText(rows);
}
