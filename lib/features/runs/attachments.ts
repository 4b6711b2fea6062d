import { isUtf8 } from "node:buffer";
import { z } from "zod";
import { Line, Text } from "@/lib/http/fields";
import type { Upload } from "@/lib/http/form";
import { fromJsonText, Uploads } from "@/lib/http/form-fields";
import { invalid } from "@/lib/platform/api-error";
import { decodeText } from "@/lib/platform/text-files";

const MAX_ATTACHMENTS = 20;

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

function toAttachment(field: string, { name, mediaType, bytes }: Upload): Attachment {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const head = buffer.toString("latin1", 0, 16);
  const isMp3 = /^audio\/(mpeg|mp3)$/.test(mediaType) || /\.mp3$/i.test(name);
  const known = SIGNATURES.find(([, signature]) => signature.test(head))?.[0] ?? (isMp3 ? "audio/mpeg" : undefined);
  if (known) return { name, mediaType: known, base64: buffer.toString("base64") };
  const claimsBinary =
    /^(image|audio|video|font)\/(?!svg)|^application\/(pdf|zip|gzip|x-(tar|msdownload|executable))/.test(mediaType);
  const text = claimsBinary ? undefined : decodeText(bytes);
  if (text !== undefined) return { name, text };
  throw invalid(
    field,
    `the type or encoding of "${name}" is not supported. Send text saved as UTF-8, PDF, PNG, JPEG, GIF, WebP, WAV or MP3`,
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

function fromMedia(field: string, { content, mime_type, filename, name }: z.output<typeof Media>[number]): Attachment {
  if (!content) throw invalid(field, "must hold each file's content: Ambit reads no URL or path");
  const mediaType = mime_type ?? "";
  return toAttachment(field, { name: filename ?? name ?? field, mediaType, bytes: bytesOf(content, mediaType) });
}

/** Agno's client sends base64, except for `text/*` that is UTF-8, and does not say which. `test` could be either. */
function bytesOf(content: string, mediaType: string): Buffer {
  if (content.length % 4 !== 0 || /[^A-Za-z\d+/=]/.test(content)) return Buffer.from(content);
  const decoded = Buffer.from(content, "base64");
  if (!mediaType.startsWith("text/")) return decoded;
  const isUtf16 = /^(fffe|feff)/.test(decoded.toString("hex", 0, 2));
  const isMostlyAscii = decoded.length >= 16 && decoded.filter((byte) => byte < 128).length >= 0.75 * decoded.length;
  return !isUtf8(decoded) && (isUtf16 || isMostlyAscii) ? decoded : Buffer.from(content);
}

export function readAttachments({
  files = [],
  images,
  audio,
  videos,
  input_files,
}: z.output<typeof AttachmentFields>): Attachment[] {
  const media = Object.entries({ images, audio, videos, input_files }).flatMap(([field, list = []]) =>
    list.map((one) => [field, one] as const),
  );
  if (files.length + media.length > MAX_ATTACHMENTS) throw invalid("files", `must be at most ${MAX_ATTACHMENTS}`);
  return [...files.map((file) => toAttachment("files", file)), ...media.map(([field, one]) => fromMedia(field, one))];
}
