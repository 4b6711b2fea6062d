// What a database records of its secret: which one it is, and the public keys of those before it.
import { createPublicKey } from "node:crypto";
import type pg from "pg";
import { SECOND } from "./clock";
import type { Db } from "./database";
import type { Platform } from "./platform";
import type { RetiredKey, Secrets, SigningKey } from "./secrets";
import { StartupError } from "./startup-error";
import { unconfinedDatabase } from "./unconfined";

const FINGERPRINT = "secret fingerprint";
/** Sealed, so that a writer of the database cannot add a key of their own. */
const RETIRED_KEYS = "retired keys";

/** SQL, so that a statement on a hot path can read it at no cost of a round trip. */
export const STORED_FINGERPRINT = `(SELECT value FROM server_settings WHERE name = '${FINGERPRINT}')`;

class SecretRotated extends StartupError {
  /**
   * The code looks like a socket error's, so that `isOutage` matches it. The answer is then a 503, and work is left for
   * another replica.
   */
  readonly code = "ESECRET_ROTATED";
}

export function assertCurrentSecret(secrets: Secrets, stored: string | undefined): void {
  if (stored !== secrets.fingerprint)
    throw new SecretRotated("The secret has been rotated: start this server again with the new AMBIT_SECRET.");
}

export async function storedFingerprint(db: pg.Pool | pg.ClientBase): Promise<string | undefined> {
  const { rows } = await db.query<{ value: string | null }>(`SELECT ${STORED_FINGERPRINT} AS value`);
  return rows[0]?.value ?? undefined;
}

export async function confirmSecret(platform: Platform): Promise<void> {
  const { pool } = unconfinedDatabase(platform);
  const { secrets } = platform;
  assertCurrentSecret(secrets, await storedFingerprint(pool));
}

/** Only for telling the operator. Requests and writes make the check themselves, and do not wait for this. */
export function watchSecret(platform: Platform, onRotated: (error: Error) => void): () => void {
  const timer = setInterval(() => {
    confirmSecret(platform).catch((error: unknown) => {
      if (error instanceof SecretRotated) onRotated(error);
    });
  }, 2 * SECOND).unref();
  return () => clearInterval(timer);
}

export const wrongSecret = () =>
  new StartupError(
    "The secret has changed: this database needs the AMBIT_SECRET, or the secret file in the data folder, that it was created with or last rotated to.",
  );

interface StoredKey {
  readonly id: string;
  readonly pem: string;
  readonly retiredAt: string;
}

type StoredKeys = Record<"audit" | "receipt", StoredKey[]>;

/** At start-up. A new database takes the secret, and any other must have it already. */
export async function adoptSecret(platform: Platform): Promise<void> {
  const { prisma } = unconfinedDatabase(platform);
  const { secrets } = platform;
  const data = { name: FINGERPRINT, value: secrets.fingerprint };
  await prisma.serverSetting.createMany({ data, skipDuplicates: true });
  const settings = await prisma.serverSetting.findMany({ where: { name: { in: [FINGERPRINT, RETIRED_KEYS] } } });
  const stored = new Map(settings.map(({ name, value }) => [name, value]));
  if (stored.get(FINGERPRINT) !== secrets.fingerprint) throw wrongSecret();

  const sealed = stored.get(RETIRED_KEYS);
  if (sealed === undefined) return;
  const { audit, receipt } = JSON.parse(secrets.open(sealed, RETIRED_KEYS)) as StoredKeys;
  secrets.auditKey.retired = audit.map(fromStored);
  secrets.receiptKey.retired = receipt.map(fromStored);
}

/** Makes `next` the database's secret, and retires the signing keys of `old`. */
export async function replaceSecret(tx: Db, old: Secrets, next: Secrets, retiredAt: Date): Promise<void> {
  const retire = (key: SigningKey) => [{ ...key, retiredAt }, ...key.retired].map(toStored);
  const keys: StoredKeys = { audit: retire(old.auditKey), receipt: retire(old.receiptKey) };
  const setting = { name: RETIRED_KEYS, value: next.seal(JSON.stringify(keys), RETIRED_KEYS) };
  await tx.serverSetting.upsert({ where: { name: RETIRED_KEYS }, create: setting, update: setting });
  await tx.serverSetting.update({ where: { name: FINGERPRINT }, data: { value: next.fingerprint } });
}

function toStored({ id, publicKey, retiredAt }: RetiredKey): StoredKey {
  return { id, pem: publicKey.export({ format: "pem", type: "spki" }).toString(), retiredAt: retiredAt.toISOString() };
}

function fromStored({ id, pem, retiredAt }: StoredKey): RetiredKey {
  return { id, publicKey: createPublicKey(pem), retiredAt: new Date(retiredAt) };
}
