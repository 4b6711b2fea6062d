import { useState } from "react";
import type { PlainId } from "@/components/api/client";
import { Button, type ButtonProps } from "../button";
import { FormDialog } from "../dialog";
import { Editor, type Edited, type Editing } from "./editor";

interface Props<Id extends PlainId> extends Omit<ButtonProps, "title"> {
  edits: Edited<Id>;
  title: string;
  consequence: string;
  action: string;
  onConfirm: (editing: Editing<Id>) => Promise<unknown>;
}

/** Like `ConfirmButton`, for an edit. It is refused if the thing changes while the question is open. */
export function ConfirmEdit<Id extends PlainId>({
  edits,
  title,
  consequence,
  action,
  onConfirm,
  ...button
}: Props<Id>) {
  const [isOpen, setIsOpen] = useState(false);
  const close = () => setIsOpen(false);
  return (
    <>
      <Button variant="danger" {...button} onClick={() => setIsOpen(true)} />
      {isOpen && (
        <Editor<Id> {...edits} onClose={close}>
          {(editing) => (
            <FormDialog
              title={title}
              description={consequence}
              submit={action}
              variant="danger"
              onSubmit={() => onConfirm(editing).then(close)}
              onClose={close}
            />
          )}
        </Editor>
      )}
    </>
  );
}
