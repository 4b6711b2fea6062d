import type { OmissionKind, Omissions } from "../omissions";
import { raised } from "../raised";
import { tableText } from "../tables";
import { listNumber, MAX_LIST_LEVELS } from "./list-numbers";
import { childOf, elementsIn, find, findAll, oneLine, plainText, tidy, type Element } from "./xml";

/** Data that is not shown: a picture's bytes, a formula's source, an index's template, who wrote a comment and when. */
const SKIPPED =
  /^(binary-data|meta|settings|scripts|styles|automatic-styles|creator|creator-initials|note-citation|number|page-number|page-count|sheet-name|.+-source|content-validations)$/;
const CHARACTERS = new Map(Object.entries({ s: " ", tab: "\t", "line-break": "\n" }));
const LEFT_OUT = new Map<string, OmissionKind>([
  ["image", "picture"],
  ["plugin", "recording"],
  ["object-ole", "object"],
  ["floating-frame", "frame"],
  ["deletion", "deletion"],
]);
/** The elements whose own characters are text. Anywhere else, characters only lay out the XML. */
const PARAGRAPHS = new Set(["p", "h", "title", "desc"]);

export const cellsOf = (row: Element) => findAll(row, "table-cell", "covered-table-cell");

/** What a form's controls show. */
function controlTexts(forms: Element): string[] {
  return elementsIn(forms).flatMap((control) => {
    const { label, value, "current-value": current } = control.attributes;
    if (control.name === "password" || control.name === "hidden" || control.name === "properties") return [];
    return [label ?? current ?? value ?? "", ...controlTexts(control)];
  });
}

/** A drop-down field from Word keeps its entries, and the number of the chosen one, as parameters. */
function chosenEntry(field: Element): string {
  const valuesOf = (name: string) =>
    findAll(field, "param").flatMap(({ attributes }) => (attributes.name === name ? (attributes.value ?? "") : []));
  return valuesOf("Dropdown_ListEntry")[Number(valuesOf("Dropdown_Selected")[0] ?? 0)] ?? "";
}

/** Turns the elements of an OpenDocument file into text. */
export class OpenMarkup {
  /** Notes, comments and frames, which follow the paragraph that they are anchored in. */
  #asides: string[] = [];
  /** The folders of the charts, formulas and other documents that were met, for the caller to read. */
  readonly objects: string[] = [];
  readonly #listStyles = new Map<string | undefined, Element>();
  readonly #raisedStyles = new Set<string | undefined>();
  readonly #counters = new Map<Element, number[]>();
  #list: { style: Element | undefined; depth: number } = { style: undefined, depth: -1 };
  #outline: Element | undefined;

  constructor(private readonly omissions: Omissions) {}

  /** Takes note of how lists and headings are numbered, and of which styles are superscript. */
  useStyles(root: Element | undefined): void {
    for (const style of findAll(root, "list-style")) this.#listStyles.set(style.attributes.name, style);
    for (const style of findAll(root, "style")) {
      const position = childOf(style, "text-properties")?.attributes["text-position"] ?? "";
      if (/^(super|[1-9])/.test(position)) this.#raisedStyles.add(style.attributes.name);
      else this.#raisedStyles.delete(style.attributes.name);
    }
    this.#outline ??= find(root, "outline-style");
  }

