// The container of a backup, as docs/operating/backup.md describes it: a plain header, and then encrypted frames.
import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from "node:crypto";
import type { FileHandle } from "node:fs/promises";
import { deflateRawSync, inflateRawSync } from "node:zlib";
import { z } from "zod";
import { sha256, type Secrets } from "@/lib/platform/secrets";
import { StartupError } from "@/lib/platform/startup-error";
import { VERSION } from "@/lib/platform/version";

const FORMAT = 1;
const MAGIC = "ambit-backup ";
const NOTE = "Encrypted. `ambit restore` needs the AMBIT_SECRET that the server had when this was made.";
const MAX_HEADER = 256 * 1024;
const MAX_FRAME = 16 * 1024 * 1024;
const LENGTH_BYTES = 4;
const TAG_BYTES = 16;

const Header = z.object({
  version: z.string(),
  createdAt: z.string(),
  migrations: z.array(z.string()),
  fingerprint: z.string(),
  salt: z.string(),
});
type Header = z.infer<typeof Header>;

/** Each file has a key of its own, which also binds its header. */
const keyOf = (secrets: Secrets, digest: string) =>
  Buffer.from(hkdfSync("sha256", secrets.backupKey, digest, "frames", 32));

/** A frame's number is its nonce, so one that was moved, dropped or repeated does not open. */
function nonceOf(index: number): Buffer {
  const nonce = Buffer.alloc(12);
  nonce.writeUIntBE(index, 6, 6);
  return nonce;
}

export class BackupWriter {
  #frames = 0;

  private constructor(
    private readonly file: FileHandle,
    private readonly key: Buffer,
  ) {}

  static async start(file: FileHandle, secrets: Secrets, migrations: string[]): Promise<BackupWriter> {
    const header: Header = {
      version: VERSION,
      createdAt: new Date().toISOString(),
      migrations,
      fingerprint: secrets.fingerprint,
      salt: randomBytes(16).toString("hex"),
    };
    const json = JSON.stringify({ note: NOTE, ...header });
    await file.appendFile(`${MAGIC}${FORMAT}\n${json}\n${sha256(json)}\n`);
    return new BackupWriter(file, keyOf(secrets, sha256(json)));
  }

  async write(content: Buffer | string): Promise<void> {
    const cipher = createCipheriv("aes-256-gcm", this.key, nonceOf(this.#frames++));
    const body = Buffer.concat([cipher.update(deflateRawSync(content)), cipher.final(), cipher.getAuthTag()]);
    const length = Buffer.alloc(LENGTH_BYTES);
    length.writeUInt32BE(body.length);
    await this.file.appendFile(Buffer.concat([length, body]));
  }
}

const cutOff = () => new StartupError("The backup is cut off: the file ends too early.");
const damaged = () => new StartupError("The backup is damaged: the file has changed since it was made.");

export class BackupReader {
  #frames = 0;

  private constructor(
    private readonly file: FileHandle,
    readonly header: Header,
    private position: number,
    private readonly key: Buffer,
  ) {}

  static async open(file: FileHandle, secrets: Secrets): Promise<BackupReader> {
    const start = await readAt(file, 0, MAX_HEADER);
    const [magic = "", json = "", digest = "", rest] = start.toString("latin1").split("\n", 4);
    if (!magic.startsWith(MAGIC)) throw new StartupError("This file is not a backup made by `ambit backup`.");
    const format = Number(magic.slice(MAGIC.length));
    if (format > FORMAT)
      throw new StartupError(`The backup has format ${format}, and this Ambit reads up to ${FORMAT}: upgrade it.`);
    if (rest === undefined) throw start.length < MAX_HEADER ? cutOff() : damaged();
    if (sha256(json) !== digest) throw damaged();
    const header = Header.parse(JSON.parse(json));
    if (header.fingerprint !== secrets.fingerprint) {
      const when = `that the server had at ${header.createdAt}`;
      throw new StartupError(`The backup was made with another secret: set AMBIT_SECRET to the one ${when}.`);
    }
    return new BackupReader(file, header, [magic, json, digest, ""].join("\n").length, keyOf(secrets, digest));
  }

  /** The next frame. Nothing of it is used until all of it is known to be genuine. */
  async read(): Promise<Buffer> {
    const length = (await this.#take(LENGTH_BYTES)).readUInt32BE();
    if (length < TAG_BYTES || length > MAX_FRAME) throw damaged();
    const body = await this.#take(length);
    const decipher = createDecipheriv("aes-256-gcm", this.key, nonceOf(this.#frames++));
    decipher.setAuthTag(body.subarray(-TAG_BYTES));
    try {
      return inflateRawSync(Buffer.concat([decipher.update(body.subarray(0, -TAG_BYTES)), decipher.final()]));
    } catch {
      throw damaged();
    }
  }

  async assertEnded(): Promise<void> {
    if ((await readAt(this.file, this.position, 1)).length > 0) throw damaged();
  }

  async #take(length: number): Promise<Buffer> {
    const bytes = await readAt(this.file, this.position, length);
    if (bytes.length < length) throw cutOff();
    this.position += length;
    return bytes;
  }
}

async function readAt(file: FileHandle, position: number, length: number): Promise<Buffer> {
  const { buffer, bytesRead } = await file.read(Buffer.alloc(length), 0, length, position);
  return buffer.subarray(0, bytesRead);
}
