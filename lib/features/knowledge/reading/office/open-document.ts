import { posix } from "node:path";
import { Unreadable, type Section } from "../formats";
import type { Omissions } from "../omissions";
import { Archive, damaged } from "./archive";
import { cellsOf, OpenMarkup } from "./open-markup";
import { Sheets } from "./sheets";
import { childOf, elementsIn, find, findAll, parseXml, plainText, type Element } from "./xml";

const FORMAT = "OpenDocument file";

const repeatsOf = (count: string | undefined) => Math.max(1, Math.floor(Number(count)) || 1);
const masterPagesIn = (styles: Element) => findAll(find(styles, "master-styles"), "master-page");

/** Text, a spreadsheet or slides. The file is a ZIP of several parts, or one flat XML document with all of them. */
class OpenDocument {
  readonly #markup: OpenMarkup;
  readonly #visited = new Set<string>();

  constructor(
    private readonly bytes: Buffer,
    private readonly archive: Archive | undefined,
    private readonly omissions: Omissions,
  ) {
    this.#markup = new OpenMarkup(omissions);
  }

  async read(): Promise<Section[]> {
    const { archive } = this;
    const content = await (archive ? archive.xml("content.xml") : parseXml([this.bytes]));
    const styles = archive?.has("styles.xml") ? await archive.xml("styles.xml") : content;
    for (const part of [styles, content]) this.#markup.useStyles(part);
    const [body] = elementsIn(find(content, "body"));
    if (!body) throw damaged(FORMAT);
    if (body.name === "presentation" || body.name === "drawing") return this.#slides(body, styles);

    const margins = masterPagesIn(styles)
      .flatMap(elementsIn)
      .filter(({ attributes }) => attributes.display !== "false")
      .map((margin) => this.#markup.text(margin));
    if (body.name === "spreadsheet")
      return [...(await this.#sheets(body)), { text: await this.#joined(margins), place: {} }];
    return [{ text: await this.#joined([this.#markup.text(body), ...margins]), place: {} }];
  }

  /** These texts, and then those of the embedded documents that were met in them. */
  async #joined(texts: string[]): Promise<string> {
    const all = new Set(texts);
    for (const folder of this.#markup.objects.splice(0)) {
      const path = posix.join(folder, "content.xml");
      if (this.#visited.has(path)) continue;
      this.#visited.add(path);
      if (!this.archive?.has(path)) this.omissions.count("object");
      else all.add(this.#markup.text(await this.archive.xml(path)));
    }
    // What is embedded in an embedded document is not followed.
    this.omissions.count("object", this.#markup.objects.splice(0).length);
    return [...all].filter(Boolean).join("\n\n");
  }

  async #slides(body: Element, styles: Element): Promise<Section[]> {
    const unusedMasters = new Map(masterPagesIn(styles).map((master) => [master.attributes.name, master]));
    const declared = findAll(body, "header-decl", "footer-decl", "date-time-decl");
    const margins = new Map(declared.map((margin) => [margin.attributes.name, plainText(margin)]));
    const sections: Section[] = [];
    for (const page of findAll(body, "page")) {
      const { "master-page-name": masterName, ...attributes } = page.attributes;
      // A master's shapes with a class only prompt the author. Its others show on the slide.
      const shapes = elementsIn(unusedMasters.get(masterName)).filter(
        (shape) => !shape.attributes.class && shape.name !== "notes",
      );
      unusedMasters.delete(masterName);
      const text = await this.#joined([
        this.#markup.text(page),
        this.#markup.text({ ...page, children: shapes }),
        ...["header", "footer", "date-time"].map((kind) => margins.get(attributes[`use-${kind}-name`]) ?? ""),
      ]);
      sections.push({ text, place: { slide: sections.length + 1 } });
    }
    return sections;
  }

  async #sheets(body: Element): Promise<Section[]> {
    const sheets = new Sheets();
    for (const table of elementsIn(body).filter(({ name }) => name === "table")) {
      const floating = elementsIn(table).filter(({ name }) => name === "shapes" || name === "forms");
      const around = [this.#markup.text({ ...table, children: floating })];
      for (const row of elementsIn(table).flatMap((one) => (floating.includes(one) ? [] : rowsIn(one)))) {
        let next = 0;
        const cells = cellsOf(row).map((cell) => {
          const { text, asides } = this.#markup.apart(cell);
          const [column, repeats] = [next, repeatsOf(cell.attributes["number-columns-repeated"])];
          next += repeats;
          around.push(...asides);
          if (cell.attributes.formula && !childOf(cell, "p")) this.omissions.count("formula");
          return { column, text, repeats };
        });
        sheets.addRow(cells, repeatsOf(row.attributes["number-rows-repeated"]));
      }
      sheets.endSheet(table.attributes.name ?? "", [await this.#joined(around)]);
    }
    return sheets.sections;
  }
}

const rowsIn = (element: Element) => (element.name === "table-row" ? [element] : findAll(element, "table-row"));

export async function readOpenDocument(bytes: Buffer, omissions: Omissions): Promise<Section[]> {
  const archive = bytes.toString("latin1", 0, 2) === "PK" ? await Archive.open(bytes, FORMAT) : undefined;
  if (archive?.has("META-INF/manifest.xml") && find(await archive.xml("META-INF/manifest.xml"), "encryption-data"))
    throw new Unreadable("The file needs a password. Save a copy without one.");
  return new OpenDocument(bytes, archive, omissions).read();
}
