import { isUtf8 } from "node:buffer";
import { z } from "zod";
import { readerByContent } from "@/lib/features/knowledge/reading/choose-reader";
import { charsetIn, readerByName, READERS, Unreadable } from "@/lib/features/knowledge/reading/formats";
import { readWholeText } from "@/lib/features/knowledge/reading/whole-text";
import { Line, Text } from "@/lib/http/fields";
import type { Upload } from "@/lib/http/form";
import { fromJsonText, Uploads } from "@/lib/http/form-fields";
import { invalid } from "@/lib/platform/api-error";
import type { Platform } from "@/lib/platform/platform";
import { decodeText } from "@/lib/platform/text-files";

const MAX_ATTACHMENTS = 20;
/** Of the text of a run's documents together. It is more than a model's window holds. */
const MAX_DOCUMENT_CHARACTERS = 5_000_000;

/** Text is decoded once, here. The rest goes to the model as it came, in base64. */
export type Attachment = { readonly name: string } & (
  { readonly text: string } | { readonly mediaType: string; readonly base64: string }
);

/** By content, since browsers and clients often call a file something else, or nothing. */
export const SIGNATURES: [string, RegExp][] = [
  ["image/png", /^\x89PNG/],
  ["image/jpeg", /^\xff\xd8\xff/],
  ["image/gif", /^GIF8[79]a/],
  ["image/webp", /^RIFF.{4}WEBP/s],
  ["application/pdf", /^%PDF-/],
  ["audio/wav", /^RIFF.{4}WAVE/s],
];

const bufferOf = ({ bytes }: Upload) => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

function toAttachment(field: string, upload: Upload): Attachment {
  const { name, mediaType, bytes } = upload;
  const buffer = bufferOf(upload);
  const head = buffer.toString("latin1", 0, 16);
  const isMp3 = /^audio\/(mpeg|mp3)(;|$)/.test(mediaType) || /\.mp3$/i.test(name);
  const known = SIGNATURES.find(([, signature]) => signature.test(head))?.[0] ?? (isMp3 ? "audio/mpeg" : undefined);
  if (known) return { name, mediaType: known, base64: buffer.toString("base64") };
  const claimsBinary =
    /^(image|audio|video|font)\/(?!svg)|^application\/(pdf|zip|gzip|x-(tar|msdownload|executable))/.test(mediaType);
  const text = claimsBinary ? undefined : decodeText(bytes, charsetIn(mediaType));
  if (text !== undefined) return { name, text };
  throw invalid(
    field,
    `the type or encoding of "${name}" is not supported. Send text saved as UTF-8, PDF, DOCX, XLSX, PPTX, OpenDocument, RTF, PNG, JPEG, GIF, WebP, WAV or MP3`,
  );
}

/** How Agno's Python client sends media: inside a JSON field. */
const Media = fromJsonText(
  z.array(
    z.object({
      content: z.string().nullish(),
      mime_type: Line(200).nullish(),
      filename: Text(1024).nullish(),
      name: Text(1024).nullish(),
    }),
  ),
);

export const AttachmentFields = z
  .object({ files: Uploads, images: Media, audio: Media, videos: Media, input_files: Media })
  .partial();

function fromMedia(field: string, { content, mime_type, filename, name }: z.output<typeof Media>[number]): Upload {
  if (!content) throw invalid(field, "must hold each file's content: Ambit reads no URL or path");
  const mediaType = mime_type ?? "";
  return { name: filename ?? name ?? field, mediaType, bytes: bytesOf(content, mediaType) };
}

/** Agno's client sends base64, except for `text/*` that is UTF-8, and does not say which. `test` could be either. */
function bytesOf(content: string, mediaType: string): Buffer {
  if (content.length % 4 !== 0 || /[^A-Za-z\d+/=]/.test(content)) return Buffer.from(content);
  const decoded = Buffer.from(content, "base64");
  if (!mediaType.startsWith("text/")) return decoded;
  const isUtf16 = /^(fffe|feff)/.test(decoded.toString("hex", 0, 2));
  const isMostlyAscii = decoded.length >= 16 && decoded.filter((byte) => byte < 128).length >= 0.75 * decoded.length;
  const isDeclaredOther = !/^utf-?8$/i.test(charsetIn(mediaType) ?? "utf-8");
  return !isUtf8(decoded) && (isUtf16 || isMostlyAscii || isDeclaredOther) ? decoded : Buffer.from(content);
}

/** An office document or an email, which no model takes, becomes its text. The model is told what that lacks. */
async function readDocument(platform: Platform, orgId: string, upload: Upload, maxLength: number) {
  const { text, leftOut } = await readWholeText(platform, orgId, upload, maxLength);
  return { name: upload.name, text: leftOut ? `${text}\n\n[${leftOut}]` : text };
}

export async function readAttachments(
  platform: Platform,
  orgId: string,
  { files = [], images, audio, videos, input_files }: z.output<typeof AttachmentFields>,
): Promise<Attachment[]> {
  const media = Object.entries({ images, audio, videos, input_files }).flatMap(([field, list = []]) =>
    list.map((one) => [field, fromMedia(field, one)] as const),
  );
  if (files.length + media.length > MAX_ATTACHMENTS) throw invalid("files", `must be at most ${MAX_ATTACHMENTS}`);
  const attachments: Attachment[] = [];
  let room = MAX_DOCUMENT_CHARACTERS;
  for (const [field, upload] of [...files.map((file) => ["files", file] as const), ...media]) {
    try {
      const reader = readerByContent(bufferOf(upload));
      const isEmail = readerByName(upload.name) === "email" || upload.mediaType.startsWith(READERS.email.mediaType);
      const document = (reader ? reader !== "pdf" : isEmail)
        ? await readDocument(platform, orgId, upload, room)
        : undefined;
      room -= document?.text.length ?? 0;
      attachments.push(document ?? toAttachment(field, upload));
    } catch (error) {
      throw error instanceof Unreadable ? invalid(field, `"${upload.name}" cannot be read. ${error.message}`) : error;
    }
  }
  return attachments;
}
