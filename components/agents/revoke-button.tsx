import { call } from "@/components/api/client";
import { useSession } from "@/components/shared/session";
import { ConfirmButton } from "@/components/ui/dialog";

export function RevokeButton({ id, revoked }: { id: string; revoked: boolean }) {
  const blocked = useSession().lacks("agent:manage");
  const verb = revoked ? "Unrevoke" : "Revoke";
  return (
    <ConfirmButton
      variant="secondary"
      blocked={blocked}
      title={`${verb} the agent ${id}?`}
      consequence={
        revoked
          ? "Its keys work again, with all the tools that it had. Its old tokens do not come back."
          : "All of its keys, tokens and delegations stop at once. Its settings are kept, and unrevoking brings the keys back."
      }
      action={`${verb} agent`}
      onConfirm={() => call(`POST /admin/agents/:id/${revoked ? "unrevoke" : "revoke"}`, { params: { id } })}
    >
      {verb}
    </ConfirmButton>
  );
}
