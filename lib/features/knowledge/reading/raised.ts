const DIGITS = "⁰¹²³⁴⁵⁶⁷⁸⁹";

/** Superscript text, in characters that keep a note's number or a power apart from its word. Letters, as in 1st, stay. */
export function raised(text: string): string {
  if (text === "TM") return "™";
  if (text === "SM") return "℠";
  return /\p{L}/u.test(text) ? text : text.replace(/\d/g, (digit) => DIGITS.charAt(Number(digit)));
}
