import { memo, useMemo } from "react";
import toElements from "react-markdown";
import remarkGfm from "remark-gfm";
import { type Block, splitBlocks } from "./blocks";
import { ELEMENTS } from "./elements";

/** HTML stays text. So do definitions of links and footnotes, which would be hidden, and lie in another block. */
const UNPARSED = ["htmlFlow", "htmlText", "definition", "gfmFootnoteDefinition"];

function leaveUnparsed(this: { data: () => object }) {
  const data: { micromarkExtensions?: object[] } = this.data();
  (data.micromarkExtensions ??= []).push({ disable: { null: UNPARSED } });
}

function parse(text: string) {
  try {
    return toElements({
      children: text,
      // A single tilde usually means "about".
      remarkPlugins: [[remarkGfm, { singleTilde: false }], leaveUnparsed],
      components: ELEMENTS,
      // The elements decide which addresses become links, and show the others as text.
      urlTransform: (url) => url,
    });
  } catch {
    // Nesting that the limits missed has overflowed the stack.
    return undefined;
  }
}

const BlockView = memo(function BlockView({ kind, text }: Block) {
  if (kind === "code")
    return (
      <pre>
        <code>{text}</code>
      </pre>
    );
  return (
    (kind === "markdown" ? parse(text) : undefined) ?? (
      <div>
        <div className="text-xs text-muted">This part is too long or too complex to format.</div>
        <div className="whitespace-pre-wrap">{text}</div>
      </div>
    )
  );
});

/** What a model wrote, with no HTML and nothing loaded from elsewhere. */
export function Markdown({ text }: { text: string }) {
  const blocks = useMemo(() => splitBlocks(text), [text]);
  return (
    <div className="markdown">
      {blocks.map((block, index) => (
        <BlockView key={index} {...block} />
      ))}
    </div>
  );
}
