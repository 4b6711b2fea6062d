import type { Omissions } from "../omissions";
import { raised } from "../raised";
import { childOf, elementsIn, findAll, oneLine, plainText, tidy, type Element } from "./xml";

/** Lists of tab stops, the readings that Excel keeps for Japanese, and a text box's copy for older programs. */
const SKIPPED = new Set(["tabs", "tabLst", "rPh", "Fallback", "moveFrom"]);
const CHARACTERS = new Map(Object.entries({ tab: "\t", ptab: "\t", br: "\n", cr: "\n", noBreakHyphen: "-" }));

/** Excel writes a control character as `_x000D_`. */
export const unescaped = (text: string) =>
  text.replace(/_x([\dA-F]{4})_/g, (_, code: string) => String.fromCharCode(parseInt(code, 16)));

function chosenEntry(list: Element): string {
  const chosen = Number(childOf(list, "result")?.attributes.val ?? 0);
  return findAll(list, "listEntry")[chosen]?.attributes.val ?? "";
}

function isRaised(run: Element): boolean {
  const properties = childOf(run, "rPr");
  return (
    childOf(properties, "vertAlign")?.attributes.val === "superscript" ||
    parseInt(properties?.attributes.baseline ?? "") > 0
  );
}

/** Word keeps a large first letter in a paragraph of its own. */
const isDropCap = (paragraph: Element) =>
  /^(drop|margin)$/.test(childOf(childOf(paragraph, "pPr"), "framePr")?.attributes.dropCap ?? "");

/** A button's label is in its field's instruction, and the field has no result. */
const buttonLabel = (instruction: string) => /^\s*(?:MACRO|GOTO)BUTTON\s+\S+\s(.*)/s.exec(instruction)?.[1] ?? "";

/**
 * The text of Word's markup, and of the drawings in all three formats, which name their paragraphs and runs alike.
 * `numberOf` gives a paragraph's automatic number.
 */
export function markupText(root: Element, omissions: Omissions, numberOf?: (paragraph: Element) => string): string {
  /** Text boxes and descriptions, which follow the paragraph that they are anchored in. */
  const asides: string[] = [];
  const aside = (text: string) => {
    asides.push(`${text}\n\n`);
    return "";
  };
  let instruction = "";
  const inside = (element: Element) => elementsIn(element).map(textOf).join("");

  function textOf(element: Element): string {
    const { name, attributes } = element;
    if (SKIPPED.has(name)) return "";
    switch (name) {
      case "t":
        return unescaped(plainText(element));
      case "r":
        return isRaised(element) ? raised(inside(element)) : inside(element);
      case "instrText":
        instruction += plainText(element);
        return "";
      case "fldChar": {
        const label = attributes.fldCharType === "end" ? buttonLabel(instruction) : "";
        instruction = "";
        return label + inside(element);
      }
      case "fldSimple":
        return inside(element) || buttonLabel(attributes.instr ?? "");
      case "p": {
        if (isDropCap(element)) return inside(element);
        const waiting = asides.length;
        return `${numberOf?.(element) ?? ""}${inside(element)}\n\n${asides.splice(waiting).join("")}`;
      }
      case "tr":
        return `${findAll(element, "tc").map(inside).map(oneLine).join(" | ")}\n`;
      case "tbl":
        return `${inside(element)}\n`;
      case "text":
        return `${inside(element) || plainText(element)}\n\n`;
      case "textbox":
        return aside(inside(element).trim() || oneLine(plainText(element)));
      case "txbxContent":
        return aside(inside(element));
      case "textpath":
        return aside(attributes.string ?? "");
      case "docPr":
      case "cNvPr":
        return aside(`${attributes.title ?? ""}\n${attributes.descr ?? ""}`);
      case "ddList":
        return chosenEntry(element);
      case "rt":
        return aside(inside(element));
      case "oMath":
        return ` ${findAll(element, "t").map(plainText).join(" ")} `;
      case "del":
        if (findAll(element, "delText").length > 0) omissions.count("deletion");
        return "";
      default:
        return CHARACTERS.get(name) ?? inside(element);
    }
  }
  return tidy(inside(root) + asides.join(""));
}
