import { InvalidArgumentError } from "commander";

const SECONDS: Partial<Record<string, number>> = { s: 1, m: 60, h: 3600, d: 86_400 };

/** In seconds. */
export function duration(text: string): number {
  const [, amount, unit = ""] = /^(\d{1,7})([smhd])$/.exec(text) ?? [];
  const seconds = SECONDS[unit];
  if (!seconds) throw new InvalidArgumentError("Give a number and a unit, such as 90s, 15m, 1h or 30d.");
  return Number(amount) * seconds;
}

export function timeout(text: string): number {
  const seconds = duration(text);
  if (seconds < 1 || seconds > 300) throw new InvalidArgumentError("Give from 1s to 5m.");
  return seconds;
}

export function positive(text: string): number {
  if (!/^[1-9]\d{0,8}$/.test(text)) throw new InvalidArgumentError("Give a whole number above 0.");
  return Number(text);
}

/** For an option that may be repeated. */
export const each = (text: string, earlier: string[] = []) => [...earlier, text];
