import { format } from "numfmt";

/** The formats that a workbook names only by number. Excel shows 14 and 22 in the reader's locale, and here they are ISO. */
export const BUILT_IN_FORMATS: Partial<Record<string, string>> = {
  ...{ 1: "0", 2: "0.00", 3: "#,##0", 4: "#,##0.00", 9: "0%", 10: "0.00%", 11: "0.00E+00", 12: "# ?/?", 13: "# ??/??" },
  ...{ 14: "yyyy-mm-dd", 15: "d-mmm-yy", 16: "d-mmm", 17: "mmm-yy", 18: "h:mm AM/PM", 19: "h:mm:ss AM/PM" },
  ...{ 20: "h:mm", 21: "h:mm:ss", 22: "yyyy-mm-dd h:mm", 45: "mm:ss", 46: "[h]:mm:ss", 47: "mm:ss.0", 48: "##0.0E+0" },
  ...Object.fromEntries([5, 6, 37, 38, 41, 42].map((id) => [id, "#,##0;(#,##0)"])),
  ...Object.fromEntries([7, 8, 39, 40, 43, 44].map((id) => [id, "#,##0.00;(#,##0.00)"])),
  // Dates and times in East Asian editions.
  ...Object.fromEntries([27, 28, 29, 30, 31, 36, 50, 51, 54, 57, 58].map((id) => [id, "yyyy-mm-dd"])),
  ...{ 32: "h:mm", 33: "h:mm:ss" },
};

/** A stored number as its format shows it. With no format that can be applied, it has the 15 digits that Excel keeps. */
export function formatted(stored: string, pattern = "General"): string {
  const value = Number(stored);
  if (stored.trim() === "" || !Number.isFinite(value)) return stored;
  const plain = String(Number(value.toPrecision(15)));
  if (/^(general|@|)$/i.test(pattern)) return plain;
  try {
    return format(pattern, value, { nbsp: false });
  } catch {
    return plain;
  }
}

/** A text with whatever its format puts around it. */
export function formattedText(text: string, pattern = ""): string {
  if (text === "" || pattern === "@" || !pattern.includes("@")) return text;
  try {
    const shown = format(pattern, text, { nbsp: false }).trim();
    return shown.includes(text.trim()) ? shown : text;
  } catch {
    return text;
  }
}
