import { InvalidArgumentError, type Command } from "commander";
import { duration } from "./shared/values";

export interface TermOptions {
  readonly scope?: string[];
  readonly expires?: string;
  readonly rateLimit?: ReturnType<typeof rateLimit>;
  readonly idempotencyKey?: string;
}

/** The options that creating and rotating a key share, but for its scopes. */
export const withTerms = (command: Command) =>
  command
    .option("--expires <when>", "A duration such as 30d, an ISO 8601 time with a zone, or never", expiry)
    .option("--rate-limit <rate>", "Requests in a window, such as 100/1m, or none", rateLimit)
    .option("--idempotency-key <text>", "Makes a retry return the same key");

/** An option that was not given stays absent, which a rotation takes as unchanged. */
export const termsOf = ({ expires, rateLimit }: TermOptions) => ({
  expiresAt: expires === "never" ? null : expires,
  rateLimit: rateLimit === "none" ? null : rateLimit,
});

export const scopeList = (text: string, earlier: string[] = []) => [
  ...earlier,
  ...text.split(/[\s,]+/).filter(Boolean),
];

function expiry(text: string): string {
  if (text === "never" || /^\d{4}-/.test(text)) return text;
  return new Date(Date.now() + duration(text) * 1000).toISOString();
}

function rateLimit(text: string) {
  if (text === "none") return text;
  const [, requests, amount = "1", unit = ""] = /^(\d{1,9})\/(\d+)?([smh])$/.exec(text) ?? [];
  if (!requests) throw new InvalidArgumentError("Give requests and a window, such as 100/1m, or none.");
  return { maxRequests: Number(requests), windowSeconds: duration(amount + unit) };
}
