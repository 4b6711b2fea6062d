import { decodeText } from "@/lib/platform/text-files";
import { Unreadable, type Section } from "./formats";
import type { OmissionKind, Omissions } from "./omissions";
import { raised } from "./raised";

const MAX_DEPTH = 500;
/** The result of a drop-down field in which nothing was chosen. */
const NO_CHOICE = 25;

/** A control word with its number, a byte in hex, a control symbol, a brace, or plain text. */
const TOKEN = /\\([a-z]{1,32})(-?\d{1,10})? ?|\\'([\da-f]{2})|\\([^a-z])|([{}])|([^\\{}\r\n]+)/gi;

const CHARACTERS = new Map(
  Object.entries({
    ...{ par: "\n\n", sect: "\n\n", page: "\n\n", line: "\n", row: "\n", nestrow: "\n", "\n": "\n\n", "\r": "\n\n" },
    ...{ cell: " | ", nestcell: " | ", tab: "\t", emspace: " ", enspace: " ", "~": " ", _: "-", bullet: "•" },
    ...{ emdash: "—", endash: "–", lquote: "‘", rquote: "’", ldblquote: "“", rdblquote: "”" },
    ...{ "\\": "\\", "{": "{", "}": "}" },
  }),
);

/** Groups that hold no text of the document. Any other that is marked with `\*` is skipped too, unless it is an aside. */
const SKIPPED = /^(fonttbl|colortbl|stylesheet|info|nonshppict|shprslt|nonesttables|xe|tc)$/;
/** Groups whose text stands apart from the sentence that they are in. */
const ASIDES = /^((header|footer)[lrf]?|footnote|annotation|shpinst|shptxt|dptxbxtext|do|shppict|moMath)$/;

/** What is shown of a group of instructions: in its place, and apart from its sentence. */
type Shown = (text: string) => { text?: string | undefined; aside?: string | undefined };

/** A phonetic guide with its base, or a button's label. */
const shownOfField: Shown = (instruction) => {
  const [, reading, base] = /^\s*EQ .{0,200}\(([^()]*)\)[,;]([^()]*)\)/.exec(instruction) ?? [];
  const label = /^\s*(?:MACRO|GOTO)BUTTON\s+\S+\s(.*)/s.exec(instruction)?.[1];
  return { text: base, aside: reading ?? label };
};

const INSTRUCTIONS = new Map<string, Shown>([
  ["sp", (text) => ({ text: /^gtextUNICODE(.*)/s.exec(text)?.[1] })],
  ["fldinst", shownOfField],
]);
const LEFT_OUT = new Map<string, OmissionKind>([
  ["pict", "picture"],
  ["object", "object"],
  ["deleted", "deletion"],
]);

/** By a font's `\fcharset`. */
const CODE_PAGES: Partial<Record<number, number>> = {
  ...{ 77: 10_000, 128: 932, 129: 949, 134: 936, 136: 950, 161: 1253, 162: 1254, 163: 1258 },
  ...{ 177: 1255, 178: 1256, 186: 1257, 204: 1251, 222: 874, 238: 1250 },
};
const ENCODINGS: Partial<Record<number, string>> = {
  ...{ 932: "shift_jis", 936: "gbk", 949: "euc-kr", 950: "big5", 10_000: "macintosh", 65_001: "utf-8" },
};

interface Group {
  /** Where its text goes. A skipped group has none. */
  output: string[] | undefined;
  font: number;
  /** How many characters follow each `\u` for readers that lack Unicode. */
  fallbackLength: number;
  /** In a group of instructions, what its text adds to the group around it. */
  shown?: Shown | undefined;
  isRaised?: boolean;
}

class RtfReader {
  /** The body, and then each aside. */
  readonly #outputs: string[][] = [[]];
  readonly #outer: Group[] = [];
  readonly #fontPages = new Map<number, number | undefined>();
  #group: Group = { output: this.#outputs[0], font: 0, fallbackLength: 1 };
  #codePage = 1252;
  /** A character of an Asian code page is several bytes, so they are decoded together. */
  #bytes = "";
  #fallbackLeft = 0;
  #isOptional = false;
  /** In a drop-down field: where its text goes, and how many entries come before the chosen one. */
  #dropDown: { output: string[] | undefined; before: number } = { output: undefined, before: 0 };

