import type { KeyObject } from "node:crypto";
import { z } from "zod";
import { GENESIS_HASH, isHeadSigned } from "@/lib/guard/audit-chain";
import { Checkpoint } from "./checkpoint";
import { findBreak, findForgery, type SignedEntry } from "./verify";

const Opening = z.strictObject({ checkpoint: Checkpoint.strict() });
const Entry = z.object({ seq: z.int(), previousHash: z.string(), hash: z.string(), signature: z.string() });

type Fault =
  "malformed" | "unsigned" | "edited" | "removed" | "repeated" | "reordered" | "unlinked" | "cut_off" | "diverged";

export class ExportFault extends Error {
  constructor(
    readonly fault: Fault,
    readonly line: number,
    message: string,
  ) {
    super(message);
  }
}

/** The key in use, which must have signed an export's end, and then any retired ones. */
export type AuditKeys = readonly [KeyObject, ...KeyObject[]];

interface Line {
  readonly number: number;
  readonly text: string;
}

/**
 * Checks an export: a checkpoint, then the entries up to it, one to a line. It holds one line at a time, and throws
 * the first fault. `kept` are checkpoints from elsewhere, whose signatures the caller has checked.
 */
export async function verifyExport(
  lines: AsyncGenerator<Line, void>,
  keys: AuditKeys,
  kept: readonly Checkpoint[],
): Promise<Checkpoint> {
  const first = (await lines.next()).value ?? { number: 1, text: "" };
  const end = readOpening(first, keys, kept);

  let last = { seq: 0, hash: GENESIS_HASH, line: first.number };
  for await (const line of lines) {
    const entry = readEntry(line, keys);
    const { seq, hash } = entry;
    const broken = findBreak(entry, last);
    if (broken === "missing") throw await explainGap(line.number, seq, last.seq + 1, lines);
    if (broken) throw new ExportFault(broken, line.number, `Entry ${seq} does not follow from the one before it.`);
    if (seq > end.seq)
      throw new ExportFault("diverged", line.number, `Entry ${seq} lies beyond the export's checkpoint.`);
    const other = [end, ...kept].find((checkpoint) => checkpoint.seq === seq && checkpoint.hash !== hash);
    if (other) {
      const message = `Entry ${seq} is not the one that ${whose(other, end)} signed: the log was rolled back or replaced.`;
      throw new ExportFault("diverged", line.number, message);
    }
    last = { seq, hash, line: line.number };
  }

  const later = [end, ...kept].find(({ seq }) => seq > last.seq);
  if (later) {
    const message = `The log is cut off: it ends at entry ${last.seq}, and ${whose(later, end)} signed entry ${later.seq}.`;
    throw new ExportFault("cut_off", last.line, message);
  }
  return end;
}

const whose = (checkpoint: Checkpoint, own: Checkpoint) =>
  checkpoint === own ? "the export's checkpoint" : "your checkpoint";

function readOpening(line: Line, [key, ...retired]: AuditKeys, kept: readonly Checkpoint[]): Checkpoint {
  const end = Opening.safeParse(parse(line.text)).data?.checkpoint;
  if (!end) throw new ExportFault("malformed", line.number, "An export starts with its checkpoint, and this does not.");
  if (retired.some((old) => isHeadSigned(end, old))) {
    const message = "A retired key signed this export. Check it with the key file that you saved before the rotation.";
    throw new ExportFault("unsigned", line.number, message);
  }
  if (!isHeadSigned(end, key))
    throw new ExportFault("unsigned", line.number, "The checkpoint was edited, or signed with another key.");
  const foreign = kept.find(({ orgId }) => orgId !== end.orgId);
  if (foreign) {
    const message = `This is the log of organization ${end.orgId}, and your checkpoint is of ${foreign.orgId}.`;
    throw new ExportFault("diverged", line.number, message);
  }
  return end;
}

function readEntry({ number, text }: Line, keys: AuditKeys): SignedEntry {
  const entry = parse(text);
  if (!isEntry(entry))
    throw new ExportFault("malformed", number, "This is not a whole entry: it was edited or cut off.");
  // A member given twice shows a reader one value, and the hash another.
  const fault = countQuotes(text) === countQuotes(JSON.stringify(entry)) ? findForgery(entry, keys) : "edited";
  if (!fault) return entry;
  throw new ExportFault(
    fault,
    number,
    `Entry ${entry.seq} was ${fault === "edited" ? fault : "not signed with this key"}.`,
  );
}

/** Whether the entry that belongs here was removed, or only moved, shows in the rest of the file. */
async function explainGap(line: number, found: number, wanted: number, rest: AsyncIterable<Line>) {
  if (found < wanted) return new ExportFault("repeated", line, `Entry ${found} is here a second time.`);
  for await (const { number, text } of rest) {
    if (Entry.safeParse(parse(text)).data?.seq === wanted)
      return new ExportFault("reordered", line, `Entry ${wanted} belongs here, and is on line ${number}.`);
  }
  return new ExportFault("removed", line, `Entry ${wanted} was removed: this line has entry ${found}.`);
}

const isEntry = (value: unknown): value is SignedEntry => Entry.safeParse(value).success;

const countQuotes = (json: string) => json.replace(/\\.|[^"\\]+/g, "").length;

function parse(text: string): unknown {
  try {
    // With a reviver, nesting too deep to hash fails here.
    return JSON.parse(text, (_, value: unknown) => value);
  } catch {
    return undefined;
  }
}
