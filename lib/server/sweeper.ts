import { prune } from "@/lib/features/operations/retention/prune";
import { MINUTE } from "@/lib/platform/clock";
import type { Platform } from "@/lib/platform/platform";
import { unconfinedDatabase } from "@/lib/platform/unconfined";

/** Frees space only. Every expiry is checked where it is used, so nothing depends on when this runs, or where. */
export async function sweep(platform: Platform): Promise<void> {
  const { prisma } = unconfinedDatabase(platform);
  const { clock } = platform;
  const past = { lte: new Date(clock()) };
  const expired = { where: { expiresAt: past } };
  await prisma.rateWindow.deleteMany({ where: { resetAt: past } });
  await prisma.replay.deleteMany(expired);
  await prisma.cancellation.deleteMany(expired);
  await prisma.invitation.deleteMany(expired);
  await prisma.setupToken.deleteMany(expired);
  await prisma.signIn.deleteMany(expired);
  await prune(platform);
}

export function startSweeper(platform: Platform): () => void {
  const timer = setInterval(() => {
    sweep(platform).catch((error: unknown) => {
      platform.log.warn({ err: error }, "Could not remove expired rows");
    });
  }, MINUTE).unref();
  return () => {
    clearInterval(timer);
  };
}
