export const MAX_FILE_MIB = 64;
export const MAX_FILE_BYTES = MAX_FILE_MIB * 1024 * 1024;
export const MAX_CHUNKS = 200_000;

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

export function readerByName(name: string): ReaderId | undefined {
  const extension = /\.(\w+)$/.exec(name)?.[1]?.toLowerCase() ?? "";
  return READER_IDS.find((id) => READERS[id].extensions.includes(extension));
}
