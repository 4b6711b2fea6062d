import type { Section } from "../formats";
import type { Omissions } from "../omissions";
import { markupText } from "./markup";
import { Package } from "./package";
import { find, findAll, type Element } from "./xml";

/** On a layout or a master, a placeholder only prompts the author. Its other shapes show on the slide. */
const isPlaceholder = (element: Element) => element.name === "sp" && find(element, "ph") !== undefined;
const isPageNumber = (element: Element) => element.name === "sp" && find(element, "ph")?.attributes.type === "sldNum";

/** The text of a slide, or of its notes or its layout, and then of those that it is the first to use. */
async function textsOf(file: Package, path: string, isLeftOut: (shape: Element) => boolean): Promise<string[]> {
  const texts = [markupText(await file.xml(path, isLeftOut), file.omissions), ...(await file.textsAround(path))];
  for (const link of await file.links(path)) {
    // A master links to all of its layouts, used or not.
    const isTemplate = link.type === (isLeftOut === isPlaceholder ? "slideMaster" : "slideLayout");
    if ((isTemplate || link.type === "notesSlide") && file.isFirstVisit(link.path))
      texts.push(...(await textsOf(file, link.path, isTemplate ? isPlaceholder : isPageNumber)));
  }
  return texts.filter(Boolean);
}

export async function readPptx(bytes: Buffer, omissions: Omissions): Promise<Section[]> {
  const file = await Package.open(bytes, "PPTX", omissions);
  const main = await file.mainPart("ppt/presentation.xml");
  const paths = new Map((await file.links(main)).map(({ id, path }) => [id, path]));
  const sections: Section[] = [];
  for (const { attributes } of findAll(find(await file.xml(main), "sldIdLst"), "sldId")) {
    const texts = await textsOf(file, paths.get(attributes.id ?? "") ?? "", isPageNumber);
    sections.push({ text: texts.join("\n\n"), place: { slide: sections.length + 1 } });
  }
  return sections;
}
