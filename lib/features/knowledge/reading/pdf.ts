import { readFile } from "node:fs/promises";
import path from "node:path";
import { errorMessage } from "@/lib/platform/startup-error";
import { Unreadable, type Section } from "./formats";
import type { Omissions } from "./omissions";
import { pageText, withLigaturesInOrder } from "./pdf-text";

const MAX_NAMED_PAGES = 10;
/** How many lines of a header or a footer may lie between the two halves of a word. */
const MARGIN_LINES = 3;
/** A page with fewer characters than this may be a scan with a stamp on it. */
const SPARSE_PAGE = 1000;

type Pdf = Awaited<ReturnType<typeof import("unpdf").getDocumentProxy>>;
type Page = Awaited<ReturnType<Pdf["getPage"]>>;
/** A number is a gap. */
type Glyph = { readonly unicode?: string } | number | null;

/** What pdf.js tells of a comment or a form's field. */
interface Annotation {
  readonly subtype?: string;
  readonly hidden?: boolean;
  readonly password?: boolean;
  readonly combo?: boolean;
  readonly contentsObj?: { readonly str: string };
  readonly textContent?: string[];
  readonly fieldType?: string;
  readonly fieldValue?: string | string[] | null;
  readonly options?: { readonly exportValue: string; readonly displayValue: string }[];
}

/**
 * Chinese, Japanese and Korean fonts often name one of Adobe's character maps in place of holding one. The build puts
 * them beside this program. Fonts are not needed, since nothing is drawn.
 */
class CharacterMaps {
  async fetch({ kind, filename }: { kind: string; filename: string }): Promise<Uint8Array> {
    if (kind !== "cMapUrl") throw new Error(`There is no ${filename}`);
    return new Uint8Array(await readFile(path.join(import.meta.dirname, "cmaps", path.basename(filename))));
  }
}

/** Node 20 lacks this. Without it, pdf.js gives an empty list for what is drawn on a page that has a font. */
function supplyTransfer(): void {
  if ("transferToFixedLength" in ArrayBuffer.prototype) return;
  function value(this: ArrayBuffer, length = this.byteLength): ArrayBuffer {
    const copy = new Uint8Array(length);
    copy.set(new Uint8Array(this).subarray(0, length));
    return copy.buffer;
  }
  Object.defineProperty(ArrayBuffer.prototype, "transferToFixedLength", { value, configurable: true, writable: true });
}

async function open(bytes: Buffer, { seeksPictures }: { seeksPictures: boolean }): Promise<Pdf> {
  const { getDocumentProxy } = await import("unpdf");
  supplyTransfer();
  const options = { verbosity: 0, cMapPacked: true, useWorkerFetch: false, BinaryDataFactory: CharacterMaps };
  return getDocumentProxy(new Uint8Array(bytes), { ...options, maxImageSize: seeksPictures ? -1 : 0 }).catch(
    (error: unknown) => {
      const isLocked = error instanceof Error && error.name === "PasswordException";
      throw new Unreadable(
        isLocked ? "The PDF needs a password." : `The file is not a valid PDF. ${errorMessage(error)}`,
      );
    },
  );
}

function annotationText({ contentsObj, textContent, fieldType, fieldValue, options, ...flags }: Annotation): string {
  // A pop-up repeats its comment, and a link's description is not shown.
  if (flags.hidden || flags.password || flags.subtype === "Popup" || flags.subtype === "Link") return "";
  // A list box shows all of its entries.
  const entries = fieldType === "Ch" && !flags.combo ? (options ?? []).map(({ displayValue }) => displayValue) : [];
  const values = fieldType === "Tx" || fieldType === "Ch" ? [fieldValue ?? []].flat() : [];
  const shown = values.map((value) => options?.find(({ exportValue }) => exportValue === value)?.displayValue ?? value);
  return (
    [[...new Set([...shown, ...entries])].join(", "), contentsObj?.str, textContent?.join("\n")].find(Boolean) ?? ""
  );
}

/** Each glyph's characters in the order in which they are drawn, and how many pictures are drawn. */
async function drawingOf(page: Page): Promise<{ glyphs: string[]; pictures: number }> {
  const { OPS, normalizeUnicode } = await (await import("unpdf")).getResolvedPDFJS();
  const { fnArray, argsArray } = await page.getOperatorList({ annotationMode: 0 });
  const painting = [OPS.paintImageXObject, OPS.paintInlineImageXObject, OPS.paintImageMaskXObject];
  const shown = fnArray.flatMap((step, n) => (step === OPS.showText ? (argsArray[n] as [Glyph[]])[0] : []));
  return {
    glyphs: shown.map((glyph) => (typeof glyph === "number" ? "" : String(normalizeUnicode(glyph?.unicode ?? "")))),
    pictures: fnArray.filter((step) => painting.includes(step)).length,
  };
}

