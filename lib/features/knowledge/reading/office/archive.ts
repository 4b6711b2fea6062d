import { fromBufferPromise, type Entry, type ZipFile } from "yauzl";
import { Unreadable } from "../formats";
import { parseXml, type Element, type Taker } from "./xml";

const MAX_ENTRIES = 20_000;
const MAX_UNPACKED_MIB = 256;

/** The ZIP file that an office document is. Only the parts that are asked for are unpacked, and never to disk. */
export class Archive {
  #unpacked = 0;

  private constructor(
    private readonly zip: ZipFile,
    /** By their names in lower case, since Office ignores case in them. */
    private readonly entries: Map<string, Entry>,
    private readonly format: string,
  ) {}

  static async open(bytes: Buffer, format: string): Promise<Archive> {
    const entries = new Map<string, Entry>();
    try {
      const zip = await fromBufferPromise(bytes);
      if (zip.entryCount > MAX_ENTRIES) throw new Unreadable(`The file has more than ${MAX_ENTRIES} parts.`);
      for await (const entry of zip.eachEntry()) entries.set(entry.fileName.toLowerCase(), entry);
      return new Archive(zip, entries, format);
    } catch (error) {
      throw error instanceof Unreadable ? error : damaged(format);
    }
  }

  has(path: string): boolean {
    return this.entries.has(path.toLowerCase());
  }

  /** A part counts toward the limit each time that it is read. The unpacker stops one that outgrows its stated size. */
  async xml(path: string, take?: Taker): Promise<Element> {
    const entry = this.entries.get(path.toLowerCase());
    if (!entry) throw damaged(this.format);
    this.#unpacked += entry.uncompressedSize;
    if (this.#unpacked > MAX_UNPACKED_MIB * 2 ** 20)
      throw new Unreadable(`The file unpacks to more than ${MAX_UNPACKED_MIB} MiB. Split it up.`);
    try {
      return await parseXml(await this.zip.openReadStreamPromise(entry), take);
    } catch (error) {
      throw error instanceof Unreadable ? error : damaged(this.format);
    }
  }
}

export const damaged = (format: string) =>
  new Unreadable(`The file is not a valid ${format}. It may be damaged, or need a password.`);
