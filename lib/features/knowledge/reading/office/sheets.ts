import { Unreadable, type Section } from "../formats";
import { tableText } from "../tables";

/** In one file. A row counts up to its last cell that has a value. */
const MAX_CELLS = 10_000_000;
const MAX_NAME_LENGTH = 200;

/** Collects a workbook's rows, sheet by sheet. */
export class Sheets {
  readonly sections: Section[] = [];
  #rows: string[][] = [];
  #cells = 0;

  /** The cells are by their column, counted from 0. A row with none separates tables. */
  addRow(cells: readonly { column: number; text: string; repeats?: number }[], repeats = 1): void {
    const shown = cells.filter(({ text }) => text !== "");
    const width = shown.reduce((most, cell) => Math.max(most, cell.column + (cell.repeats ?? 1)), 0);
    this.#cells += width * repeats;
    if (!(this.#cells <= MAX_CELLS)) throw new Unreadable(`The file has more than ${MAX_CELLS} cells. Split it up.`);
    const row = new Array<string>(width).fill("");
    for (const cell of shown) row.fill(cell.text, cell.column, cell.column + (cell.repeats ?? 1));
    for (let n = 0; n < (width === 0 ? 1 : repeats); n++) this.#rows.push(row);
  }

  /** `around` is the text that is in no cell, such as comments and charts. */
  endSheet(name: string, around: readonly string[]): void {
    const texts = [tableText(this.#rows), ...around].filter(Boolean);
    this.#rows = [];
    if (texts.length > 0)
      this.sections.push({ text: `${name}\n${texts.join("\n\n")}`, place: { sheet: name.slice(0, MAX_NAME_LENGTH) } });
  }
}
