import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { setImmediate } from "node:timers/promises";
import { Busboy } from "@fastify/busboy";
import { ApiError } from "@/lib/platform/api-error";

const MAX_FIELDS = 200;
const MAX_PART_HEADERS = 2048;
const SLICE = 1024 * 1024;

export interface Upload {
  readonly name: string;
  /** With its charset, if the part names one. */
  readonly mediaType: string;
  readonly bytes: Uint8Array;
}

type Form = Record<string, string | Upload[]>;

const utf8 = new TextDecoder("utf-8", { fatal: true });

export const isMultipart = (contentType: string) => /^multipart\//i.test(contentType);

/** Text fields keep their last value, and file fields are lists. A field that is empty counts as absent. */
export async function parseForm(bytes: Uint8Array, contentType: string): Promise<Form> {
  const body = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const hasParts = isMultipart(contentType);
  const [, boundary = ""] = /boundary="?([^";]+)/i.exec(contentType) ?? [];
  // Counted first, so that a body of nothing but separators is not parsed into millions of fields.
  if (occursMoreThan(MAX_FIELDS + (hasParts ? 1 : -1), hasParts ? `--${boundary}` : "&", body)) {
    throw new ApiError("validation_error", `A form may have at most ${MAX_FIELDS} fields.`);
  }
  const entries = await (hasParts ? readMultipart(body, contentType, boundary) : readUrlencoded(body)).catch(() => {
    throw new ApiError("validation_error", "The request body is not a valid urlencoded or multipart form in UTF-8.");
  });
  const form = new Map<string, Form[string]>();
  for (const [field, value] of entries) {
    if (typeof value === "string") {
      if (value !== "") form.set(field, value);
    } else if (value.name !== "" || value.bytes.length > 0) {
      const earlier = form.get(field);
      form.set(field, Array.isArray(earlier) ? [...earlier, value] : [value]);
    }
  }
  return Object.fromEntries(form);
}

function occursMoreThan(limit: number, separator: string, body: Buffer): boolean {
  let count = 0;
  for (let at = body.indexOf(separator); at !== -1 && count <= limit; at = body.indexOf(separator, at + 1)) count++;
  return count > limit;
}

type Entries = Promise<[string, string | Upload][]>;

/** A slice at a time, so that other requests are served while a large upload is parsed. */
async function* inSlices(body: Buffer): AsyncIterable<Buffer> {
  for (let at = 0; at < body.length; at += SLICE) yield await setImmediate(body.subarray(at, at + SLICE));
}

/** The charset of each part that is a file, in order. Busboy reads it, and passes it on for no file. */
function charsetsOfFiles(body: Buffer, boundary: string): (string | undefined)[] {
  const charsets = [];
  for (let at = body.indexOf(`--${boundary}\r\n`); at !== -1; at = body.indexOf(`\r\n--${boundary}\r\n`, at + 1)) {
    const [headers = ""] = body.toString("latin1", at, at + MAX_PART_HEADERS).split("\r\n\r\n", 1);
    if (/^content-disposition:.*; *filename\*?=/im.test(headers))
      charsets.push(/^content-type:.*; *charset="?([\w-]{1,40})/im.exec(headers)?.[1]);
  }
  return charsets;
}

async function readMultipart(body: Buffer, contentType: string, boundary: string): Entries {
  const charsets = charsetsOfFiles(body, boundary);
  const parts: [string, string | (Omit<Upload, "bytes"> & { pieces: Buffer[] })][] = [];
  const parser = new Busboy({
    headers: { "content-type": contentType },
    preservePath: true,
    limits: { fieldSize: Infinity },
    isPartAFile: (_field, _type, fileName) => fileName !== undefined,
  });
  parser.on("field", (field, value) => parts.push([field, value]));
  parser.on("file", (field, stream, name, _encoding, type) => {
    const charset = charsets.shift();
    const mediaType = charset ? `${type}; charset=${charset}` : type;
    const pieces: Buffer[] = [];
    parts.push([field, { name, mediaType, pieces }]);
    stream.on("data", (piece: Buffer) => pieces.push(piece)).on("error", (error) => parser.destroy(error));
  });
  await pipeline(Readable.from(inSlices(body)), parser);
  return parts.map(([field, part]) => [
    field,
    typeof part === "string" ? part : { name: part.name, mediaType: part.mediaType, bytes: Buffer.concat(part.pieces) },
  ]);
}

function readUrlencoded(bytes: Uint8Array): Entries {
  return Promise.resolve().then(() => [...new URLSearchParams(utf8.decode(bytes))]);
}
