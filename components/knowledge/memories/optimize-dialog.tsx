import { useState } from "react";
import { call, type Reply } from "@/components/api/client";
import { ApiFailure } from "@/components/api/failure";
import { counted } from "@/components/ui/amounts";
import { Notice } from "@/components/ui/badge";
import { Dialog, DialogBody, DialogClose, DialogFooter } from "@/components/ui/dialog";
import { Form, SelectField, Submit } from "@/components/ui/form";
import { useUrlState } from "@/components/ui/use-url-state";
import { Topics } from "./topics";
import { useMemoryUsers } from "./use-memory-users";

export function OptimizeDialog({ onClose }: { onClose: () => void }) {
  const users = useMemoryUsers();
  const [user, setUser] = useState(useUrlState("user")[0]);
  const [outcome, setOutcome] = useState<Reply<"POST /optimize-memories"> & { user: string; isApplied: boolean }>();
  const shown = outcome?.user === user ? outcome : undefined;

  async function optimize() {
    const apply = shown !== undefined;
    const body = { user_id: user, apply, preview_id: shown?.preview_id };
    const reply = await call("POST /optimize-memories", { body }).catch((error: unknown) => {
      // A preview that the server has refused can never be applied, so the next press makes a new one.
      if (error instanceof ApiFailure && error.status === 409) setOutcome(undefined);
      throw error;
    });
    setOutcome({ ...reply, user, isApplied: apply });
  }

  return (
    <Dialog
      title="Optimize a user's memories"
      description="A model merges those that overlap and shortens the rest, so that each run spends fewer tokens on them."
      onClose={onClose}
    >
      <Form scratch onSubmit={optimize} className="flex min-h-0 flex-col">
        <DialogBody>
          <SelectField
            name="user_id"
            label="User"
            options={[["", "Choose…"], ...users]}
            value={user}
            onChange={({ target }) => setUser(target.value)}
            required
          />
          {shown && (
            <>
              <Notice tone={shown.isApplied ? "good" : "accent"}>
                {shown.isApplied ? "Optimized" : "Preview"}: from {counted(shown.memories_before, "memory", "memories")}{" "}
                to {shown.memories_after}, and from about {counted(shown.tokens_before, "token")} to{" "}
                {shown.tokens_after.toLocaleString()}.
                {shown.memories_kept > 0 &&
                  ` The list ends with ${counted(shown.memories_kept, "memory", "memories")} that the model left out or changed, kept as before.`}
              </Notice>
              <ul aria-label="Optimized memories" className="panel divide-y">
                {shown.memories.map(({ memory, topics }, index) => (
                  <li key={index} className="grid gap-1 px-3 py-2 wrap-anywhere">
                    {memory}
                    <Topics topics={topics} />
                  </li>
                ))}
              </ul>
              {!shown.isApplied && (
                <p className="text-muted">
                  Nothing has changed yet.{" "}
                  {shown.preview_id
                    ? "Applying stores exactly this list, and"
                    : "Applying asks this instance's model again, so its wording may differ, and"}{" "}
                  replaces the memories for good.
                </p>
              )}
            </>
          )}
        </DialogBody>
        <DialogFooter>
          <DialogClose>{shown?.isApplied ? "Done" : "Cancel"}</DialogClose>
          {!shown?.isApplied && <Submit>{shown ? "Apply" : "Preview"}</Submit>}
        </DialogFooter>
      </Form>
    </Dialog>
  );
}
