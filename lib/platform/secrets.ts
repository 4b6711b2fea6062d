import {
  createCipheriv,
  createDecipheriv,
  createHmac,
  createPrivateKey,
  createPublicKey,
  hash,
  hkdfSync,
  randomBytes,
  timingSafeEqual,
  type KeyObject,
} from "node:crypto";

export function sha256(text: string): string {
  return hash("sha256", text, "hex");
}

/** 256 random bits, safe in URLs and headers. */
export function randomToken(prefix = ""): string {
  return prefix + randomBytes(32).toString("base64url");
}

export interface SigningKey {
  readonly id: string;
  readonly privateKey: KeyObject;
  readonly publicKey: KeyObject;
  /** The keys of earlier secrets, newest first. They vouch for what they signed then, and sign nothing. */
  retired: readonly RetiredKey[];
}

export interface RetiredKey extends Pick<SigningKey, "id" | "publicKey"> {
  readonly retiredAt: Date;
}

/** The key in use, and then the retired ones. */
export const publicKeysOf = (key: SigningKey) => [key, ...key.retired].map(({ publicKey }) => publicKey);

/** The DER header that turns a 32-byte seed into a PKCS #8 Ed25519 key (RFC 8410). */
const ED25519_PKCS8_HEADER = Buffer.from("302e020100300506032b657004220420", "hex");
const IV_BYTES = 12;
const TAG_BYTES = 16;

/** Everything derived from `AMBIT_SECRET`: one independent key for each purpose. */
export class Secrets {
  /** Safe to store. It lets a start with the wrong secret be refused. */
  readonly fingerprint: string;
  readonly cookieSecret: string;
  readonly tokenKey: SigningKey;
  readonly auditKey: SigningKey;
  readonly receiptKey: SigningKey;
  readonly backupKey: Buffer;
  readonly #sealingKey: Buffer;
  readonly #digestKey: string;

  constructor(root: string) {
    const derive = (purpose: string) => Buffer.from(hkdfSync("sha256", root, "ambit", purpose, 32));
    this.fingerprint = derive("fingerprint").toString("hex");
    this.cookieSecret = derive("cookies").toString("hex");
    this.tokenKey = signingKey("token", derive("tokens"));
    this.auditKey = signingKey("audit", derive("audit"));
    this.receiptKey = signingKey("receipt", derive("receipts"));
    this.backupKey = derive("backups");
    this.#sealingKey = derive("sealing");
    this.#digestKey = derive("digests").toString("hex");
  }

  /** A digest that only this server can compute. */
  digest(text: string): string {
    return hmacOf(this.#digestKey, text);
  }

  /**
   * AES-256-GCM. `context` names where the value is kept, so that it cannot be moved to another row and opened. Keep
   * the result in a column whose name starts with `sealed_`, which is where a rotation looks.
   */
  seal(text: string, context: string): string {
    const iv = randomBytes(IV_BYTES);
    const cipher = createCipheriv("aes-256-gcm", this.#sealingKey, iv).setAAD(Buffer.from(context));
    const bytes = Buffer.concat([iv, cipher.update(text, "utf8"), cipher.final(), cipher.getAuthTag()]);
    return `${context} ${bytes.toString("base64")}`;
  }

  open(sealed: string, context: string): string {
    const bytes = Buffer.from(sealed.slice(sealed.lastIndexOf(" ") + 1), "base64");
    const decipher = createDecipheriv("aes-256-gcm", this.#sealingKey, bytes.subarray(0, IV_BYTES));
    decipher.setAAD(Buffer.from(context)).setAuthTag(bytes.subarray(-TAG_BYTES));
    return Buffer.concat([decipher.update(bytes.subarray(IV_BYTES, -TAG_BYTES)), decipher.final()]).toString();
  }

  /** The same value under another secret, and still bound to its place. Only this reads the context that it carries. */
  reseal(sealed: string, next: Secrets): string {
    const context = sealed.slice(0, sealed.lastIndexOf(" "));
    return next.seal(this.open(sealed, context), context);
  }
}

function signingKey(purpose: string, seed: Buffer): SigningKey {
  const der = Buffer.concat([ED25519_PKCS8_HEADER, seed]);
  const privateKey = createPrivateKey({ key: der, format: "der", type: "pkcs8" });
  const publicKey = createPublicKey(privateKey);
  const digest = hash("sha256", publicKey.export({ format: "der", type: "spki" }), "hex");
  return { id: `${purpose}-${digest.slice(0, 16)}`, privateKey, publicKey, retired: [] };
}

/** Whether `signature` is the hex HMAC-SHA256 of `body`. */
export function isSignedWith(secret: string, body: Uint8Array, signature: string): boolean {
  const [expected, given] = [Buffer.from(hmacOf(secret, body)), Buffer.from(signature.toLowerCase())];
  return expected.length === given.length && timingSafeEqual(expected, given);
}

export function hmacOf(secret: string, body: Uint8Array | string): string {
  return createHmac("sha256", secret).update(body).digest("hex");
}
