import { refundRateLimit, consumeRateLimit } from "@/lib/guard/rate-window";
import type { Platform } from "@/lib/platform/platform";
import { sha256 } from "@/lib/platform/secrets";

const WINDOW_SECONDS = 15 * 60;
const PER_ADDRESS = 300;
/** Low, but only from one address, so that a stranger cannot lock somebody out with a few guesses. */
const PER_ACCOUNT_AND_ADDRESS = 10;
const PER_ACCOUNT = 100;

/**
 * Limits failures of `attempt`. An attempt is counted first and refunded on success, so that guesses sent all at once
 * cannot slip in before the first one is counted.
 */
export async function throttled<T>(
  platform: Platform,
  { address, email }: { address: string; email?: string },
  attempt: () => Promise<T>,
): Promise<T> {
  const limits = new Map([[sha256(`address ${address}`), PER_ADDRESS]]);
  if (email !== undefined) {
    limits
      .set(sha256(`both ${address} ${email}`), PER_ACCOUNT_AND_ADDRESS)
      .set(sha256(`account ${email}`), PER_ACCOUNT);
  }
  const message = "Too many failed attempts. Try again in a few minutes.";
  for (const [bucket, maxRequests] of limits) {
    await consumeRateLimit(platform, bucket, { windowSeconds: WINDOW_SECONDS, maxRequests }, message);
  }
  const result = await attempt();
  await refundRateLimit(platform, [...limits.keys()]);
  return result;
}
