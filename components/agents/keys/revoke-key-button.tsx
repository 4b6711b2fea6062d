import { call } from "@/components/api/client";
import { ConfirmButton } from "@/components/ui/dialog";

export function RevokeKeyButton({ id, prefix, agent }: { id: string; prefix: string; agent: string }) {
  return (
    <ConfirmButton
      title={`Revoke ${prefix}…?`}
      consequence={`The very next request that ${agent} makes with this key is refused. This cannot be undone.`}
      action="Revoke key"
      onConfirm={() => call("POST /agent-api-keys/:keyId/revoke", { params: { keyId: id } })}
    >
      Revoke
    </ConfirmButton>
  );
}
