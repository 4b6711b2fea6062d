import { DomUtils, parseDocument } from "htmlparser2";

/** Code, which stays as it is, or an entity, or stars that set off only the start of a word. */
const MARKUP =
  /^(?: {4}|\t).*|(```|~~~)[^]*?(?:\1|$(?![^]))|`[^`\n]*`|(&#?\w{2,30};)|(?<![\p{L}\p{N}*\\])(\*{1,3})(\p{L}{1,50})\3(?=\p{L})/gmu;

/** As it is written, except for markup inside a word. */
export function readMarkdown(markdown: string): string {
  return markdown.replace(MARKUP, (whole, _fence, entity?: string, _stars?: string, letters?: string) => {
    if (!entity) return letters ?? whole;
    const character = DomUtils.textContent(parseDocument(entity));
    return /^\p{L}$/u.test(character) ? character : whole;
  });
}
