import { call } from "@/components/api/client";
import { DeleteButton } from "@/components/shared/dependents/delete-button";
import type { ButtonProps } from "@/components/ui/button";
import { useWhyNotEditable, type Member } from "./member";

interface Props extends Required<Pick<ButtonProps, "variant">> {
  member: Member;
  onRemoved?: () => void;
}

const ENDS =
  "Their access, user keys, agent tokens and temporary grants end at once, and invitations that they sent stop working. Their sessions, memories and audit entries stay, and so do the agent keys that they issued.";
const REJOINS =
  "Single sign-on lets them in again if their groups or the default roles give them a role, so remove them at the provider too.";

export function RemoveMember({ member, variant, onRemoved }: Props) {
  const { id, email, sso } = member;
  return (
    <DeleteButton
      of={["members", id]}
      variant={variant}
      blocked={useWhyNotEditable("remove")(member)}
      title={`Remove ${email}?`}
      consequence={sso?.mayRejoin ? `${ENDS} ${REJOINS}` : ENDS}
      action="Remove member"
      onConfirm={() => call("DELETE /v1/org/members/:id", { params: { id } }).then(onRemoved)}
    >
      Remove
    </DeleteButton>
  );
}
