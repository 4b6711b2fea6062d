import type { ComponentProps } from "react";
import { Button } from "./button";
import { ConfirmButton } from "./dialog";

interface Props extends Omit<ComponentProps<typeof ConfirmButton>, "children"> {
  onEdit: () => void;
  /** Why it cannot be edited. `blocked` is about deleting it. */
  cannotEdit?: string | undefined;
}

/** The two buttons that end a table's row. The second is named by the verb of `action`, such as Delete or Remove. */
export function EditAndDelete({ onEdit, cannotEdit, ...deletion }: Props) {
  return (
    <>
      <Button variant="quiet" blocked={cannotEdit} onClick={onEdit}>
        Edit
      </Button>
      <ConfirmButton variant="quiet" {...deletion}>
        {deletion.action.split(" ")[0]}
      </ConfirmButton>
    </>
  );
}
