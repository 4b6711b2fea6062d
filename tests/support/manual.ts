// The docs as data: their headings, links and shell blocks.
import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { ROOT } from "./server";

const FENCE = /^ *```(\w*)\n([\s\S]*?)^ *```$/gm;
const HEADING = /^#+ (.+)$/gm;

/** As GitHub makes it. */
const anchorOf = (heading) =>
  heading
    .toLowerCase()
    .replace(/[^\p{L}\p{N} _-]/gu, "")
    .replaceAll(" ", "-");

function readPage(file) {
  const text = readFileSync(path.join(ROOT, file), "utf8");
  // Blanked and not cut, so that places in it are places in the text.
  const prose = text.replace(FENCE, (block) => block.replace(/./g, " "));
  const headings = [...prose.matchAll(HEADING)].map(({ 1: title, index }) => ({ title, index }));
  const fences = [...text.matchAll(FENCE)];
  const seen = {};

  const blocks = fences.flatMap(({ 0: whole, 1: language, 2: script, index }, place) => {
    if (!["sh", "bash", "shell", "console"].includes(language)) return [];
    const { title } = headings.findLast((heading) => heading.index < index);
    seen[title] = (seen[title] ?? 0) + 1;
    const next = fences[place + 1];
    const isReply = next?.[1] === "json" && text.slice(index + whole.length, next.index).trim() === "";
    return { name: seen[title] > 1 ? `${title} ${seen[title]}` : title, script, reply: isReply && JSON.parse(next[2]) };
  });
  return {
    file,
    text,
    blocks,
    anchors: headings.map(({ title }) => anchorOf(title)),
    links: [...prose.replace(/`[^`\n]*`/g, "").matchAll(/\]\(([^)\s]+)\)/g)].map(([, target]) => target),
  };
}

const pagesIn = (folder, options?) =>
  readdirSync(path.join(ROOT, folder), options)
    .filter((name) => name.endsWith(".md"))
    .map((name) => path.join(folder, name));

/** A block is named by the heading above it, with a number if it is not the first there. */
export const PAGES = [...pagesIn("."), ...pagesIn("docs", { recursive: true })].map(readPage);
