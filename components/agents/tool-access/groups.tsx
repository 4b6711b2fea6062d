import { Boxes, Lock } from "lucide-react";
import { call } from "@/components/api/client";
import { useApi } from "@/components/api/hooks";
import { DeleteButton } from "@/components/shared/dependents/delete-button";
import { GROUP } from "@/components/shared/editables";
import { useSession } from "@/components/shared/session";
import { AddButton, Button } from "@/components/ui/button";
import { EditDialog, Editor } from "@/components/ui/editing/editor";
import { Empty } from "@/components/ui/page";
import { matches, PageSearch, Toolbar, useSearch } from "@/components/ui/search";
import { Stacked, Table } from "@/components/ui/table";
import { useUrlDialog, useUrlState } from "@/components/ui/use-url-state";
import { GroupDialog } from "./group-dialog";
import { ToolCeilingDialog } from "./tool-ceiling-dialog";
import { CeilingChips } from "./tool-chips";

export function Groups() {
  const blocked = useSession().lacksOwn("agent:manage");
  const { data: groups, error } = useApi("GET /admin/groups", {}, { enabled: !blocked });
  const search = useSearch();
  const adding = useUrlDialog("group");
  const [editedName, edit] = useUrlState("group");
  const [cappedName, cap] = useUrlState("ceiling");
  if (blocked) {
    return (
      <Empty icon={Lock} title="Your roles do not reach the groups">
        {blocked}
      </Empty>
    );
  }

  return (
    <>
      <Toolbar>
        <PageSearch label="Search groups" />
        <AddButton onClick={adding.open}>New group</AddButton>
      </Toolbar>
      <Table
        label="Groups"
        rows={groups?.filter(({ name, description }) => matches(search, name, description))}
        error={error}
        rowKey={({ name }) => name}
        empty={
          <Empty icon={Boxes} title="No groups">
            A group puts several agents under one ceiling. Whatever they are granted, they can use only the tools that
            it lets through.
          </Empty>
        }
        columns={{
          Group: ({ name, description }) => <Stacked under={description}>{name}</Stacked>,
          Agents: ({ agent_count: count }) => count,
          Ceiling: ({ ceiling }) => <CeilingChips ceiling={ceiling} />,
        }}
        actions={({ name }) => (
          <>
            <Button variant="quiet" onClick={() => cap(name)}>
              Set ceiling
            </Button>
            <Button variant="quiet" onClick={() => edit(name)}>
              Edit
            </Button>
            <DeleteButton
              variant="quiet"
              of={["groups", name]}

              title={`Delete the group ${name}?`}
              consequence="Its ceiling is deleted with it. Only an empty group can be deleted."
              action="Delete group"
              onConfirm={() => call("DELETE /admin/groups/:name", { params: { name } })}
            >
              Delete
            </DeleteButton>
          </>
        )}
      />
      {adding.isOpen && <GroupDialog onClose={adding.close} />}
      {editedName && (
        <EditDialog of={GROUP} params={{ name: editedName }} Dialog={GroupDialog} onClose={() => edit("")} />
      )}
      {cappedName && (
        <Editor of={GROUP} params={{ name: cappedName }} onClose={() => cap("")}>
          {(editing) => (
            <ToolCeilingDialog
              title={`Ceiling of ${cappedName}`}
              description="The most that the group's agents can use. It grants nothing by itself."
              current={editing.saved.ceiling}
              changeTo={(tools) => ({ type: "group_ceiling", name: cappedName, tools })}
              onSave={(tools) =>
                editing.write("PUT /admin/groups/:name/ceiling", { params: { name: cappedName }, body: { tools } })
              }
              onClose={() => cap("")}
            />
          )}
        </Editor>
      )}
    </>
  );
}
