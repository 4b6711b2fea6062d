import { Fragment, useEffect, useRef } from "react";
import type { Conflict, FieldChange } from "@/components/api/writer";
import { Badge } from "../badge";
import { Button } from "../button";
import { Literal } from "../literal";
import { differences } from "./differences";

function Change({ label, before, after, isReplaced }: FieldChange) {
  return (
    <li className="grid gap-1 px-3 py-2">
      <p className="flex flex-wrap items-center gap-x-2 font-medium">
        {label} {isReplaced && <Badge tone="bad">Saving again replaces this</Badge>}
      </p>
      <dl className="grid grid-cols-[4rem_minmax(0,1fr)] gap-x-2 gap-y-0.5">
        {differences(before, after).map(([verb, text], index) => (
          <Fragment key={index}>
            <dt className="text-muted">{verb}</dt>
            <dd className="whitespace-pre-wrap">
              <Literal text={text} />
            </dd>
          </Fragment>
        ))}
      </dl>
    </li>
  );
}

function outcomeOf({ changes, replacesSecret }: Conflict): string {
  const isReplaced = changes.some((change) => change.isReplaced);
  if (replacesSecret)
    return `Saving again replaces ${isReplaced ? "what is marked, and " : ""}the stored secret, which may have changed.`;
  return isReplaced ? "Saving again replaces what is marked, and keeps the rest." : "Saving again keeps both changes.";
}

export function ConflictNotice({ conflict }: { conflict: Conflict }) {
  const { message, changes, loadTheirs } = conflict;
  const notice = useRef<HTMLDivElement>(null);
  // The next save counts as deliberate, so this has to be in sight, and a second Enter must not make that save.
  useEffect(() => notice.current?.focus(), [conflict]);
  return (
    <div
      ref={notice}
      role="alert"
      data-conflict
      aria-label="Changed meanwhile"
      tabIndex={-1}
      className="grid min-w-0 grid-cols-1 gap-2 rounded-md bg-warn-soft p-3 wrap-anywhere outline-none"
    >
      <p className="font-medium text-warn">{message}</p>
      {changes.length > 0 ? (
        <ul tabIndex={0} aria-label="Changes" className="panel max-h-[24dvh] divide-y overflow-y-auto">
          {changes.map((change) => (
            <Change key={change.label} {...change} />
          ))}
        </ul>
      ) : (
        <p>The change is to something that is not shown here, such as a secret.</p>
      )}
      <div className="flex flex-wrap items-center justify-between gap-2">
        <p className="flex-1 basis-48">Your input is still here. {outcomeOf(conflict)}</p>
        <Button onClick={loadTheirs}>Discard mine and load theirs</Button>
      </div>
    </div>
  );
}
