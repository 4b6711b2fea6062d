import { SECOND } from "@/lib/platform/clock";
import type { Platform } from "@/lib/platform/platform";
import { unconfinedDatabase } from "@/lib/platform/unconfined";
import type { RateLimit } from "./credentials/principal";
import { Refusal } from "./refusal";

// One statement, so that the count is exact however many replicas share the row. A window opens with its first use.
const CONSUME = `
  INSERT INTO rate_windows AS w (bucket, reset_at, used) VALUES ($1, $3, 1)
  ON CONFLICT (bucket) DO UPDATE SET
    used = CASE WHEN w.reset_at <= $2 THEN 1 ELSE w.used + 1 END,
    reset_at = CASE WHEN w.reset_at <= $2 THEN $3 ELSE w.reset_at END
  RETURNING used, reset_at`;

/** Counts one use, and throws a 429 if that is one too many. */
export async function consumeRateLimit(
  platform: Platform,
  bucket: string,
  limit: RateLimit,
  message: string,
): Promise<void> {
  const { pool } = unconfinedDatabase(platform);
  const { clock } = platform;
  const now = clock();
  const { rows } = await pool.query<{ used: number; reset_at: Date }>(CONSUME, [
    bucket,
    new Date(now),
    new Date(now + limit.windowSeconds * SECOND),
  ]);
  const [window] = rows;
  if (!window) throw new Error("The rate window was not written");
  if (window.used <= limit.maxRequests) return;
  throw new Refusal("rate_limited", message, {
    limit,
    remaining: 0,
    resetAt: window.reset_at.toISOString(),
    retryAfterSeconds: Math.max(1, Math.ceil((window.reset_at.getTime() - now) / SECOND)),
    availableActions: ["retry"],
  });
}

export async function refundRateLimit(platform: Platform, buckets: string[]): Promise<void> {
  const { prisma } = unconfinedDatabase(platform);
  await prisma.rateWindow.updateMany({
    where: { bucket: { in: buckets }, used: { gt: 0 } },
    data: { used: { decrement: 1 } },
  });
}

/** The window that is open now, or the one that the next use would open. */
export async function currentWindow(platform: Platform, bucket: string, limit: RateLimit) {
  const { prisma } = unconfinedDatabase(platform);
  const { clock } = platform;
  const now = clock();
  const length = limit.windowSeconds * SECOND;
  const open = await prisma.rateWindow.findUnique({ where: { bucket, resetAt: { gt: new Date(now) } } });
  const resetAt = open?.resetAt ?? new Date(now + length);
  const used = Math.min(open?.used ?? 0, limit.maxRequests);
  return { startedAt: new Date(resetAt.getTime() - length), resetAt, used, remaining: limit.maxRequests - used };
}
