const MAX_DEPTH = 32;

export type Condition = (output: string) => boolean;

export class ConditionError extends Error {}

const TESTS = new Map<string, (output: string, text: string) => boolean>([
  ["contains", (output, text) => output.includes(text)],
  ["equals", (output, text) => output.trim() === text],
  ["starts_with", (output, text) => output.trimStart().startsWith(text)],
]);

interface Token {
  readonly text: string;
  /** Counted from 1. */
  readonly at: number;
  readonly quoted: string | undefined;
}

function tokenize(source: string): Token[] {
  return [...source.matchAll(/'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)"|\w+|\S/gsu)].map((match) => ({
    text: match[0],
    at: match.index + 1,
    quoted: (match[1] ?? match[2])?.replace(/\\(.)/gs, "$1"),
  }));
}

/** `output contains 'a' and not (output equals "b" or output starts_with 'c')`. `not` binds tightest, then `and`. */
export function parseCondition(source: string): Condition {
  const tokens = tokenize(source);
  let next = 0;

  const take = (word: string) => tokens[next]?.text.toLowerCase() === word && ++next > 0;
  function expected(what: string): never {
    const token = tokens[next];
    const found = token ? `"${token.text.slice(0, 40)}" at character ${token.at}` : "the end";
    throw new ConditionError(`expected ${what}, but found ${found}`);
  }

  function series(word: string, parse: () => Condition): Condition[] {
    const parts = [parse()];
    while (take(word)) parts.push(parse());
    return parts;
  }

  function either(depth: number): Condition {
    const options = series("or", () => {
      const parts = series("and", () => single(depth));
      return (output) => parts.every((part) => part(output));
    });
    return (output) => options.some((option) => option(output));
  }

  function single(depth: number): Condition {
    if (depth > MAX_DEPTH) throw new ConditionError(`is nested more than ${MAX_DEPTH} levels deep`);
    if (take("not")) {
      const inner = single(depth + 1);
      return (output) => !inner(output);
    }
    if (take("(")) {
      const inner = either(depth + 1);
      return take(")") ? inner : expected('")"');
    }
    if (!take("output")) expected('"output"');
    const test = TESTS.get(tokens[next]?.text.toLowerCase() ?? "") ?? expected("contains, equals or starts_with");
    const text = tokens[++next]?.quoted ?? expected("a text in quotes");
    next++;
    return (output) => test(output, text);
  }

  const condition = either(0);
  return next < tokens.length ? expected('"and", "or" or the end') : condition;
}
