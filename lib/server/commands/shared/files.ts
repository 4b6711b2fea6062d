import { randomUUID } from "node:crypto";
import { createReadStream } from "node:fs";
import { lstat, rename, rm, writeFile } from "node:fs/promises";
import { errorCode, errorMessage } from "@/lib/platform/startup-error";
import { decodeText } from "@/lib/platform/text-files";
import { Failure } from "./failure";
import type { Terminal } from "./terminal";

const MIB = 2 ** 20;
const MAX_FILE_MIB = 8;
const MAX_LINE_MIB = 32;

const REASONS: Partial<Record<string, string>> = {
  ENOENT: "there is no such file or folder",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
};

function cannot(verb: string, file: string, error: unknown): Failure {
  if (error instanceof Failure) return error;
  return new Failure("file", `Cannot ${verb} ${file}: ${REASONS[errorCode(error) ?? ""] ?? errorMessage(error)}.`);
}

const notText = (file: string) => new Failure("file", `${file} is not text in a known encoding. Save it as UTF-8.`);

async function* chunksOf(file: string): AsyncGenerator<Buffer> {
  try {
    yield* createReadStream(file);
  } catch (error) {
    throw cannot("read", file, error);
  }
}

export async function readText(file: string): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of chunksOf(file)) {
    size += chunk.length;
    if (size > MAX_FILE_MIB * MIB) throw new Failure("file", `${file} is larger than ${MAX_FILE_MIB} MiB.`);
    chunks.push(chunk);
  }
  const bytes = Buffer.concat(chunks);
  const text = unicodeDecoder(bytes)?.decode(bytes).replace(/\r\n?/g, "\n") ?? decodeText(bytes);
  if (text === undefined) throw notText(file);
  return text;
}

/** `decodeText` only tells the encoding here. It normalizes, which would alter what was hashed, or what a rule matches. */
function unicodeDecoder(bytes: Buffer) {
  const text = decodeText(bytes);
  return ["utf-8", "utf-16le", "utf-16be"]
    .map((name) => new TextDecoder(name))
    .find((decoder) => text !== undefined && decodeText(Buffer.from(decoder.decode(bytes))) === text);
}

/** The lines that are not blank, of a file of any size. */
export async function* readLines(file: string): AsyncGenerator<{ number: number; text: string }, void> {
  let decoder: ReturnType<typeof unicodeDecoder>;
  let [number, rest, afterReturn] = [0, "", false];
  for await (const chunk of chunksOf(file)) {
    decoder ??= unicodeDecoder(chunk.subarray(0, 16));
    if (!decoder) throw notText(file);
    const decoded = decoder.decode(chunk, { stream: true });
    // A chunk may end between a CR and its LF.
    const [first = "", ...others] = (afterReturn ? decoded.replace(/^\n/, "") : decoded).split(/\r\n?|\n/);
    afterReturn = decoded.endsWith("\r");
    rest += first;
    for (const next of others) {
      number++;
      if (rest.trim()) yield { number, text: rest };
      rest = next;
    }
    if (rest.length > MAX_LINE_MIB * MIB)
      throw new Failure("file", `This line is longer than ${MAX_LINE_MIB} MiB.`, { line: number + 1 }).in(file);
  }
  rest += decoder?.decode() ?? "";
  if (rest.trim()) yield { number: number + 1, text: rest };
}

/** To standard output, or to a file, which is replaced only once all of the text has come. */
export async function deliver(
  terminal: Terminal,
  file: string | undefined,
  parts: AsyncIterable<string> | string[],
): Promise<void> {
  if (file === undefined || file === "-") {
    for await (const part of parts) await terminal.write(part);
    return;
  }
  const existing = await lstat(file).catch(() => undefined);
  const draft = `${file}.${randomUUID()}.part`;
  try {
    // A link, a pipe or a device is written through, never replaced.
    if (existing && !existing.isFile()) {
      await writeFile(file, parts);
      return;
    }
    await writeFile(draft, parts, { flag: "wx", mode: existing?.mode });
    await rename(draft, file);
  } catch (error) {
    await rm(draft, { force: true }).catch(() => undefined);
    throw cannot("write", file, error);
  }
}
