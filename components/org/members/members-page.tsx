"use client";

import { usePages } from "@/components/api/hooks";
import { useSession } from "@/components/shared/session";
import { Badge } from "@/components/ui/badge";
import { AddButton, Button } from "@/components/ui/button";
import { Page } from "@/components/ui/page";
import { PageSearch, useSearch } from "@/components/ui/search";
import { StackedLink, Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { useUrlDialog, useUrlState } from "@/components/ui/use-url-state";
import { InviteDialog, PendingInvitations } from "../invitations/invitations";
import { useWhyNotEditable } from "./member";
import { RemoveMember } from "./remove-member";
import { RoleBadges } from "./role-choice";
import { MemberRolesDialog } from "./roles-dialog";

export function MembersPage() {
  const { me, lacksOwn } = useSession();
  const members = usePages("GET /v1/org/members", { q: useSearch() });
  const whyNotEditable = useWhyNotEditable();
  const inviting = useUrlDialog("invite");
  const [editedId, edit] = useUrlState("member");

  return (
    <Page
      title="Members"
      description="The people who can sign in to this organization, and the roles that decide what they may do."
      actions={
        <AddButton blocked={lacksOwn("org:members:write")} onClick={inviting.open}>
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
            <StackedLink
              href={`/console/members/${id}`}
              under={email}
              badge={id === me.identity.id && <Badge>You</Badge>}
            >
              {name}
            </StackedLink>
          ),
          Roles: (member) => <RoleBadges roles={member.roles} />,
          Joined: ({ createdAt }) => <Time at={createdAt} />,
        }}
        actions={(member) => (
          <>
            <Button variant="quiet" blocked={whyNotEditable(member)} onClick={() => edit(member.id)}>
              Change roles
            </Button>
            <RemoveMember variant="quiet" member={member} />
          </>
        )}
      />
      <PendingInvitations />
      {inviting.isOpen && <InviteDialog onClose={inviting.close} />}
      {editedId && <MemberRolesDialog id={editedId} onClose={() => edit("")} />}
    </Page>
  );
}
