import { stripVTControlCharacters } from "node:util";
import { decodeText } from "@/lib/platform/text-files";
import { readCsv } from "./csv";
import { readEmail } from "./email";
import { charsetIn, Unreadable, type Label, type ReaderId, type Section } from "./formats";
import { readHtml } from "./html";
import { readJson } from "./json";
import { readMarkdown } from "./markdown";
import { readDocx } from "./office/docx";
import { readOpenDocument } from "./office/open-document";
import { readPptx } from "./office/pptx";
import { readXlsx } from "./office/xlsx";
import { Omissions } from "./omissions";
import { readPdf } from "./pdf";
import { readRtf } from "./rtf";

const SUPPORTED = "Ambit reads text, Markdown, HTML, CSV, JSON, EML, PDF, RTF, DOCX, XLSX, PPTX and OpenDocument";

function textOf(bytes: Buffer, reader: ReaderId, { mediaType }: Label, encoding: string | undefined): string {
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

export interface Extracted {
  readonly sections: Section[];
  /** A sentence that says what could not be read, or nothing. */
  readonly leftOut: string;
}

export async function extract(bytes: Buffer, reader: ReaderId, label: Label, encoding?: string): Promise<Extracted> {
  const omissions = new Omissions();
  const fromText = (read: (text: string, omissions: Omissions) => string | Promise<string>) => async () => [
    { text: await read(textOf(bytes, reader, label, encoding), omissions), place: {} },
  ];
  const readers: Record<ReaderId, (bytes: Buffer, omissions: Omissions) => Section[] | Promise<Section[]>> = {
    text: fromText(String),
    markdown: fromText(readMarkdown),
    html: fromText(readHtml),
    csv: fromText(readCsv),
    json: fromText(readJson),
    pdf: readPdf,
    rtf: readRtf,
    email: readEmail,
    docx: readDocx,
    xlsx: readXlsx,
    pptx: readPptx,
    odt: readOpenDocument,
    ods: readOpenDocument,
    odp: readOpenDocument,
  };
  const sections = (await readers[reader](bytes, omissions)).filter(({ text }) => /\S/.test(text));
  const leftOut = omissions.describe();
  if (sections.length === 0) throw new Unreadable(`There is no text in it. ${leftOut}`.trim());
  return { sections, leftOut };
}
