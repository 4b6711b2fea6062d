import { Composer, CST, Lexer, LineCounter, Parser, type Document } from "yaml";
import { cutTo } from "@/lib/platform/storable";
import { faultAt, type Position } from "./file-error";

export const MAX_DEPTH = 32;
const MAX_ALIASES = 1000;
/** Room for about 2,000 exported agents. */
const MAX_TOKENS = 300_000;

export type PositionOf = (offset: number) => Position;

const needsQuotes = (text: string) => `${cutTo(text, 200)} needs quotes: write "${cutTo(text, 200)}".`;

/** Token by token, so that a limit stops the work, and a denial or a wildcard is caught before YAML gives it a meaning. */
function* tokensOf(text: string, lines: LineCounter, at: PositionOf): Generator<CST.Token> {
  const parser = new Parser(lines.addNewLine);
  const anchors = new Set<string>();
  let [tokens, aliases, isText] = [0, 0, false];
  const refuse = (reason: string) => faultAt(at(parser.offset), reason);
  lines.addNewLine(0);
  for (const lexeme of new Lexer().lex(text)) {
    const type: CST.TokenType | null = isText ? null : CST.tokenType(lexeme);
    isText = type === "scalar";
    if (type === "tag") throw refuse(`${needsQuotes(lexeme)} YAML reads a bare ! as a tag.`);
    if (type === "anchor") anchors.add(lexeme.slice(1));
    if (type === "alias" && !anchors.has(lexeme.slice(1)))
      throw refuse(`${needsQuotes(lexeme)} YAML reads a bare * as an alias, and no anchor above has this name.`);
    if (type === "alias" && ++aliases > MAX_ALIASES) throw refuse(`The file has more than ${MAX_ALIASES} aliases.`);
    if (++tokens > MAX_TOKENS) throw refuse(`The file has more than ${MAX_TOKENS} tokens. Split it.`);
    yield* parser.next(lexeme);
    if (parser.stack.length > MAX_DEPTH) throw refuse(`The file is nested more than ${MAX_DEPTH} levels deep.`);
  }
  yield* parser.end();
}

/** The library makes an Error of every fault, and a file can have one for each token. Their stacks would take seconds. */
function withoutStacks<Result>(work: () => Result): Result {
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 0;
  try {
    return work();
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
  }
}

/** Explains characters that were pasted from a chat or a web page, which the library's message does not mention. */
function pastingFault(line: string): string | undefined {
  if (line.startsWith("```")) return "remove the ``` lines around it";
  return line.includes("\u00A0") ? "the line has a no-break space (U+00A0), so type a plain one" : undefined;
}

/** The one document of a file, with any line ends and with or without a byte-order mark. */
export function parseYaml(saved: string): { document: Document.Parsed; at: PositionOf } {
  const text = saved.replace(/^\uFEFF/, "").replace(/\r\n?/g, "\n");
  const lines = new LineCounter();
  const at: PositionOf = (offset) => {
    const { line, col } = lines.linePos(offset);
    return { line, column: col };
  };
  // The library's own search for duplicate keys takes quadratic time.
  const composer = new Composer({ schema: "core", stringKeys: true, uniqueKeys: false });
  const tokens = [...tokensOf(text, lines, at)];
  const [document, second] = withoutStacks(() => {
    const [first, next] = composer.compose(tokens);
    return [first, next];
  });
  const problem = document?.errors[0] ?? document?.warnings[0];
  if (problem) {
    const position = at(problem.pos[0]);
    const line = text.slice(lines.lineStarts[position.line - 1], lines.lineStarts[position.line]);
    throw faultAt(position, `This is not valid YAML: ${pastingFault(line) ?? cutTo(problem.message, 200)}.`);
  }
  if (!document?.contents) throw faultAt(at(0), 'The file is empty. It starts with "version: 1".');
  if (second) throw faultAt(at(second.range[0]), "A second document starts here, and a policy file has one.");
  return { document, at };
}
