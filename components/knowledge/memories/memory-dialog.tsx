import { useId } from "react";
import { toast } from "sonner";
import { call, type Item, type Loose } from "@/components/api/client";
import { isRemote } from "@/components/api/instance";
import { useSession } from "@/components/shared/session";
import { FormDialog } from "@/components/ui/dialog";
import type { Editing } from "@/components/ui/editing/editor";
import { AreaField, Options, TextField, type Values } from "@/components/ui/form";
import { useUrlState } from "@/components/ui/use-url-state";
import { useMemoryUsers } from "./use-memory-users";

export type Memory = Loose<Item<"GET /memories">, "topics">;

export function MemoryDialog({ editing, onClose }: { editing?: Editing<"GET /memories/:id">; onClose: () => void }) {
  const memory: Memory | undefined = editing?.saved;
  const [user] = useUrlState("user");
  const { userId } = useSession();
  const users = useMemoryUsers();
  const listId = useId();

  async function save({ text, optional }: Values) {
    const typed = text("topics");
    // A topic that came through the API may hold a comma.
    const topics = typed === memory?.topics?.join(", ") ? memory.topics : typed.split(",");
    const body = {
      memory: text("memory"),
      topics: topics.map((topic) => topic.trim()).filter(Boolean),
      user_id: memory?.user_id ?? optional("user_id") ?? (isRemote() ? userId : null),
    };
    if (editing) await editing.write("PATCH /memories/:id", { params: { id: editing.saved.memory_id }, body });
    else await call("POST /memories", { body });
    toast(memory ? "Memory saved." : "Memory added.");
    onClose();
  }

  return (
    <FormDialog
      title={memory ? "Edit the memory" : "Add a memory"}
      description="Agents that remember users are told it when they talk to this user."
      submit={memory ? "Save memory" : "Add memory"}
      onSubmit={save}
      onClose={onClose}
    >
      <AreaField
        name="memory"
        label="Memory"
        placeholder="Prefers answers in French."
        defaultValue={memory?.memory}
        maxLength={5000}
        required
      />
      <TextField
        name="topics"
        label="Topics"
        hint="Optional, with commas between them."
        defaultValue={memory?.topics?.join(", ")}
      />
      {!memory && (
        <>
          <TextField
            name="user_id"
            label="User"
            hint="The user_id that your application sends with a run. Leave it empty for yourself."
            list={listId}
            defaultValue={user}
            mono
          />
          <datalist id={listId}>
            <Options options={users} />
          </datalist>
        </>
      )}
    </FormDialog>
  );
}
