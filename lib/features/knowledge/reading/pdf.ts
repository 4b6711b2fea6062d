import { readFile } from "node:fs/promises";
import path from "node:path";
import { errorMessage } from "@/lib/platform/startup-error";
import { Unreadable, type Section } from "./formats";
import type { Omissions } from "./omissions";

const MAX_NAMED_PAGES = 10;
/** How many lines of a header or a footer may lie between the two halves of a word. */
const MARGIN_LINES = 3;

type Pdf = Awaited<ReturnType<typeof import("unpdf").getDocumentProxy>>;

/** A run of text, and where it is on its page. */
interface Placed {
  readonly str: string;
  readonly dir: string;
  readonly transform: unknown[];
  readonly height: number;
  readonly hasEOL: boolean;
}

/** What pdf.js tells of a comment or a form's field. */
interface Annotation {
  readonly subtype?: string;
  readonly hidden?: boolean;
  readonly password?: boolean;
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

async function open(bytes: Buffer): Promise<Pdf> {
  const { getDocumentProxy } = await import("unpdf");
  const options = { verbosity: 0, cMapPacked: true, useWorkerFetch: false, BinaryDataFactory: CharacterMaps };
  return getDocumentProxy(new Uint8Array(bytes), options).catch((error: unknown) => {
    const isLocked = error instanceof Error && error.name === "PasswordException";
    throw new Unreadable(
      isLocked ? "The PDF needs a password." : `The file is not a valid PDF. ${errorMessage(error)}`,
    );
  });
}

function annotationText({ contentsObj, textContent, fieldType, fieldValue, options, ...flags }: Annotation): string {
  // A pop-up repeats its comment, and a link's description is not shown.
  if (flags.hidden || flags.password || flags.subtype === "Popup" || flags.subtype === "Link") return "";
  const values = fieldType === "Tx" || fieldType === "Ch" ? [fieldValue ?? []].flat() : [];
  const shown = values.map((value) => options?.find(({ exportValue }) => exportValue === value)?.displayValue ?? value);
  return [shown.join(", "), contentsObj?.str, textContent?.join("\n")].find(Boolean) ?? "";
}

/** pdf.js leaves none between separate blocks, such as a page's text and a stamp, or before a footnote's raised number. */
function gapBetween(previous: Placed | undefined, next: Placed): string {
  if (!previous || previous.hasEOL || /\s/.test(previous.str.slice(-1)) || !/^\S/.test(next.str)) return "";
  const [, slant, , , , y] = next.transform as number[];
  if (slant !== 0 || next.dir === "ttb") return "";
  const rise = (y ?? 0) - (previous.transform[5] as number);
  if (Math.abs(rise) > Math.max(previous.height, next.height)) return "\n";
  return rise > previous.height / 5 && next.height < previous.height ? " " : "";
}

async function readPage(pdf: Pdf, number: number): Promise<{ body: string; notes: string[] }> {
  const page = await pdf.getPage(number);
  const { items } = await page.getTextContent();
  const annotations = (await page.getAnnotations()) as Annotation[];
  page.cleanup();
  let body = "";
  let previous: Placed | undefined;
  for (const item of items) {
    if (!("str" in item)) continue;
    body += gapBetween(previous, item) + item.str + (item.hasEOL ? "\n" : "");
    if (item.str !== "" || item.hasEOL) previous = item;
  }
  return { body, notes: annotations.map(annotationText).filter(Boolean) };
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
  const pdf = await open(bytes);
  try {
    const pages = [];
    for (let number = 1; number <= pdf.numPages; number++) pages.push(await readPage(pdf, number));
    const bodies = pages.map(({ body }, n) => ({ text: body, place: { page: n + 1 } }));
    if (pages.every(({ body, notes }) => !body.trim() && notes.length === 0))
      throw new Unreadable("The PDF has no text. If it is a scan, run it through OCR first.");

    const [blank, garbled] = [bodies.filter(({ text }) => !text.trim()), bodies.filter(({ text }) => isGarbled(text))];
    notePages(omissions, blank, "no text: a scan needs OCR first");
    notePages(omissions, garbled, "a font does not name its characters, so it needs OCR first");
    omissions.count("picture", countPictures(bytes));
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
