// The program that reads files. It is a process of its own, so that a slow or hostile file costs the server nothing.
import { constants, setPriority } from "node:os";
import { Worker } from "node:worker_threads";
import { errorMessage } from "@/lib/platform/startup-error";
import { toStorable } from "@/lib/platform/storable";
import { foreignWords, wordsOf } from "../words";
import { chooseReader } from "./choose-reader";
import { chunksOf } from "./chunk";
import { languageFinder, type LanguageFinder } from "./detect-languages";
import { extract } from "./extract";
import { MAX_CHUNKS, Unreadable, type Section } from "./formats";
import { MAX_READER_MIB, type Replies, type Reply, type Request } from "./protocol";

const BATCH_LENGTH = 128 * 1024;
const BATCH_ROWS = 500;

const parts: Uint8Array[] = [];
/** The sections still to be sent, in reverse order, so that `pop` gives the next. */
let waiting: Section[] = [];
let languagesOf: LanguageFinder = () => [];

async function read({ label, options }: Extract<Request, { kind: "read" }>): Promise<Replies["read"]> {
  const bytes = Buffer.concat(parts.splice(0));
  const reader = options.reader ?? chooseReader(bytes, label);
  const chunker = options.chunker ?? (reader === "markdown" ? "MarkdownChunker" : "RecursiveChunker");
  const { sections, leftOut } = await extract(bytes, reader, label, options.encoding);
  waiting = [];
  for (const chunk of chunksOf(sections, chunker, options)) {
    if (waiting.push(chunk) > MAX_CHUNKS)
      throw new Unreadable(`The file makes more than ${MAX_CHUNKS} chunks. Use larger ones, or the RecursiveChunker.`);
  }
  languagesOf = await languageFinder(waiting, options.language);
  return { reader, total: waiting.reverse().length, leftOut };
}

function next(): Replies["next"] {
  const rows = [];
  for (let length = 0; length < BATCH_LENGTH && rows.length < BATCH_ROWS;) {
    const chunk = waiting.pop();
    if (!chunk) break;
    const languages = languagesOf(chunk.text);
    const spelled = languages.length > 0 ? foreignWords(chunk.text, "index") : "";
    rows.push({ ...chunk, text: chunk.text.normalize(), words: wordsOf(chunk.text, "index"), languages, spelled });
    length += chunk.text.length;
  }
  return {
    json: JSON.stringify(rows, (_, value: unknown) => (typeof value === "string" ? toStorable(value) : value)),
    count: rows.length,
    languages: [...new Set(rows.flatMap(({ languages }) => languages))],
  };
}

async function wholeText({ label, maxLength }: Extract<Request, { kind: "text" }>): Promise<Replies["text"]> {
  const bytes = Buffer.concat(parts.splice(0));
  const { sections, leftOut } = await extract(bytes, chooseReader(bytes, label), label);
  const text = sections.map(({ text, place }) => (place.slide ? `Slide ${place.slide}\n${text}` : text)).join("\n\n");
  if (text.length > maxLength) throw new Unreadable("It has too much text. Add it to the knowledge base.");
  return { text: toStorable(text.normalize()), leftOut };
}

async function answer(request: Request): Promise<Reply> {
  try {
    if (request.kind === "read") return { value: await read(request) };
    if (request.kind === "text") return { value: await wholeText(request) };
    if (request.kind === "next") return { value: next() };
    parts.push(request.bytes);
    return { value: null };
  } catch (error) {
    return {
      failure: error instanceof Unreadable ? error.message : `The file could not be read: ${errorMessage(error)}`,
    };
  }
}

// The heap's limit does not count buffers, which is what a small archive can unpack into, and a parser that is busy lets
// no timer run. So a thread watches, and also ends a reader whose server has died.
const WATCH = `setInterval(() => {
  if (process.memoryUsage.rss() > ${MAX_READER_MIB} * 2 ** 20 || process.ppid !== ${process.ppid}) process.kill(process.pid, "SIGKILL");
}, 100)`;
new Worker(WATCH, { eval: true }).unref();
setPriority(constants.priority.PRIORITY_BELOW_NORMAL);
process.on("message", (request: Request) => void answer(request).then((reply) => process.send?.(reply)));
