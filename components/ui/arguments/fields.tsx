import clsx from "clsx";
import { Literal } from "../literal";
import type { JsonGroup, JsonNode } from "./json-tree";

/** On a phone, a longer value goes under its name and not beside it. */
const MAX_BESIDE = 24;

export const counted = (count: number, noun: string) => `${count.toLocaleString()} ${noun}${count === 1 ? "" : "s"}`;
const isFilled = (node: JsonNode): node is JsonGroup => "fields" in node && node.fields.length > 0;
const isShort = (node: JsonNode) => "fields" in node || (node.text.length <= MAX_BESIDE && !node.text.includes("\n"));

function Remark({ children }: { children: string }) {
  return <span className="text-xs text-muted">{children}</span>;
}

/**
 * The quotes tell a string from a number, and show spaces at its ends. Several lines get a frame and a count, so that
 * they cannot pass for further fields. The fixed-width face tells I from l in an address.
 */
function Text({ text }: { text: string }) {
  const lines = text.split("\n").length;
  const quote = <span className="text-muted select-none">&quot;</span>;
  return (
    <>
      <code className={clsx("whitespace-break-spaces", lines > 1 && "block rounded border bg-surface px-2 py-1")}>
        {quote}
        <bdi dir="ltr">
          <Literal text={text} />
        </bdi>
        {quote}
      </code>{" "}
      {text === "" && <Remark>Empty text</Remark>}
      {lines > 1 && <Remark>{counted(lines, "line")}</Remark>}
    </>
  );
}

export function Value({ node }: { node: JsonNode }) {
  if ("fields" in node) {
    if (node.fields.length > 0) return <Fields group={node} />;
    return <Remark>{node.kind === "list" ? "Empty list" : "No fields"}</Remark>;
  }
  if (node.kind === "string") return <Text text={node.text} />;
  return (
    <code className={clsx("whitespace-break-spaces", node.kind === "literal" && "font-medium text-accent")}>
      <Literal text={node.text} />
    </code>
  );
}

/** A name is shown as the tool gets it. One that is not a plain word is quoted, so that its ends can be seen. */
function Name({ name }: { name: string }) {
  return (
    <bdi dir="ltr" className="font-mono whitespace-break-spaces">
      <Literal text={/^[\p{L}\p{N}_$@./-]+$/u.test(name) ? name : JSON.stringify(name)} />
    </bdi>
  );
}

function Fields({ group }: { group: JsonGroup }) {
  const isList = group.kind === "list";
  return (
    <dl className="grid grid-cols-[fit-content(45%)_minmax(0,1fr)] gap-x-3 gap-y-1 wrap-anywhere">
      {group.fields.map(({ name, value }, index) => {
        const isGroup = isFilled(value);
        const width = isGroup ? "col-span-2" : !isList && !isShort(value) && "max-sm:col-span-2";
        return (
          <div key={index} className="contents">
            <dt className={clsx("text-xs/5 text-muted", width)}>
              {isList ? `#${name}` : <Name name={name} />}
              {isGroup && value.kind === "list" && ` · ${counted(value.fields.length, "item")}`}
            </dt>
            <dd className={clsx("min-w-0", width, isGroup && "border-l border-edge pl-3")}>
              <Value node={value} />
            </dd>
          </div>
        );
      })}
    </dl>
  );
}
