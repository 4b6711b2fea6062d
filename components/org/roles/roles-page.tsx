"use client";

import { call } from "@/components/api/client";
import { useApi } from "@/components/api/hooks";
import { DeleteButton } from "@/components/shared/dependents/delete-button";
import { ROLE } from "@/components/shared/editables";
import { ScopeChips } from "@/components/shared/scopes/scope-chips";
import { useSession } from "@/components/shared/session";
import { Badge } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { EditDialog } from "@/components/ui/editing/editor";
import { ListPage } from "@/components/ui/list-page";
import { useMatching } from "@/components/ui/search";
import { Stacked, Table } from "@/components/ui/table";
import { useUrlState } from "@/components/ui/use-url-state";
import { RightSizeDialog } from "./right-size-dialog";
import { RoleDetails, RoleDialog, type Role } from "./role-dialog";

export function RolesPage() {
  const { lacks, lacksOwn } = useSession();
  const { data, error } = useApi("GET /v1/org/roles");
  const roles = useMatching({ data: data?.data, error }, (role) => [role.name, role.description, ...role.scopes]);
  const [selectedName, select] = useUrlState("role");
  const selected = data?.data.find(({ name }) => name === selectedName);
  const [sized, size] = useUrlState("right-size");
  const isEditable = (role: Role) => !role.builtIn && !lacksOwn("org:roles:write");
  // It need not be in the list, so that the dialog stays open with its input if the role is deleted.
  const isEditing = data && selectedName && !selected?.builtIn && !lacksOwn("org:roles:write");

  return (
    <ListPage
      title="Roles"
      description="A member holds the scopes of all their roles. A denial in any one of them wins."
      search="Search roles and scopes"
      add={{ label: "New role", name: "role", Dialog: RoleDialog, blocked: lacksOwn("org:roles:write") }}
    >
      <Table
        {...roles}
        label="Roles"
        rowKey={({ name }) => name}
        empty={null}
        columns={{
          Role: ({ name, description, builtIn }) => (
            <Stacked under={description}>
              {name} {builtIn && <Badge>Built in</Badge>}
            </Stacked>
          ),
          Scopes: ({ scopes }) => <ScopeChips scopes={scopes} max={3} />,
          Members: ({ memberCount }) => memberCount,
        }}
        actions={(role) => (
          <>
            {!role.builtIn && (
              <Button variant="quiet" blocked={lacks("admin:audit")} onClick={() => size(role.name)}>
                Right-size
              </Button>
            )}
            <Button variant="quiet" onClick={() => select(role.name)}>
              {isEditable(role) ? "Edit" : "View"}
            </Button>
            {!role.builtIn && (
              <DeleteButton
                of={["roles", role.name]}
                variant="quiet"
                blocked={lacksOwn("org:roles:delete")}
                title={`Delete the role ${role.name}?`}
                consequence="Only a role that is not in use can be deleted, so nobody's access changes."
                action="Delete role"
                onConfirm={() => call("DELETE /v1/org/roles/:name", { params: { name: role.name } })}
              >
                Delete
              </DeleteButton>
            )}
          </>
        )}
      />
      {isEditing && (
        <EditDialog of={ROLE} params={{ name: selectedName }} Dialog={RoleDialog} onClose={() => select("")} />
      )}
      {selected && !isEditing && <RoleDetails role={selected} onClose={() => select("")} />}
      {sized && <EditDialog of={ROLE} params={{ name: sized }} Dialog={RightSizeDialog} onClose={() => size("")} />}
    </ListPage>
  );
}
