import type { Section } from "../formats";
import type { Omissions } from "../omissions";
import { listNumber, MAX_LIST_LEVELS } from "./list-numbers";
import { markupText } from "./markup";
import { Package } from "./package";
import { childOf, find, findAll, type Element } from "./xml";

const FIRST_NUMBERS = new Map(Object.entries({ lowerLetter: "a", upperLetter: "A", lowerRoman: "i", upperRoman: "I" }));

const valueOf = (parent: Element | undefined, name: string) => childOf(parent, name)?.attributes.val;
const byAttribute = (elements: Element[], name: string) => new Map(elements.map((one) => [one.attributes[name], one]));

/** Word stores no numbers for its lists and headings, and yet people cite a clause by one. So they are counted here. */
function numberer(numbering: Element | undefined, styleSheet: Element | undefined): (paragraph: Element) => string {
  const lists = byAttribute(findAll(numbering, "num"), "numId");
  const definitions = byAttribute(findAll(numbering, "abstractNum"), "abstractNumId");
  const styles = byAttribute(findAll(styleSheet, "style"), "styleId");
  const counters = new Map<Element, number[]>();
  const begun = new Set<Element>();

  return (paragraph) => {
    const properties = childOf(paragraph, "pPr");
    const own = childOf(properties, "numPr") ?? find(styles.get(valueOf(properties, "pStyle")), "numPr");
    const list = lists.get(valueOf(own, "numId"));
    const definition = list && definitions.get(valueOf(list, "abstractNumId"));
    const depth = Number(valueOf(own, "ilvl") ?? 0);
    if (!list || !definition || !(depth >= 0 && depth < MAX_LIST_LEVELS)) return "";
    const levels = findAll(definition, "lvl");
    if (valueOf(levels[depth], "numFmt") === "bullet") return "• ";

    const startOf = (level: number) => Number(valueOf(levels[level], "start") ?? 1);
    const counts = (counters.get(definition) ?? []).slice(0, depth + 1);
    const override = byAttribute(findAll(list, "lvlOverride"), "ilvl").get(String(depth));
    const restart = begun.has(list) ? undefined : valueOf(override, "startOverride");
    counts[depth] = restart ? Number(restart) : (counts[depth] ?? startOf(depth) - 1) + 1;
    counters.set(definition, counts);
    begun.add(list);
    const label = (valueOf(levels[depth], "lvlText") ?? "").slice(0, 100).replace(/%(\d)/g, (_, place: string) => {
      const level = Number(place) - 1;
      return listNumber(counts[level] ?? startOf(level), FIRST_NUMBERS.get(valueOf(levels[level], "numFmt") ?? ""));
    });
    return label && `${label.trim()} `;
  };
}

export async function readDocx(bytes: Buffer, omissions: Omissions): Promise<Section[]> {
  const file = await Package.open(bytes, "DOCX", omissions);
  const main = await file.mainPart("word/document.xml");
  const numberOf = numberer(await file.linked(main, "numbering"), await file.linked(main, "styles"));
  const body = markupText(await file.xml(main), omissions, numberOf);
  return [{ text: [body, ...(await file.textsAround(main))].join("\n\n"), place: {} }];
}
