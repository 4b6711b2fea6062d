"use client";

import { useState } from "react";
import { toast } from "sonner";
import { call, type Item } from "@/components/api/client";
import { usePages } from "@/components/api/hooks";
import { LivePreview } from "@/components/shared/access-analysis/live-preview";
import { MEMBER } from "@/components/shared/editables";
import { useSession } from "@/components/shared/session";
import { Badge } from "@/components/ui/badge";
import { AddButton, Button } from "@/components/ui/button";
import { ConfirmButton, FormDialog } from "@/components/ui/dialog";
import { EditDialog, type Editing } from "@/components/ui/editing/editor";
import { Page } from "@/components/ui/page";
import { PageSearch, useSearch } from "@/components/ui/search";
import { Stacked, Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { useUrlDialog, useUrlState } from "@/components/ui/use-url-state";
import { mergeRoles } from "@/lib/scopes/built-in-roles";
import { missingScope } from "@/lib/scopes/decide";
import { findExcess } from "@/lib/scopes/fits-within";
import { compileLayer } from "@/lib/scopes/layer";
import { withoutLoans } from "@/lib/scopes/loans";
import { InviteDialog, PendingInvitations } from "../invitations/invitations";
import { RoleBadges, RoleChoice, useRoles } from "./role-choice";

type Member = Item<"GET /v1/org/members">;

export function MembersPage() {
  const { me, authority, lacks } = useSession();
  const members = usePages("GET /v1/org/members", { q: useSearch() });
  const roles = useRoles();
  const inviting = useUrlDialog("invite");
  const [editedId, edit] = useUrlState("member");

  function whyNotEditable(member: Member): string | undefined {
    const excess = findExcess([compileLayer("roles", mergeRoles(member.roles, roles))], withoutLoans(authority));
    return lacks("org:members:write") ?? (excess && `They hold ${missingScope(excess)}, and you do not.`);
  }

  return (
    <Page
      title="Members"
      description="The people who can sign in to this organization, and the roles that decide what they may do."
      actions={
        <AddButton blocked={lacks("org:members:write")} onClick={inviting.open}>
          Invite
        </AddButton>
      }
    >
      <PageSearch label="Search by name or email" />
      <Table
        {...members}
        label="Members"
        rowKey={({ id }) => id}
        empty={null}
        columns={{
          Member: ({ id, name, email }) => (
            <Stacked under={email}>
              {name} {id === me.identity.id && <Badge>You</Badge>}
            </Stacked>
          ),
          Roles: (member) => <RoleBadges roles={member.roles} />,
          Joined: ({ createdAt }) => <Time at={createdAt} />,
        }}
        actions={(member) => (
          <>
            <Button variant="quiet" blocked={whyNotEditable(member)} onClick={() => edit(member.id)}>
              Change roles
            </Button>
            <ConfirmButton
              variant="quiet"
              blocked={whyNotEditable(member)}
              title={`Remove ${member.email}?`}
              consequence="They lose access and their user keys at once. Agent keys that they issued keep working."
              action="Remove member"
              onConfirm={() => call("DELETE /v1/org/members/:id", { params: { id: member.id } })}
            >
              Remove
            </ConfirmButton>
          </>
        )}
      />
      <PendingInvitations />
      {inviting.isOpen && <InviteDialog onClose={inviting.close} />}
      {editedId && <EditDialog of={MEMBER} params={{ id: editedId }} Dialog={RolesDialog} onClose={() => edit("")} />}
    </Page>
  );
}

function RolesDialog({ editing, onClose }: { editing: Editing<"GET /v1/org/members/:id">; onClose: () => void }) {
  const member = editing.saved;
  const [roles, setRoles] = useState(member.roles);
  return (
    <FormDialog
      title={`Roles of ${member.email}`}
      description="The change applies from their next request."
      pinned={<LivePreview change={{ type: "member", id: member.id, roles }} isTall />}
      submit="Save roles"
      onClose={onClose}
      onSubmit={async ({ all }) => {
        await editing.write("PATCH /v1/org/members/:id", { params: { id: member.id }, body: { roles: all("roles") } });
        toast("Roles saved.");
        onClose();
      }}
    >
      <RoleChoice held={member.roles} onChange={setRoles} />
    </FormDialog>
  );
}
