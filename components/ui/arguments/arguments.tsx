import clsx from "clsx";
import { useMemo, useState } from "react";
import { Button } from "../button";
import { Literal } from "../literal";
import { RawText } from "../raw-text";
import { counted, Value } from "./fields";
import { readJsonTree } from "./json-tree";

/** Past either of these, an excerpt starts shortened. */
const EXCERPT_CHARACTERS = 1200;
const EXCERPT_LINES = 20;

interface Props {
  label: string;
  /** Text, since only that keeps every digit of a number. What is not JSON is shown as it is. */
  json: string;
}

function ArgumentFields({ json }: Pick<Props, "json">) {
  const tree = useMemo(() => readJsonTree(json), [json]);
  if (!tree)
    return (
      <pre className="wrap-anywhere whitespace-pre-wrap">
        <Literal text={json} />
      </pre>
    );
  if (tree.kind === "object" && tree.fields.length === 0) return <p className="text-muted">No arguments</p>;
  return (
    <div className="grid grid-cols-1 gap-1.5 wrap-anywhere">
      <div>
        <Value node={tree} />
      </div>
      {/* A conversation opens at its end, where the count tells a reader that there is more above. */}
      <RawText
        title="Raw JSON"
        text={json}
        note={tree.kind === "object" ? `${counted(tree.fields.length, "argument")} above` : undefined}
      />
    </div>
  );
}

/** For somebody who decides on a call. No part is folded, cut or in a box that scrolls, however long it is. */
export function Arguments({ label, json }: Props) {
  return (
    <div role="group" aria-label={label} className="rounded-md border bg-canvas px-3 py-2.5">
      <ArgumentFields json={json} />
    </div>
  );
}

/** For the record of a call. Long arguments start shortened, and say so. */
export function ArgumentsExcerpt({ label, json }: Props) {
  const [isWhole, setWhole] = useState(false);
  const isCut = !isWhole && (json.length > EXCERPT_CHARACTERS || json.split(/\n|\\n|,"/).length > EXCERPT_LINES);
  return (
    <div className="grid grid-cols-1 gap-1">
      <p className="text-xs text-muted">{label}</p>
      {/* The keyboard can reach the raw form while it is out of sight. */}
      <div className={clsx(isCut && "max-h-48 overflow-hidden mask-b-from-75%")} onKeyUp={() => setWhole(true)}>
        <ArgumentFields json={json} />
      </div>
      {isCut && (
        <Button className="justify-self-start" onClick={() => setWhole(true)}>
          Show all {json.length.toLocaleString()} characters
        </Button>
      )}
    </div>
  );
}
