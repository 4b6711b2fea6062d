import { useState } from "react";
import { call, type Item } from "@/components/api/client";
import { usePages } from "@/components/api/hooks";
import { useSession } from "@/components/shared/session";
import { ConfirmButton, FormDialog } from "@/components/ui/dialog";
import { TextField } from "@/components/ui/form";
import { Section } from "@/components/ui/page";
import { useSearch } from "@/components/ui/search";
import { SecretDialog } from "@/components/ui/secret-dialog";
import { Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { RoleBadges, RoleChoice } from "../members/role-choice";

export function InviteDialog({ onClose }: { onClose: () => void }) {
  const [made, setMade] = useState<Item<"POST /v1/org/invitations">>();
  if (made) {
    const description = `Ambit sends no email. Give this link to ${made.email}: it works once, for seven days.`;
    return (
      <SecretDialog
        title="Invitation ready"
        description={description}
        label="Invitation link"
        secret={made.url}
        onClose={onClose}
      />
    );
  }
  return (
    <FormDialog
      title="Invite a member"
      description="You get a link to send to them."
      submit="Create link"
      onClose={onClose}
      onSubmit={async ({ text, all }) =>
        setMade((await call("POST /v1/org/invitations", { body: { email: text("email"), roles: all("roles") } })).data)
      }
    >
      <TextField name="email" label="Email" inputMode="email" required />
      <RoleChoice />
    </FormDialog>
  );
}

export function PendingInvitations() {
  const { lacks } = useSession();
  const invitations = usePages("GET /v1/org/invitations", { q: useSearch() });
  if (!invitations.rows?.length) return null;
  return (
    <Section title="Pending invitations">
      <Table
        {...invitations}
        label="Invitations"
        rowKey={({ id }) => id}
        empty={null}
        columns={{
          Email: ({ email }) => <span className="font-medium">{email}</span>,
          Roles: ({ roles }) => <RoleBadges roles={roles} />,
          Expires: ({ expiresAt }) => <Time at={expiresAt} />,
        }}
        actions={({ id, email }) => (
          <ConfirmButton
            variant="quiet"
            blocked={lacks("org:members:write")}
            title={`Withdraw the invitation of ${email}?`}
            consequence="Its link stops working at once."
            action="Withdraw invitation"
            onConfirm={() => call("DELETE /v1/org/invitations/:id", { params: { id } })}
          >
            Withdraw
          </ConfirmButton>
        )}
      />
    </Section>
  );
}
