/**
 * Money is a whole number of trillionths. A price has six decimals and is for a million tokens, so every cost is one, and
 * nothing is rounded but an invoice's total.
 */
export type Money = bigint;

const DECIMALS = 12;

export function parseMoney(text: string): Money {
  const [whole = "", fraction = ""] = text.split(".");
  return BigInt(whole + fraction.padEnd(DECIMALS, "0"));
}

/** Exact, with at least `decimals` of them. */
export function formatMoney(money: Money, decimals = 2): string {
  const digits = money.toString().padStart(DECIMALS + 1, "0");
  const fraction = digits.slice(-DECIMALS).replace(/0+$/, "").padEnd(decimals, "0");
  return digits.slice(0, -DECIMALS) + (fraction && `.${fraction}`);
}

/** To the currency's smallest unit, with a half going up. */
export function roundMoney(money: Money, currency: string): string {
  const { maximumFractionDigits: decimals = 2 } = new Intl.NumberFormat("en", {
    style: "currency",
    currency,
  }).resolvedOptions();
  const unit = 10n ** BigInt(DECIMALS - decimals);
  return formatMoney(((money + unit / 2n) / unit) * unit, decimals);
}

export const sumOf = (amounts: readonly Money[]): Money => amounts.reduce((sum, amount) => sum + amount, 0n);
