import { commandLine } from "@/lib/features/org/accounts/password";
import { handOverChain } from "@/lib/guard/audit-chain";
import { lockedOrg } from "@/lib/guard/org";
import { HOUR } from "@/lib/platform/clock";
import { assertCurrentSecret, replaceSecret, storedFingerprint } from "@/lib/platform/current-secret";
import type { Platform } from "@/lib/platform/platform";
import { Secrets } from "@/lib/platform/secrets";
import { StartupError } from "@/lib/platform/startup-error";
import { unconfinedDatabase } from "@/lib/platform/unconfined";
import { resealAll, type Resealed } from "./reseal";

/**
 * Moves the database to a new secret, in one transaction. No key is carried over, since whoever had the old secret and
 * an old copy of the database would have that key too.
 */
export async function rotateSecret(platform: Platform, secret: string): Promise<Resealed> {
  const [old, next] = [platform.secrets, new Secrets(secret)];
  if ([old.auditKey, ...old.auditKey.retired].some(({ id }) => id === next.auditKey.id))
    throw new StartupError("This database has had that secret before. Make a new one with `openssl rand -base64 32`.");

  return unconfinedDatabase(platform).prisma.$transaction(
    async (tx) => {
      // Waits for the changes that are under way, and holds off others. Reads go on.
      await tx.$executeRaw`LOCK TABLE orgs IN EXCLUSIVE MODE`;
      assertCurrentSecret(old, await storedFingerprint(unconfinedDatabase(platform).pool));
      const resealed = await resealAll(tx, old, next);
      await tx.signIn.deleteMany();

      for (const { id } of await tx.org.findMany({ select: { id: true } })) {
        const org = lockedOrg({ ...platform, secrets: next }, tx, id, commandLine("rotate-secret"));
        await handOverChain(org.db, old.auditKey, next.auditKey);
        await org.audit("server.secret_rotated", next.auditKey.id, { retiredKeyId: old.auditKey.id });
      }

      // A replica's clock may be ahead of this one, and its receipts must stay within the old key's time.
      const { _max: newest } = await tx.receipt.aggregate({ _max: { createdAt: true } });
      await replaceSecret(tx, old, next, new Date(Math.max(platform.clock(), newest.createdAt?.getTime() ?? 0)));
      return resealed;
    },
    { timeout: HOUR },
  );
}
