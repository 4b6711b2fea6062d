// The program that reads files. It is a process of its own, so that a slow or hostile file costs the server nothing.
import { constants, setPriority } from "node:os";
import { Worker } from "node:worker_threads";
import { errorMessage } from "@/lib/platform/startup-error";
import { toStorable } from "@/lib/platform/storable";
import { wordsOf } from "../words";
import { chunksOf } from "./chunk";
import { chooseReader, extract } from "./extract";
import { MAX_CHUNKS, Unreadable, type Section } from "./formats";
import { MAX_READER_MIB, type Replies, type Reply, type Request } from "./protocol";

const BATCH_LENGTH = 128 * 1024;
const BATCH_ROWS = 500;

const parts: Uint8Array[] = [];
/** The sections still to be sent, in reverse order, so that `pop` gives the next. */
let waiting: Section[] = [];

async function read({ label, options }: Extract<Request, { kind: "read" }>): Promise<Replies["read"]> {
  const bytes = Buffer.concat(parts.splice(0));
  const reader = options.reader ?? chooseReader(bytes, label);
  const chunker = options.chunker ?? (reader === "markdown" ? "MarkdownChunker" : "RecursiveChunker");
  waiting = [];
  for (const chunk of chunksOf(await extract(bytes, reader, label, options), chunker, options)) {
    if (waiting.push(chunk) > MAX_CHUNKS)
      throw new Unreadable(`The file makes more than ${MAX_CHUNKS} chunks. Use larger ones, or the RecursiveChunker.`);
  }
  if (waiting.length === 0) throw new Unreadable("There is no text in it.");
  return { reader, total: waiting.reverse().length };
}

function next(): Replies["next"] {
  const rows = [];
  for (let length = 0; length < BATCH_LENGTH && rows.length < BATCH_ROWS;) {
    const chunk = waiting.pop();
    if (!chunk) break;
    rows.push({ text: chunk.text.normalize(), place: chunk.place, words: wordsOf(chunk.text, "index") });
    length += chunk.text.length;
  }
  return {
    json: JSON.stringify(rows, (_, value: unknown) => (typeof value === "string" ? toStorable(value) : value)),
    count: rows.length,
  };
}

async function answer(request: Request): Promise<Reply> {
  try {
    if (request.kind !== "part") return { value: request.kind === "read" ? await read(request) : next() };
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
