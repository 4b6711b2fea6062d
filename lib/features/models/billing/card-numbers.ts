const IBAN = /\b[A-Z]{2}\d\d(?: ?[A-Z\d]{4}){2,7}(?: ?[A-Z\d]{1,3})?\b/g;
const GROUPS_OF_DIGITS = /\d+(?:[ .-]\d+)*/g;

function passesLuhn(digits: string): boolean {
  const values = Array.from(digits, Number)
    .reverse()
    .map((digit, at) => (at % 2 === 0 ? digit : digit * 2 - (digit > 4 ? 9 : 0)));
  return values.reduce((sum, value) => sum + value, 0) % 10 === 0;
}

/** Any 13 to 19 digits in whole groups that begin as a card's do and pass its check, so an expiry date beside them hides nothing. */
export function hasCardNumber(text: string): boolean {
  return (text.normalize("NFKC").replace(IBAN, "").match(GROUPS_OF_DIGITS) ?? []).some((run) => {
    const groups = run.split(/\D/);
    return groups.some((_, from) =>
      groups.slice(from, from + 19).some((_, count) => {
        const digits = groups.slice(from, from + count + 1).join("");
        return /^[2-6]\d{12,18}$/.test(digits) && passesLuhn(digits);
      }),
    );
  });
}
