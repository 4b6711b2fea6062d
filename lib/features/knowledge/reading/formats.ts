import type { Language } from "../languages";

export const MAX_FILE_MIB = 64;
export const MAX_FILE_BYTES = MAX_FILE_MIB * 1024 * 1024;
export const MAX_CHUNKS = 200_000;
/** Of one file. A small one can repeat a long text in very many cells. */
export const MAX_CHARACTERS = 100_000_000;

export const READERS = {
  text: { name: "Text", extensions: ["txt", "text", "log", "rst"], mediaType: "text/plain" },
  markdown: { name: "Markdown", extensions: ["md", "markdown", "mdx"], mediaType: "text/markdown" },
  html: { name: "HTML", extensions: ["html", "htm", "xhtml"], mediaType: "text/html" },
  csv: { name: "CSV", extensions: ["csv", "tsv"], mediaType: "text/csv" },
  json: { name: "JSON", extensions: ["json", "jsonl", "ndjson"], mediaType: "application/json" },
  pdf: { name: "PDF", extensions: ["pdf"], mediaType: "application/pdf" },
  docx: {
    name: "Word",
    extensions: ["docx"],
    mediaType: "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
  },
  xlsx: {
    name: "Excel",
    extensions: ["xlsx", "xlsm"],
    mediaType: "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
  },
  pptx: {
    name: "PowerPoint",
    extensions: ["pptx", "ppsx"],
    mediaType: "application/vnd.openxmlformats-officedocument.presentationml.presentation",
  },
  odt: { name: "OpenDocument text", extensions: ["odt", "fodt"], mediaType: "application/vnd.oasis.opendocument.text" },
  ods: {
    name: "OpenDocument spreadsheet",
    extensions: ["ods", "fods"],
    mediaType: "application/vnd.oasis.opendocument.spreadsheet",
  },
  odp: {
    name: "OpenDocument slides",
    extensions: ["odp", "fodp"],
    mediaType: "application/vnd.oasis.opendocument.presentation",
  },
  rtf: { name: "Rich Text", extensions: ["rtf"], mediaType: "application/rtf" },
  email: { name: "Email", extensions: ["eml"], mediaType: "message/rfc822" },
};
export type ReaderId = keyof typeof READERS;
export const READER_IDS = Object.keys(READERS) as ReaderId[];

/** By AgentOS's names. */
export const CHUNKERS = {
  RecursiveChunker: "Cuts at the last paragraph, line, sentence or word that fits",
  MarkdownChunker: "The same, and begins a new chunk at each heading",
  RowChunker: "One chunk for each line, or each row of a table",
  FixedSizeChunker: "Cuts at the last word that fits",
};
export type ChunkerId = keyof typeof CHUNKERS;

/** What is known of a file before it is read. */
export interface Label {
  readonly name: string;
  /** With any charset. */
  readonly mediaType: string;
}

export interface ReadingOptions {
  readonly reader?: ReaderId | undefined;
  readonly encoding?: string | undefined;
  readonly language?: Language | undefined;
  readonly chunker?: ChunkerId | undefined;
  readonly chunkSize: number;
  readonly chunkOverlap: number;
}

/** A stretch of text that no chunk crosses, and where it is in its file. */
export interface Section {
  readonly text: string;
  readonly place: Readonly<Record<string, string | number>>;
}

/** Its message says what is wrong with the file, or with where it comes from, to whoever added it. */
export class Unreadable extends Error {}

export const tooMuchText = () => new Unreadable(`The file has more than ${MAX_CHARACTERS} characters. Split it up.`);

export function readerByName(name: string): ReaderId | undefined {
  const extension = /\.(\w+)$/.exec(name)?.[1]?.toLowerCase() ?? "";
  return READER_IDS.find((id) => READERS[id].extensions.includes(extension));
}

export const charsetIn = (text: string) => /charset\s*=\s*["']?([\w-]+)/i.exec(text)?.[1];