async function readPage(pdf: Pdf, number: number, { seeksPictures }: { seeksPictures: boolean }) {
  const page = await pdf.getPage(number);
  const text = pageText((await page.getTextContent()).items.filter((item) => "str" in item));
  const annotations = (await page.getAnnotations()) as Annotation[];
  const isArabic = /\p{sc=Arabic}/u.test(text);
  // This reads the page a second time, so it is kept for the pages that need it.
  const drawing = isArabic || (seeksPictures && text.length < SPARSE_PAGE) ? await drawingOf(page) : undefined;
  page.cleanup();
  return {
    body: isArabic && drawing ? withLigaturesInOrder(text, drawing.glyphs) : text,
    notes: annotations.map(annotationText).filter(Boolean),
    inlinePictures: seeksPictures ? (drawing?.pictures ?? 0) : 0,
  };
}

/** Repeats the end of a word that runs on to the next page, so that one page has all of it. */
function withWholeLastWord(page: string, nextPage: string): string {
  const lines = page.trimEnd().split("\n");
  const at = lines.findLastIndex((line) => /\p{L}[-‐]$/u.test(line.slice(-3)));
  const rest = /^\p{Ll}+/mu.exec(nextPage.split("\n", MARGIN_LINES + 1).join("\n"))?.[0];
  const isBroken = at >= 0 && at >= lines.length - 1 - MARGIN_LINES && !/^\p{Ll}/u.test(lines[at + 1] ?? "");
  return isBroken && rest ? lines.toSpliced(at + 1, 0, rest).join("\n") : page;
}

/** A font that does not say which characters its shapes are gives control codes, or runs of private ones. One alone is a bullet. */
function isGarbled(text: string): boolean {
  const unknown = text.match(/[^\P{Cc}\s]|\ufffd|\p{Co}(?=\p{Co})/gu)?.length ?? 0;
  return unknown >= 5 && unknown * 20 > text.length;
}

/** A picture's dictionary is never compressed or encrypted. Asking pdf.js would have it decode every picture. */
function countPictures(bytes: Buffer): number {
  const file = bytes.toString("latin1");
  const pictures = file.match(/\/Subtype\s*\/Image\b/g)?.length ?? 0;
  const masks = new Set(file.match(/(?<=\/S?Mask\s+)\d+(?=\s+\d+\s+R)/g)).size;
  return Math.max(Math.min(pictures, 1), pictures - masks);
}

function notePages(omissions: Omissions, sections: Section[], why: string): void {
  const numbers = sections.slice(0, MAX_NAMED_PAGES).map(({ place }) => place.page);
  const more = sections.length > numbers.length ? ` and ${sections.length - numbers.length} more` : "";
  if (sections.length > 0) omissions.add(`page${sections.length > 1 ? "s" : ""} ${numbers.join(", ")}${more} (${why})`);
}

export async function readPdf(bytes: Buffer, omissions: Omissions): Promise<Section[]> {
  const pictures = countPictures(bytes);
  // An inline picture shows only when pdf.js decodes it. That is spared if the status names pictures anyway.
  const seeksPictures = pictures === 0;
  const pdf = await open(bytes, { seeksPictures });
  try {
    const pages = [];
    for (let number = 1; number <= pdf.numPages; number++) pages.push(await readPage(pdf, number, { seeksPictures }));
    const bodies = pages.map(({ body }, n) => ({ text: body, place: { page: n + 1 } }));
    if (pages.every(({ body, notes }) => !body.trim() && notes.length === 0))
      throw new Unreadable("The PDF has no text. If it is a scan, run it through OCR first.");

    const [blank, garbled] = [bodies.filter(({ text }) => !text.trim()), bodies.filter(({ text }) => isGarbled(text))];
    notePages(omissions, blank, "no text: a scan needs OCR first");
    notePages(omissions, garbled, "a font does not name its characters, so it needs OCR first");
    omissions.count(
      "picture",
      pages.reduce((sum, { inlinePictures }) => sum + inlinePictures, pictures),
    );
    omissions.count("object", Object.keys(((await pdf.getAttachments()) as object | null) ?? {}).length);
    const { info } = await pdf.getMetadata();
    if ("IsXFAPresent" in info && info.IsXFAPresent) omissions.add("an XFA form (print it to a PDF first)");

    return pages.map(({ body, notes }, n) => ({
      text: [withWholeLastWord(body, bodies[n + 1]?.text ?? ""), ...notes].join("\n\n"),
      place: { page: n + 1 },
    }));
  } finally {
    await pdf.loadingTask.destroy();
  }
}
