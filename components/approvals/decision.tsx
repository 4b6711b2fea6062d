import { Check, X } from "lucide-react";
import { useState } from "react";
import { toast } from "sonner";
import { call } from "@/components/api/client";
import { isRemote } from "@/components/api/instance";
import { useAction } from "@/components/api/use-action";
import { useSession } from "@/components/shared/session";
import { Notice } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { TextField } from "@/components/ui/form";
import { useUnsaved } from "@/components/ui/unsaved";
import { isNode, STATUSES, subjectOf, type Approval } from "./approval";

type Resolution = "approved" | "rejected";

const THUMB_SIZED = "max-sm:h-11 max-sm:flex-1";

/** Not a form, so that Enter in the note decides nothing. */
export function Decision({ approval, hasLeft }: { approval: Approval; hasLeft?: boolean | undefined }) {
  const { id, context } = approval;
  const cannotDecide = useSession().lacks("approvals:write");
  const cannotApprove = cannotDecide ?? context.cannot_approve ?? undefined;
  const [note, setNote] = useState("");
  const decision = useAction({
    mutationFn: (status: Resolution) =>
      call("POST /approvals/:id/resolve", {
        params: { id },
        body: { status, resolution_data: note.trim() ? { note: note.trim() } : undefined },
      }),
    onSuccess: ({ status }) => toast(`${STATUSES[status][1]} ${subjectOf(approval)}.`),
    // A notice in the card would move the cards below it.
    onError: ({ message }) => toast(message),
  });

  useUnsaved(note.trim() !== "" && !decision.isSuccess && !hasLeft && "input");

  const decide = (verdict: Resolution) => () => {
    if (!decision.isSuccess) decision.mutate(verdict);
  };

  return (
    <>
      {context.cannot_run && <Notice tone="warn">It would not run now. {context.cannot_run}</Notice>}
      {cannotApprove && <Notice>{cannotApprove}</Notice>}
      <div className="flex flex-wrap items-end justify-end gap-3 *:first:grow *:first:basis-72">
        <TextField
          name="note"
          label="Note"
          placeholder={isNode(approval) || isRemote() ? "Optional" : "Optional. Sent to the caller if you reject."}
          maxLength={2000}
          disabled={cannotDecide !== undefined}
          value={note}
          onChange={({ target }) => setNote(target.value)}
        />
        <div aria-busy={decision.isPending} className="flex gap-2 max-sm:w-full aria-busy:opacity-60">
          <Button variant="danger" className={THUMB_SIZED} blocked={cannotDecide} onClick={decide("rejected")}>
            <X /> Reject
          </Button>
          <Button variant="primary" className={THUMB_SIZED} blocked={cannotApprove} onClick={decide("approved")}>
            <Check /> Approve
          </Button>
        </div>
      </div>
    </>
  );
}
