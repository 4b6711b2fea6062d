import type { FormatCallback } from "html-to-text";
import type { OmissionKind, Omissions } from "./omissions";

const BLOCK = { leadingLineBreaks: 1, trailingLineBreaks: 1 };
const LINES = "tr, dt, dd, caption, figcaption, summary, details, title, text, option, legend, textarea, address";
const CELLS = ["td", "th"];
/** The inputs whose value is not shown as text. */
const UNSEEN_INPUTS = ["hidden", "password", "checkbox", "radio", "file", "image", "range", "color"];

const attributesOf = (element: { attribs?: unknown }) => (element.attribs ?? {}) as Partial<Record<string, string>>;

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
  return convert(html, {
    wordwrap: false,
    limits: { maxInputLength: html.length, maxDepth: 500 },
    formatters: {
      input,
      picture: leftOut("picture"),
      navigation: leftOut("navigation"),
      frame: leftOut("frame"),
      object: leftOut("object"),
      recording: leftOut("recording"),
    },
    selectors: [
      { selector: "a", options: { ignoreHref: true } },
      ...["h1", "h2", "h3", "h4", "h5", "h6"].map((selector) => ({ selector, options: { uppercase: false } })),
      ...CELLS.map((selector) => ({ selector, format: "inlineSurround", options: { suffix: " | " } })),
      ...all(LINES, "block", BLOCK),
      ...all("button, label", "inlineSurround", { prefix: " ", suffix: " " }),
      ...all("noscript, template, metadata", "skip"),
      ...all("input", "input"),
      ...all("img, canvas", "picture"),
      ...all("nav", "navigation"),
      ...all("iframe, frame", "frame"),
      ...all("object, embed", "object"),
      ...all("video, audio", "recording"),
    ],
  });
}