  constructor(private readonly omissions: Omissions) {}

  read(file: string): string {
    const tokens = new RegExp(TOKEN);
    for (let token = tokens.exec(file); token; token = tokens.exec(file)) {
      const [, word, number, hex, symbol, brace, text] = token;
      if (hex ?? text) {
        this.#addBytes(text ?? String.fromCharCode(parseInt(hex ?? "", 16)));
        continue;
      }
      this.#decodeBytes();
      if (brace) this.#nest(brace);
      else if (word === "bin") tokens.lastIndex += Math.max(0, Number(number ?? 0));
      else this.#control(word ?? symbol ?? "", Number(number ?? 1));
    }
    this.#decodeBytes();
    const texts = this.#outputs.map((output) => output.join("").trim());
    return [...new Set(texts)].join("\n\n").replace(/\n{3,}/g, "\n\n");
  }

  #addBytes(bytes: string): void {
    if (this.#group.output) this.#bytes += bytes.slice(this.#fallbackLeft);
    this.#fallbackLeft = Math.max(0, this.#fallbackLeft - bytes.length);
  }

  #decodeBytes(): void {
    const page = this.#fontPages.get(this.#group.font) ?? this.#codePage;
    const isAscii = !/[\x80-\xff]/.test(this.#bytes);
    const bytes = Buffer.from(isAscii ? "" : this.#bytes, "latin1");
    const text = isAscii ? this.#bytes : decodeText(bytes, ENCODINGS[page] ?? `windows-${page}`);
    if (text === undefined) throw new Unreadable(`The RTF is in the code page ${page}. Save it as DOCX.`);
    if (text) this.#group.output?.push(this.#group.isRaised ? raised(text) : text);
    this.#bytes = "";
  }

  #nest(brace: string): void {
    this.#fallbackLeft = 0;
    if (brace === "{" && this.#outer.push(this.#group) > MAX_DEPTH)
      throw new Unreadable(`The file is nested more than ${MAX_DEPTH} levels deep.`);
    const left = this.#group;
    this.#group = brace === "{" ? { ...left, shown: undefined } : (this.#outer.pop() ?? left);
    if (brace === "{" || !left.shown || !left.output) return;
    const { text = "", aside } = left.shown(left.output.join(""));
    this.#group.output?.push(text);
    if (aside) this.#outputs.push([aside]);
  }

  #control(word: string, number: number): void {
    const group = this.#group;
    const [isOptional, leftOut] = [this.#isOptional, LEFT_OUT.get(word)];
    this.#isOptional = word === "*";
    if (word === "ansicpg") this.#codePage = number;
    else if (word === "f") group.font = number;
    else if (word === "fcharset") this.#fontPages.set(group.font, CODE_PAGES[number]);
    else if (word === "uc") group.fallbackLength = number;
    else if (/^(super|sub|nosupersub|plain)$/.test(word)) group.isRaised = word === "super";
    else if (word === "field") this.#dropDown = { output: group.output, before: 0 };
    else if (word === "ffres") this.#dropDown.before = number === NO_CHOICE ? 0 : number;
    else if (word === "ffl") group.output = this.#dropDown.before-- === 0 ? this.#dropDown.output : undefined;
    else if (!group.output) return;
    else if (word === "u") {
      group.output.push(String.fromCharCode(number));
      this.#fallbackLeft = group.fallbackLength;
    } else if (INSTRUCTIONS.has(word)) this.#group = { ...group, output: [], shown: INSTRUCTIONS.get(word) };
    else if (ASIDES.test(word)) this.#outputs.push((group.output = []));
    else if (leftOut && number !== 0) {
      this.omissions.count(leftOut);
      group.output = undefined;
    } else if ((isOptional && word !== "nesttableprops") || SKIPPED.test(word)) group.output = undefined;
    else group.output.push(CHARACTERS.get(word) ?? "");
  }
}

export function readRtf(bytes: Buffer, omissions: Omissions): Section[] {
  const file = bytes.toString("latin1");
  if (!file.startsWith("{\\rtf")) throw new Unreadable("The file is not a valid RTF.");
  return [{ text: new RtfReader(omissions).read(file), place: {} }];
}
