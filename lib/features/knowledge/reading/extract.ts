import { stripVTControlCharacters } from "node:util";
import { errorMessage } from "@/lib/platform/startup-error";
import { decodeText } from "@/lib/platform/text-files";
import {
  READER_IDS,
  readerByName,
  READERS,
  Unreadable,
  type Label,
  type ReaderId,
  type ReadingOptions,
  type Section,
} from "./formats";
import { readJson } from "./json";
import { readTable } from "./tables";

const SUPPORTED = "Ambit reads text, Markdown, HTML, CSV, JSON, PDF and DOCX";

/** By content first, since clients often call a file something else, or nothing. */
export function chooseReader(bytes: Buffer, { name, mediaType }: Label): ReaderId {
  const head = bytes.toString("latin1", 0, 512);
  if (head.startsWith("%PDF-")) return "pdf";
  if (head.startsWith("PK\x03\x04") && bytes.includes("word/")) return "docx";
  const byType = READER_IDS.find((id) => id !== "text" && mediaType.toLowerCase().startsWith(READERS[id].mediaType));
  const looksLikeHtml = /^(\xef\xbb\xbf)?\s*<(!doctype html|html)\b/i.test(head);
  // A web page may have any path, such as that of the file which it shows.
  if (byType === "html") return byType;
  return readerByName(name) ?? byType ?? (looksLikeHtml ? "html" : "text");
}

function textOf(bytes: Buffer, reader: ReaderId, { mediaType }: Label, encoding: string | undefined): string {
  const charsetIn = (text: string) => /charset\s*=\s*["']?([\w-]+)/i.exec(text)?.[1];
  const declared =
    encoding ?? charsetIn(mediaType) ?? (reader === "html" ? charsetIn(bytes.toString("latin1", 0, 2048)) : undefined);
  const text = decodeText(bytes, declared);
  // Logs are often saved with their colours.
  if (text !== undefined) return text.includes("\x1b") ? stripVTControlCharacters(text) : text;
  if (bytes.subarray(0, 8192).includes(0)) throw new Unreadable(`This type of file is not supported. ${SUPPORTED}.`);
  throw new Unreadable(
    "The file's encoding could not be told. Save it as UTF-8, or name its encoding, such as windows-1251 or shift_jis.",
  );
}

async function readHtml(html: string): Promise<string> {
  const { convert } = await import("html-to-text");
  const block = { format: "block", options: { leadingLineBreaks: 1, trailingLineBreaks: 1 } };
  return convert(html, {
    wordwrap: false,
    limits: { maxInputLength: html.length, maxDepth: 500 },
    selectors: [
      { selector: "a", options: { ignoreHref: true } },
      ...["img", "svg", "nav", "noscript", "template"].map((selector) => ({ selector, format: "skip" })),
      ...["h1", "h2", "h3", "h4", "h5", "h6"].map((selector) => ({ selector, options: { uppercase: false } })),
      ...["td", "th"].map((selector) => ({ selector, format: "inlineSurround", options: { suffix: " | " } })),
      ...["tr", "dt", "dd", "caption", "figcaption", "summary", "title"].map((selector) => ({ selector, ...block })),
    ],
  });
}

async function readPdf(bytes: Buffer): Promise<Section[]> {
  const { extractText, getDocumentProxy } = await import("unpdf");
  const document = await getDocumentProxy(new Uint8Array(bytes), { verbosity: 0 }).catch((error: unknown) => {
    const isLocked = error instanceof Error && error.name === "PasswordException";
    throw new Unreadable(
      isLocked ? "The PDF needs a password." : `The file is not a valid PDF. ${errorMessage(error)}`,
    );
  });
  try {
    const { text: pages } = await extractText(document);
    if (!pages.some((page) => page.trim()))
      throw new Unreadable("The PDF has no text. If it is a scan, run it through OCR first.");
    return pages.map((text, n) => ({ text, place: { page: n + 1 } }));
  } finally {
    await document.loadingTask.destroy();
  }
}

async function readDocx(buffer: Buffer): Promise<string> {
  const { default: mammoth } = await import("mammoth");
  // Through HTML, since its plain text loses line breaks and footnotes. Pictures are not read.
  const convertImage = mammoth.images.imgElement(() => Promise.resolve({ src: "" }));
  const { value } = await mammoth.convertToHtml({ buffer }, { convertImage }).catch(() => {
    throw new Unreadable("The file is not a valid DOCX. It may be damaged, need a password, or be an old .doc.");
  });
  return readHtml(value);
}

export async function extract(
  bytes: Buffer,
  reader: ReaderId,
  label: Label,
  { encoding }: ReadingOptions,
): Promise<Section[]> {
  if (reader === "pdf") return readPdf(bytes);
  if (reader === "docx") return [{ text: await readDocx(bytes), place: {} }];
  const read = { text: String, markdown: String, html: readHtml, csv: readTable, json: readJson }[reader];
  return [{ text: await read(textOf(bytes, reader, label, encoding)), place: {} }];
}
