import { useState } from "react";
import { toast } from "sonner";
import { useApi } from "@/components/api/hooks";
import { LivePreview } from "@/components/shared/access-analysis/live-preview";
import { MEMBER } from "@/components/shared/editables";
import { useSession } from "@/components/shared/session";
import { Notice } from "@/components/ui/badge";
import { FormDialog } from "@/components/ui/dialog";
import { EditDialog, type Editing } from "@/components/ui/editing/editor";
import { useUrlState } from "@/components/ui/use-url-state";
import { OWNER } from "@/lib/scopes/built-in-roles";
import { ONLY_OWNER, useWhyNotEditable, type Member } from "./member";
import { RoleChoice, useRoles } from "./role-choice";
import { suggestRoles } from "./suggested-roles";

/** `?addRole=` and `?removeRole=` fill in a change. */
export function MemberRolesDialog({ id, onClose }: { id: string; onClose: () => void }) {
  const { lacks } = useSession();
  const [add, setAdd] = useUrlState("addRole");
  const [, setRemove] = useUrlState("removeRole");
  const { isLoading } = useApi("GET /v1/org/roles", {}, { enabled: !lacks("org:roles:read") });

  function close() {
    setAdd("");
    setRemove("");
    onClose();
  }

  // The form is filled in once, and the role to add has to be known by then.
  if (add && isLoading) return null;
  return <EditDialog of={MEMBER} params={{ id }} Dialog={RolesForm} onClose={close} />;
}

function RolesForm({ editing, onClose }: { editing: Editing<"GET /v1/org/members/:id">; onClose: () => void }) {
  const member = editing.saved;
  const { authority } = useSession();
  const known = useRoles();
  const [add] = useUrlState("addRole");
  const [remove] = useUrlState("removeRole");
  const [suggested] = useState(() => suggestRoles(member.roles, { add, remove }, known, authority));
  const [roles, setRoles] = useState(suggested.roles);
  const blocked = useWhyNotEditable()(member);

  async function save() {
    await editing.write("PATCH /v1/org/members/:id", { params: { id: member.id }, body: { roles } });
    toast("Roles saved.");
    onClose();
  }

  return (
    <FormDialog
      title={`Roles of ${member.email}`}
      description="The change applies from their next request."
      pinned={!blocked && <LivePreview change={{ type: "member", id: member.id, roles }} isTall />}
      submit="Save roles"
      blocked={blocked}
      onClose={onClose}
      onSubmit={save}
    >
      {member.isOnlyOwner && <Notice tone="warn">{ONLY_OWNER}</Notice>}
      {suggested.made.length > 0 && (
        <Notice tone="accent">
          The link that you followed suggests <strong className="font-semibold">{suggested.made.join(" and ")}</strong>.
          That is filled in below, and nothing changes until you save.
        </Notice>
      )}
      {suggested.skipped.map((reason) => (
        <Notice key={reason}>{reason}</Notice>
      ))}
      <SingleSignOnNotice sso={member.sso} roles={roles} />
      <RoleChoice held={member.roles} initial={suggested.roles} onChange={setRoles} />
    </FormDialog>
  );
}

export function SingleSignOnNotice({ sso, roles }: Pick<Member, "sso" | "roles">) {
  if (!sso || sso.replacesRoles === "never" || roles.includes(OWNER)) return null;
  return sso.replacesRoles === "always" ? (
    <Notice tone="warn">
      Their roles come from their single sign-on groups. A change made here lasts only until their next single sign-on.
      For one that lasts, change their groups at the provider, or the roles that a group gives.
    </Notice>
  ) : (
    <Notice>If they use single sign-on while in a group that gives roles, those roles replace these.</Notice>
  );
}
