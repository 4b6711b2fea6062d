const ROMAN = Object.entries({
  m: 1000,
  cm: 900,
  d: 500,
  cd: 400,
  c: 100,
  xc: 90,
  l: 50,
  xl: 40,
  x: 10,
  ix: 9,
  v: 5,
  iv: 4,
  i: 1,
});
/** Letters and Roman numerals get longer with the number. */
const MAX_SPELLED = 4000;

export const MAX_LIST_LEVELS = 10;

function roman(number: number): string {
  const [letters, value] = ROMAN.find(([, worth]) => worth <= number) ?? ["", 0];
  return value === 0 ? "" : letters + roman(number - value);
}

/** A list item's number in the style that `first`, the number of a first item, shows: `a`, `A`, `i`, `I` or else digits. */
export function listNumber(number: number, first: string | undefined): string {
  if (!first || !/^[ai]$/i.test(first) || !(number >= 1 && number <= MAX_SPELLED)) return String(number);
  const letter = String.fromCharCode(97 + ((number - 1) % 26));
  const spelled = /a/i.test(first) ? letter.repeat(Math.ceil(number / 26)) : roman(number);
  return /[AI]/.test(first) ? spelled.toUpperCase() : spelled;
}
