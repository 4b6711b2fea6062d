import { Layers } from "lucide-react";
import { call } from "@/components/api/client";
import { useApi } from "@/components/api/hooks";
import { DeleteButton } from "@/components/shared/dependents/delete-button";
import { CAPABILITY_ROLE } from "@/components/shared/editables";
import { useSession } from "@/components/shared/session";
import { AddButton, Button } from "@/components/ui/button";
import { EditDialog } from "@/components/ui/editing/editor";
import { Empty } from "@/components/ui/page";
import { matches, PageSearch, Toolbar, useSearch } from "@/components/ui/search";
import { Stacked, Table } from "@/components/ui/table";
import { useUrlDialog, useUrlState } from "@/components/ui/use-url-state";
import { CapabilityRoleDialog } from "./capability-role-dialog";
import { ToolChips } from "./tool-chips";

export function CapabilityRoles() {
  const blocked = useSession().lacksOwn("agent:manage");
  const { data: roles, error } = useApi("GET /v1/roles");
  const search = useSearch();
  const adding = useUrlDialog("role");
  const [editedName, edit] = useUrlState("role");
  return (
    <>
      <Toolbar>
        <PageSearch label="Search roles and their tools" />
        <AddButton blocked={blocked} onClick={adding.open}>
          New role
        </AddButton>
      </Toolbar>
      <Table
        label="Capability roles"
        rows={roles?.filter(({ name, description, tools }) => matches(search, name, description, ...tools))}
        error={error}
        rowKey={({ name }) => name}
        empty={
          <Empty icon={Layers} title="No capability roles">
            A capability role is a named set of tools. Give it to several agents, and change what they all have in one
            place.
          </Empty>
        }
        columns={{
          Role: ({ name, description }) => <Stacked under={description}>{name}</Stacked>,
          Tools: ({ tools }) => <ToolChips tools={tools} />,
        }}
        actions={({ name }) => (
          <>
            <Button variant="quiet" blocked={blocked} onClick={() => edit(name)}>
              Edit
            </Button>
            <DeleteButton
              variant="quiet"
              of={["capability-roles", name]}
              blocked={blocked}
              title={`Delete the capability role ${name}?`}
              consequence="It is taken off every agent that has it."
              action="Delete role"
              onConfirm={() => call("DELETE /admin/roles/:name", { params: { name } })}
            >
              Delete
            </DeleteButton>
          </>
        )}
      />
      {adding.isOpen && <CapabilityRoleDialog onClose={adding.close} />}
      {editedName && (
        <EditDialog
          of={CAPABILITY_ROLE}
          params={{ name: editedName }}
          Dialog={CapabilityRoleDialog}
          onClose={() => edit("")}
        />
      )}
    </>
  );
}
