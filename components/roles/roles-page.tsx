"use client";

import { Plus } from "lucide-react";
import { call } from "../api/client";
import { useApi } from "../api/hooks";
import { ScopeChips } from "../scopes/scope-chips";
import { useSession } from "../shell/session";
import { Badge } from "../ui/badge";
import { Button } from "../ui/button";
import { ConfirmButton } from "../ui/dialog";
import { Page } from "../ui/page";
import { matches, PageSearch, useSearch } from "../ui/search";
import { Stacked, Table } from "../ui/table";
import { useUrlDialog, useUrlState } from "../ui/use-url-state";
import { RoleDetails, RoleDialog, type Role } from "./role-dialog";

export function RolesPage() {
  const { lacks } = useSession();
  const { data, error } = useApi("GET /v1/org/roles");
  const search = useSearch();
  const creating = useUrlDialog("role");
  const [selectedName, select] = useUrlState("role");
  const selected = data?.data.find(({ name }) => name === selectedName);
  const isEditable = (role: Role) => !role.builtIn && !lacks("org:roles:write");
  const Selected = selected && isEditable(selected) ? RoleDialog : RoleDetails;

  return (
    <Page
      title="Roles"
      description="A member holds the scopes of all their roles. A denial in any one of them wins."
      actions={
        <Button variant="primary" blocked={lacks("org:roles:write")} onClick={creating.open}>
          <Plus /> New role
        </Button>
      }
    >
      <PageSearch label="Search roles and scopes" />
      <Table
        label="Roles"
        rows={data?.data.filter((role) => matches(search, role.name, role.description, ...role.scopes))}
        error={error}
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
              <ConfirmButton
                variant="quiet"
                blocked={
                  lacks("org:roles:delete") ?? (role.memberCount > 0 ? "Take it off its members first." : undefined)
                }
                title={`Delete the role ${role.name}?`}
                consequence="No member holds it, so nobody's access changes."
                action="Delete role"
                onConfirm={() => call("DELETE /v1/org/roles/:name", { params: { name: role.name } })}
              >
                Delete
              </ConfirmButton>
            )}
            <Button variant="quiet" onClick={() => select(role.name)}>
              {isEditable(role) ? "Edit" : "View"}
            </Button>
          </>
        )}
      />
      {creating.isOpen && <RoleDialog onClose={creating.close} />}
      {selected && <Selected role={selected} onClose={() => select("")} />}
    </Page>
  );
}
