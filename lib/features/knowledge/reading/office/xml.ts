import { Parser } from "htmlparser2";
import { Unreadable } from "../formats";

const MAX_DEPTH = 200;

/** Names have no prefix, since each program picks its own. Of two attributes with one name, the prefixed one is kept. */
export interface Element {
  readonly name: string;
  readonly attributes: Partial<Record<string, string>>;
  readonly children: (Element | string)[];
}

/** Called as each element ends. One that it takes, by returning true, is not kept in the tree. */
export type Taker = (element: Element) => boolean;

const localName = (name: string) => name.slice(name.indexOf(":") + 1);

function localAttributes(all: Record<string, string>): Element["attributes"] {
  const attributes: Element["attributes"] = {};
  for (const [name, value] of Object.entries(all)) {
    if (!name.includes(":")) attributes[name] ??= value;
    else if (!name.startsWith("xmlns:")) attributes[localName(name)] = value;
  }
  return attributes;
}

/** An element that holds the document. The parser knows no DTD, so no entity can grow, or name another file. */
export async function parseXml(parts: AsyncIterable<Buffer> | Buffer[], take?: Taker): Promise<Element> {
  const root: Element = { name: "", attributes: {}, children: [] };
  const open = [root];
  const parser = new Parser(
    {
      onopentag(name, attributes) {
        const element = { name: localName(name), attributes: localAttributes(attributes), children: [] };
        if (open.push(element) > MAX_DEPTH)
          throw new Unreadable(`The file is nested more than ${MAX_DEPTH} levels deep.`);
      },
      ontext: (text) => void open.at(-1)?.children.push(text),
      onclosetag() {
        const element = open.pop();
        if (element && !take?.(element)) open.at(-1)?.children.push(element);
      },
    },
    { xmlMode: true },
  );
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  for await (const part of parts) {
    decoder ??= new TextDecoder(part[0] === 0xff ? "utf-16le" : part[0] === 0xfe ? "utf-16be" : "utf-8");
    parser.write(decoder.decode(part, { stream: true }));
  }
  parser.end();
  return root;
}

export const elementsIn = (parent: Element | undefined): Element[] =>
  parent?.children.filter((child) => typeof child !== "string") ?? [];

/** The outermost elements of these names, at any depth. */
export function findAll(parent: Element | undefined, ...names: string[]): Element[] {
  return elementsIn(parent).flatMap((child) => (names.includes(child.name) ? child : findAll(child, ...names)));
}

export const find = (parent: Element | undefined, name: string): Element | undefined => findAll(parent, name)[0];

export const childOf = (parent: Element | undefined, name: string): Element | undefined =>
  elementsIn(parent).find((child) => child.name === name);

export const plainText = (node: Element | string | undefined): string =>
  typeof node === "string" ? node : (node?.children.map(plainText).join("") ?? "");

/** Paragraphs with one empty line between them. */
export const tidy = (text: string) => text.replace(/\n\s*\n/g, "\n\n").trim();

export const oneLine = (text: string) => text.replace(/\s+/g, " ").trim();
