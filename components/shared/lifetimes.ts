const DAY_MS = 86_400_000;

export const LIFETIMES = [
  ["never", "Never"],
  ["1", "In a day"],
  ["7", "In 7 days"],
  ["30", "In 30 days"],
  ["90", "In 90 days"],
  ["365", "In a year"],
] as const;

export function expiryFrom(lifetime: string, from: number): string | null {
  return lifetime === "never" ? null : new Date(from + Number(lifetime) * DAY_MS).toISOString();
}
