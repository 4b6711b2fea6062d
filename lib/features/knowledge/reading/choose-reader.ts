import { READER_IDS, readerByName, READERS, Unreadable, type Label, type ReaderId } from "./formats";

const OPEN_DOCUMENTS = ["odt", "ods", "odp"] as const;

/** A ZIP's directory is at its end. Before it, an embedded file may show the names of its own parts. */
function zipReaderOf(bytes: Buffer): ReaderId | undefined {
  const folders = [
    ["docx", "word/document"],
    ["xlsx", "xl/workbook"],
    ["pptx", "ppt/presentation"],
  ] as const;
  const [last] = folders
    .map(([id, part]) => ({ id, at: bytes.lastIndexOf(part) }))
    .sort((one, other) => other.at - one.at);
  if (last && last.at >= 0) return last.id;
  // The three kinds share one reader, which finds the kind in the content.
  return bytes.includes("META-INF/manifest.xml") ? "odt" : undefined;
}

/** Office keeps both its formats from before 2007, and its encrypted files, in a compound file. */
function refuseCompoundFile(bytes: Buffer): never {
  if (bytes.includes("EncryptedPackage", 0, "utf16le"))
    throw new Unreadable("The file needs a password. Save a copy without one.");
  throw new Unreadable(
    "The file is in an old binary format, such as .doc, .xls or .ppt. Save it as DOCX, XLSX, PPTX or PDF.",
  );
}

/** The reader of a document that shows its type in its content, whatever it is called. */
export function readerByContent(bytes: Buffer): ReaderId | undefined {
  const head = bytes.toString("latin1", 0, 8192);
  if (head.startsWith("%PDF-")) return "pdf";
  if (head.startsWith("{\\rtf")) return "rtf";
  if (head.startsWith("\xd0\xcf\x11\xe0")) refuseCompoundFile(bytes);
  const isZip = head.startsWith("PK\x03\x04");
  const declaration = isZip ? "mimetype" : 'office:mimetype="';
  const open = OPEN_DOCUMENTS.find((id) => head.includes(declaration + READERS[id].mediaType));
  if (isZip) return open ?? zipReaderOf(bytes);
  return /^(\xef\xbb\xbf)?<\?xml[^>]*>\s*<office:document\s/.test(head) ? open : undefined;
}

/** By content first, since clients often call a file something else, or nothing. */
export function chooseReader(bytes: Buffer, { name, mediaType }: Label): ReaderId {
  const byType = READER_IDS.find((id) => id !== "text" && mediaType.toLowerCase().startsWith(READERS[id].mediaType));
  const looksLikeHtml = /^(\xef\xbb\xbf)?\s*<(!doctype html|html)\b/i.test(bytes.toString("latin1", 0, 512));
  // A web page may have any path, such as that of the file which it shows.
  const byLabel = byType === "html" ? byType : (readerByName(name) ?? byType);
  return readerByContent(bytes) ?? byLabel ?? (looksLikeHtml ? "html" : "text");
}
