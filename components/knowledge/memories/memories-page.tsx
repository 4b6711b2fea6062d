"use client";

import { Brain } from "lucide-react";
import { useState } from "react";
import { call } from "@/components/api/client";
import { useApi, useNumberedPages } from "@/components/api/hooks";
import { isRemote } from "@/components/api/instance";
import { useUserName } from "@/components/org/members/use-user-name";
import { MEMORY } from "@/components/shared/editables";
import { useSession } from "@/components/shared/session";
import { counted } from "@/components/ui/amounts";
import { AddButton, Button } from "@/components/ui/button";
import { ConfirmButton } from "@/components/ui/dialog";
import { EditDialog } from "@/components/ui/editing/editor";
import { Empty, Page } from "@/components/ui/page";
import { EditAndDelete } from "@/components/ui/row-actions";
import { PageFilter, PageSearch, Toolbar, useSearch } from "@/components/ui/search";
import { Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { useUrlDialog, useUrlState } from "@/components/ui/use-url-state";
import { MemoryDialog, type Memory } from "./memory-dialog";
import { OptimizeDialog } from "./optimize-dialog";
import { Topics } from "./topics";
import { useMemoryUsers } from "./use-memory-users";

const opening = ({ memory }: Memory) => (memory.length > 60 ? `${memory.slice(0, 60)}…` : memory);

export function MemoriesPage() {
  const { lacks } = useSession();
  const [cannotWrite, cannotDelete] = [lacks("memories:write"), lacks("memories:delete")];
  const nameOf = useUserName();
  const users = useMemoryUsers();
  const [user] = useUrlState("user");
  const [topic] = useUrlState("topic");
  const [editedId, edit] = useUrlState("memory");
  const [adding, optimizing] = [useUrlDialog("memory"), useUrlDialog("optimize")];
  const { data: topics = [] } = useApi("GET /memory_topics", { query: { user_id: user } });
  const memories = useNumberedPages(
    "GET /memories",
    { search_content: useSearch(), user_id: user, topics: topic },
    ({ memory_id: id }) => id,
  );
  const [ticked, setTicked] = useState<string[]>([]);
  const listed = memories.rows?.map(({ memory_id: id }) => id) ?? [];
  // What a filter has hidden since it was ticked is not deleted.
  const selected = ticked.filter((id) => listed.includes(id));

  return (
    <Page
      title="Memories"
      description="What agents remember of each user from one session to the next."
      actions={
        <>
          <Button blocked={cannotWrite} onClick={optimizing.open}>
            Optimize
          </Button>
          <AddButton blocked={cannotWrite} onClick={adding.open}>
            Add memory
          </AddButton>
        </>
      }
    >
      <Toolbar>
        <PageSearch label="Search memories" />
        <PageFilter name="user" label="User" options={[["", "Any user"], ...users]} />
        <PageFilter
          name="topic"
          label="Topic"
          options={[...new Set(["", ...topics, topic])].map((one) => [one, one || "Any topic"] as const)}
        />
        {selected.length > 0 && (
          <ConfirmButton
            title={`Delete ${counted(selected.length, "memory", "memories")}?`}
            consequence="Agents will no longer know what the selected memories say."
            action="Delete selected"
            onConfirm={() => call("DELETE /memories", { body: { memory_ids: selected } })}
          >
            Delete {selected.length} selected
          </ConfirmButton>
        )}
      </Toolbar>
      <Table
        {...memories}
        label="Memories"
        rowKey={({ memory_id: id }) => id}
        empty={
          <Empty icon={Brain} title={user || topic ? "No memory fits these filters" : "No memories yet"}>
            {isRemote() ? "Give an agent memory in this instance's code" : "Edit an agent and turn on “Remember users”"}
            , and it saves what it learns of them. You can add a memory yourself too.
          </Empty>
        }
        columns={{
          Memory: (memory) => (
            <div className="flex gap-3">
              {!cannotDelete && (
                <input
                  type="checkbox"
                  aria-label={`Select ${opening(memory)}`}
                  checked={selected.includes(memory.memory_id)}
                  onChange={({ target }) =>
                    setTicked(
                      target.checked
                        ? [...selected, memory.memory_id]
                        : selected.filter((id) => id !== memory.memory_id),
                    )
                  }
                  className="mt-0.5 size-4 shrink-0 accent-accent"
                />
              )}
              <div className="grid gap-1">
                <p className="line-clamp-4 whitespace-pre-wrap">{memory.memory}</p>
                <Topics topics={memory.topics} />
              </div>
            </div>
          ),
          User: ({ user_id: id }) => <div className="md:w-max md:max-w-56">{nameOf(id)}</div>,
          Updated: ({ updated_at: at }) => <Time at={at} />,
        }}
        actions={(memory) => (
          <EditAndDelete
            onEdit={() => edit(memory.memory_id)}
            cannotEdit={cannotWrite}
            blocked={cannotDelete}
            title={`Delete “${opening(memory)}”?`}
            consequence="Agents will no longer know this of the user."
            action="Delete memory"
            onConfirm={() => call("DELETE /memories/:id", { params: { id: memory.memory_id } })}
          />
        )}
      />
      {adding.isOpen && <MemoryDialog onClose={adding.close} />}
      {optimizing.isOpen && <OptimizeDialog onClose={optimizing.close} />}
      {editedId && <EditDialog of={MEMORY} params={{ id: editedId }} Dialog={MemoryDialog} onClose={() => edit("")} />}
    </Page>
  );
}
