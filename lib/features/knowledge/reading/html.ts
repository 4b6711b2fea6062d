import type { FormatCallback } from "html-to-text";
import type { OmissionKind, Omissions } from "./omissions";
import { raised } from "./raised";

const BLOCK = { leadingLineBreaks: 1, trailingLineBreaks: 1 };
const LINES = "tr, dt, dd, caption, figcaption, summary, details, title, text, option, legend, textarea, address";
const CELLS = ["td", "th"];
/** The inputs whose value is not shown as text. */
const UNSEEN_INPUTS = ["hidden", "password", "checkbox", "radio", "file", "image", "range", "color"];

const attributesOf = (element: { attribs?: unknown }) => (element.attribs ?? {}) as Partial<Record<string, string>>;

type Node = Parameters<FormatCallback>[0];

const textIn = (node: Node): string =>
  node.type === "text" ? (node.data ?? "") : childrenOf(node).map(textIn).join("");
const childrenOf = (node: Node) => (node as Partial<Node>).children ?? [];

/** Style sheets are not read. Links with nothing between them are taken for a menu's, which one would set apart. */
const inline: FormatCallback = (element, walk, builder) => {
  const isBlock = /display\s*:\s*(?!inline\s*(;|$)|contents|none)\w/i.test(attributesOf(element).style ?? "");
  const followsLink = element.name === "a" && (element as { prev?: Node | null }).prev?.name === "a";
  if (isBlock || followsLink) builder.addInline(" ");
  walk(element.children, builder);
  if (isBlock) builder.addInline(" ");
};

const superscript: FormatCallback = (element, walk, builder) => {
  const text = textIn(element);
  if (raised(text) === text) walk(element.children, builder);
  else builder.addInline(raised(text));
};

export async function readHtml(html: string, omissions: Omissions): Promise<string> {
  const { convert } = await import("html-to-text");
  const leftOut =
    (kind: OmissionKind): FormatCallback =>
    (element, _, builder) => {
      omissions.count(kind);
      const { alt } = attributesOf(element);
      if (alt) builder.addInline(` ${alt} `);
    };
  const input: FormatCallback = (element, _, builder) => {
    const { type = "text", value, placeholder = "" } = attributesOf(element);
    if (!UNSEEN_INPUTS.includes(type.toLowerCase())) builder.addInline(` ${value ?? placeholder} `);
  };
  const all = (selectors: string, format: string, options = {}) =>
    selectors.split(", ").map((selector) => ({ selector, format, options }));
  // Phonetic readings follow the text, since they would break up its words.
  const readings: string[] = [];
  const reading: FormatCallback = (element) => void readings.push(textIn(element));
  const text = convert(html, {
    // The whole page, since its title is not in its body.
    baseElements: { selectors: [] },
    wordwrap: false,
    limits: { maxInputLength: html.length, maxDepth: 500 },
    formatters: {
      input,
      inlineOrApart: inline,
      superscript,
      reading,
      picture: leftOut("picture"),
      navigation: leftOut("navigation"),
      frame: leftOut("frame"),
      object: leftOut("object"),
      recording: leftOut("recording"),
    },
    selectors: [
      ...all("a, span, b, strong, i, em, small", "inlineOrApart"),
      ...all("sup", "superscript"),
      ...all("rt", "reading"),
      ...["h1", "h2", "h3", "h4", "h5", "h6"].map((selector) => ({ selector, options: { uppercase: false } })),
      ...CELLS.map((selector) => ({ selector, format: "inlineSurround", options: { suffix: " | " } })),
      ...all(LINES, "block", BLOCK),
      ...all("button, label", "inlineSurround", { prefix: " ", suffix: " " }),
      ...all("noscript, template, metadata, rp", "skip"),
      ...all("input", "input"),
      ...all("img, canvas", "picture"),
      ...all("nav", "navigation"),
      ...all("iframe, frame", "frame"),
      ...all("object, embed", "object"),
      ...all("video, audio", "recording"),
    ],
  });
  return readings.length > 0 ? `${text}\n\n${readings.join(" ")}` : text;
}
