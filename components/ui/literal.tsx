/**
 * Matches characters that are invisible, look like a space or reorder the text around them. A plain space and a line
 * feed are not matched.
 */
const UNSEEN = /((?:(?![ \n])[\p{C}\p{Z}\p{Default_Ignorable_Code_Point}\u2800])+)/u;

const codeOf = (character: string) =>
  `U+${character.codePointAt(0)?.toString(16).toUpperCase().padStart(4, "0") ?? ""}`;

export const hasUnseen = (text: string) => UNSEEN.test(text);

/** Text that a person has to judge, with nothing in it able to hide. */
export function Literal({ text }: { text: string }) {
  return text.split(UNSEEN).map((part, index) =>
    index % 2 === 0 ? (
      part
    ) : (
      <mark key={index} className="mx-px rounded border border-warn bg-warn-soft px-0.5 text-warn">
        {Array.from(part, codeOf).join(" ")}
      </mark>
    ),
  );
}
