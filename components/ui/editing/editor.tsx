import { useQuery } from "@tanstack/react-query";
import { Fragment, useEffect, useId, useState, type ComponentType, type ReactNode } from "react";
import type { PlainId } from "@/components/api/client";
import { readSnapshot, type Editable, type Snapshot, type Target } from "@/components/api/editable";
import { Writer } from "@/components/api/writer";
import { Notice } from "../badge";
import { InfoDialog } from "../dialog";
import { Pending } from "../page";

/** What a form needs to edit the thing that `Id` reads: its `saved` values, and `write`. */
export type Editing<Id extends PlainId> = Writer<Id>;

export type Edited<Id extends PlainId> = Target<Id> & { of: Editable<Id> };

type Props<Id extends PlainId> = Edited<Id> & {
  /** Given if the form is a dialog. Any other form stays after a save. */
  onClose?: () => void;
  children: (editing: Editing<Id>) => ReactNode;
};

/** Reads a thing once, with its ETag, for a form that edits it. No refetch reaches the form. */
export function Editor<Id extends PlainId>(props: Props<Id>) {
  return <Loading key={JSON.stringify([props.of.route, props.params])} {...props} />;
}

/** For a dialog that needs nothing else. The same dialog without `editing` usually creates the thing. */
export function EditDialog<Id extends PlainId>({
  Dialog,
  onClose,
  ...edited
}: Edited<Id> & { Dialog: ComponentType<{ editing: Editing<Id>; onClose: () => void }>; onClose: () => void }) {
  return (
    <Editor<Id> {...edited} onClose={onClose}>
      {(editing) => <Dialog editing={editing} onClose={onClose} />}
    </Editor>
  );
}

/** A dialog that has been filled in anew no longer knows the button that opened it. */
function useFocusReturn(isDialog: boolean): void {
  const [opener] = useState(() => (isDialog ? document.activeElement : null));
  useEffect(
    () => () => {
      if (opener instanceof HTMLElement && document.activeElement === document.body) opener.focus();
    },
    [opener],
  );
}

function Loading<Id extends PlainId>(props: Props<Id>) {
  const { of, params, query, onClose } = props;
  const { data, error } = useQuery({
    queryKey: ["editor", useId()],
    queryFn: () => readSnapshot(of.route, { params, query }),
    enabled: ({ state }) => state.data === undefined,
    networkMode: "always",
    gcTime: 0,
  });
  useFocusReturn(onClose !== undefined);
  if (data) return <Loaded {...props} first={data} />;
  if (!onClose) return <Pending error={error} />;
  // This is no dialog, so the focus stays on the button that the real one has to return it to.
  if (!error) return <div role="status" aria-busy aria-label="Loading" className="fixed inset-0 z-40 bg-scrim" />;
  return (
    <InfoDialog title="This cannot be edited now" description={`${of.noun} could not be read.`} onClose={onClose}>
      <Notice tone="bad">{error.message}</Notice>
    </InfoDialog>
  );
}

function Loaded<Id extends PlainId>({
  of,
  params,
  query,
  onClose,
  children,
  first,
}: Props<Id> & { first: Snapshot<Id> }) {
  const [state, setState] = useState<{ writer: Writer<Id>; restarts: number }>();

  function stateOf(base: Snapshot<Id>, count: number): { writer: Writer<Id>; restarts: number } {
    const owner = {
      restart: (from: Snapshot<Id>) => setState(stateOf(from, count + 1)),
      advance: onClose ? undefined : (to: Snapshot<Id>) => setState(stateOf(to, count)),
    };
    return { writer: new Writer(of, { params, query }, base, owner), restarts: count };
  }

  const [initial] = useState(() => stateOf(first, 0));
  const { writer, restarts } = state ?? initial;
  return <Fragment key={restarts}>{children(writer)}</Fragment>;
}