  /** The element's own text, and apart from it what is anchored in it. */
  apart(element: Element): { text: string; asides: string[] } {
    const outer = this.#asides;
    this.#asides = [];
    const text = tidy(this.#inside(element, PARAGRAPHS.has(element.name)));
    const asides = this.#asides.filter(Boolean);
    this.#asides = outer;
    return { text, asides };
  }

  text(element: Element | undefined): string {
    if (!element) return "";
    const { text, asides } = this.apart(element);
    return [text, ...asides].join("\n\n").trim();
  }

  #inside({ children }: Element, isInParagraph: boolean): string {
    const ownText = (text: string) => (isInParagraph ? text.replace(/[ \t\r\n]+/g, " ") : "");
    return children.map((one) => (typeof one === "string" ? ownText(one) : this.#textOf(one, isInParagraph))).join("");
  }

  #aside(text: string): string {
    this.#asides.push(text);
    return "";
  }

  #textOf(element: Element, isInParagraph: boolean): string {
    const { name, attributes } = element;
    const leftOut = LEFT_OUT.get(name);
    if (leftOut) this.omissions.count(leftOut);
    // A picture can have text on top of it.
    if (SKIPPED.test(name) || (leftOut && name !== "image") || attributes.placeholder === "true") return "";
    if (name === "h")
      return `${this.#number(this.#outline, Number(attributes["outline-level"] ?? 1) - 1)}${this.text(element)}\n\n`;
    // A title in a paragraph is a field. Elsewhere it is a drawing's or a chart's.
    if (name === "p" || (PARAGRAPHS.has(name) && !isInParagraph)) return `${this.text(element)}\n\n`;
    switch (name) {
      case "note":
      case "annotation":
      case "ruby-text":
        return this.#aside(name === "ruby-text" ? plainText(element) : this.text(element));
      case "span": {
        const text = this.#inside(element, isInParagraph);
        return this.#raisedStyles.has(attributes["style-name"]) ? raised(text) : text;
      }
      case "fieldmark":
        return chosenEntry(element);
      case "frame":
        return this.#drawing(withoutPreview(element), isInParagraph);
      case "object":
        if (attributes.href) this.objects.push(attributes.href);
        return this.#inside(element, false);
      case "chart":
        return `${this.#chart(element)}\n\n`;
      case "math":
        return `${findAll(element, "mi", "mn", "mo", "mtext").map(plainText).join(" ")}\n\n`;
      case "forms":
        return this.#aside(controlTexts(element).filter(Boolean).join("\n"));
      case "table-row":
        return `${this.#cells(element).join(" | ")}\n`;
      case "table":
        return `${this.#inside(element, false)}\n`;
      case "list":
        return this.#items(element);
      default:
        if ("anchor-type" in attributes || "z-index" in attributes) return this.#drawing(element, isInParagraph);
        return CHARACTERS.get(name) ?? this.#inside(element, isInParagraph);
    }
  }

  #drawing(element: Element, isInParagraph: boolean): string {
    const text = this.text(element);
    // A shape that is anchored to a cell or a page is in no paragraph, and yet no part of the text around it.
    return isInParagraph || "z-index" in element.attributes ? this.#aside(text) : `${text}\n\n`;
  }

  #cells(row: Element): string[] {
    return cellsOf(row).map((cell) => oneLine(this.text(cell)));
  }

  /** Its titles, and the table that it keeps of its data. A cell's `desc` there is the address that it came from. */
  #chart(chart: Element): string {
    const titles = findAll(chart, "title", "subtitle", "footer").map((title) => findAll(title, "p").map(plainText));
    const rows = findAll(chart, "table-row").map((row) =>
      cellsOf(row).map((cell) => findAll(cell, "p").map(plainText).join(" ")),
    );
    return [...titles.flat(), tableText(rows)].join("\n");
  }

  #items(list: Element): string {
    const outer = this.#list;
    const { "style-name": styleName, "continue-numbering": goesOn, "continue-list": continued } = list.attributes;
    const style = this.#listStyles.get(styleName) ?? outer.style;
    if (style && outer.depth < 0 && goesOn !== "true" && !continued) this.#counters.delete(style);
    this.#list = { style, depth: outer.depth + 1 };
    const items = elementsIn(list).map((item) => {
      const isNumbered = item.name === "list-item" && childOf(item, "p") !== undefined;
      const number = isNumbered ? this.#number(style, outer.depth + 1, item.attributes["start-value"]) : "";
      return number + this.#inside(item, false);
    });
    this.#list = outer;
    return items.join("");
  }

  /** The next automatic number at this depth, which the file does not store. */
  #number(style: Element | undefined, depth: number, restart?: string): string {
    const levelAt = (at: number) =>
      elementsIn(style).find(({ attributes }) => attributes.level === `${at + 1}`)?.attributes;
    const level = depth >= 0 && depth < MAX_LIST_LEVELS ? levelAt(depth) : undefined;
    if (!style || !level?.["num-format"]) return "";
    const counts = (this.#counters.get(style) ?? []).slice(0, depth + 1);
    counts[depth] = Number(restart ?? (counts[depth] ?? Number(level["start-value"] ?? 1) - 1) + 1);
    this.#counters.set(style, counts);
    const numbers = Array.from(counts, (count: number | undefined, at) =>
      listNumber(count ?? 1, levelAt(at)?.["num-format"]),
    );
    const shown = numbers.slice(-Number(level["display-levels"] ?? 1)).join(".");
    return `${`${level["num-prefix"] ?? ""}${shown}${level["num-suffix"] ?? ""}`.slice(0, 100).trim()} `;
  }
}

/** A frame's first content is what it shows. A picture after that stands in for it, in programs that cannot show it. */
function withoutPreview(frame: Element): Element {
  const [first, ...rest] = elementsIn(frame);
  return { ...frame, children: first ? [first, ...rest.filter(({ name }) => name !== "image")] : [] };
}
