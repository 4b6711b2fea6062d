import { posix } from "node:path";
import type { OmissionKind, Omissions } from "../omissions";
import { Archive } from "./archive";
import { chartText } from "./charts";
import { markupText } from "./markup";
import { findAll, type Element, type Taker } from "./xml";

export interface Link {
  readonly id: string;
  /** The last segment of its type, which is the same in the format's strict and transitional editions. */
  readonly type: string;
  readonly path: string;
}

const TEXT_PARTS =
  /^(header|footer|(foot|end)notes|comments|threadedComment|diagramData|(vmlD|d)rawing|chartUserShapes)$/;
const LEFT_OUT = new Map<string, OmissionKind>([
  ["image", "picture"],
  ["audio", "recording"],
  ["video", "recording"],
  ["oleObject", "object"],
  ["package", "object"],
  ["control", "object"],
  ["aFChunk", "object"],
]);

/** A DOCX, XLSX or PPTX file: parts of XML, and links between them. */
export class Package {
  readonly #visited = new Set<string>();

  private constructor(
    private readonly archive: Archive,
    readonly omissions: Omissions,
  ) {}

  static async open(bytes: Buffer, format: string, omissions: Omissions): Promise<Package> {
    return new Package(await Archive.open(bytes, format), omissions);
  }

  xml(path: string, take?: Taker): Promise<Element> {
    return this.archive.xml(path, take);
  }

  async mainPart(usual: string): Promise<string> {
    return (await this.links("")).find(({ type }) => type === "officeDocument")?.path ?? usual;
  }

  async links(from: string): Promise<Link[]> {
    const folder = posix.dirname(from);
    const list = posix.join(folder, "_rels", `${posix.basename(from)}.rels`);
    if (!this.archive.has(list)) return [];
    return findAll(await this.xml(list), "Relationship").map(({ attributes: { Id = "", Type = "", Target = "" } }) => ({
      id: Id,
      type: posix.basename(Type),
      path: posix.resolve("/", folder, Target).slice(1),
    }));
  }

  /** The part of this type that another links to. */
  async linked(from: string, type: string, take?: Taker): Promise<Element | undefined> {
    const link = (await this.links(from)).find((one) => one.type === type && this.archive.has(one.path));
    return link && this.xml(link.path, take);
  }

  /** True once for each part, so that what many slides share is read once, and links in a circle end. */
  isFirstVisit(path: string): boolean {
    return this.#visited.size < this.#visited.add(path).size;
  }

  /** The texts of what a part shows and does not hold itself, such as its headers, comments and charts. */
  async textsAround(from: string, { isChart = false } = {}): Promise<string[]> {
    const texts: string[] = [];
    for (const { type, path } of await this.links(from)) {
      const [leftOut, linksChart] = [LEFT_OUT.get(type), type === "chart" || type === "chartEx"];
      // A chart's workbook only repeats the figures that the chart holds.
      if (leftOut && !(isChart && leftOut === "object") && this.isFirstVisit(path)) this.omissions.count(leftOut);
      if (!(linksChart || TEXT_PARTS.test(type)) || !this.archive.has(path) || !this.isFirstVisit(path)) continue;
      const part = await this.xml(path);
      texts.push(linksChart ? chartText(part, this.omissions) : markupText(part, this.omissions));
      texts.push(...(await this.textsAround(path, { isChart: linksChart })));
    }
    return [...new Set(texts)].filter(Boolean);
  }
}
