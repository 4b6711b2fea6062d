import { stringifyExact } from "@/lib/platform/exact-json";

/** What can move a terminal's cursor, start a line, or turn the text around. */
const CONTROLS = /[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu;

/** Names, notes and messages are other people's text, so nothing reaches a terminal but through this. */
export const plain = (text: string) => text.replace(/[\t\r\n]+/g, " ").replace(CONTROLS, "");

const escape = (text: string) =>
  text.replace(/[^]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);

/** In ASCII, which no shell's code page can alter and no terminal acts on. */
export const asciiJson = (value: unknown, indent?: number) =>
  stringifyExact(value, indent).replace(/[^\n -~]/g, escape);

const spelledOut = (line: string) => line.replace(/[\p{C}\p{Default_Ignorable_Code_Point}\p{Zl}\p{Zp}]/gu, escape);

/** Lines of JSON for a person to judge: what would be invisible is spelled out rather than dropped. */
export const readableJson = (value: unknown) => stringifyExact(value, 2).split("\n").map(spelledOut);

/** The same, on one line. */
export const visibleJson = (value: unknown) => spelledOut(stringifyExact(value));

type Cell = string | number | null | undefined;

export function table(rows: readonly (readonly Cell[])[]): string[] {
  const texts = rows.map((row) => row.map((cell) => plain(String(cell ?? "-"))));
  const widths: number[] = [];
  for (const row of texts) row.forEach((text, column) => (widths[column] = Math.max(widths[column] ?? 0, text.length)));
  return texts.map((row) =>
    row
      .map((text, column) => text.padEnd(widths[column] ?? 0))
      .join("  ")
      .trimEnd(),
  );
}

export const fields = (values: Record<string, Cell>) => table(Object.entries(values));

/** To the second, in UTC. A number is in seconds, as AgentOS sends it. */
export function time(moment: string | number | null): string | null {
  if (moment === null) return null;
  return new Date(typeof moment === "number" ? moment * 1000 : moment).toISOString().replace(/\.\d+/, "");
}

export const count = (amount: number, one: string, many = `${one}s`) => `${amount} ${amount === 1 ? one : many}`;
