import { call } from "@/components/api/client";
import { useApi } from "@/components/api/hooks";
import { counted } from "@/components/ui/amounts";
import { Notice } from "@/components/ui/badge";
import { FormDialog } from "@/components/ui/dialog";
import { Pending } from "@/components/ui/page";

interface Props {
  id: string;
  onClose: () => void;
}

export function RevokeDialog({ id, onClose }: Props) {
  return (
    <FormDialog
      title={`Revoke the agent ${id}?`}
      description="Its keys are refused and its runs stop, until you unrevoke it. Its tokens and delegations end for good. Its settings are kept."
      submit="Revoke agent"
      variant="danger"
      onSubmit={() => call("POST /admin/agents/:id/revoke", { params: { id } }).then(onClose)}
      onClose={onClose}
    >
      <Notice>If a key may have leaked, kill the agent instead. That ends its keys for good.</Notice>
    </FormDialog>
  );
}

export function UnrevokeDialog({ id, onClose }: Props) {
  // The keys that a kill would end are those that have not ended, which are the ones that unrevoking lets in again.
  const { data, error, isFetchedAfterMount } = useApi("GET /v1/agents/:id/kill", { params: { id } });
  const refusal = useApi("GET /v1/agents/:id/unrevoke", { params: { id } }).data?.data.refusal ?? undefined;
  const keys = isFetchedAfterMount ? data?.data.alone.keys : undefined;
  return (
    <FormDialog
      title={`Unrevoke the agent ${id}?`}
      description="It can be run again, with the tools that it had. Its old tokens and delegations do not come back."
      submit="Unrevoke agent"
      blocked={refusal}
      onSubmit={() => call("POST /admin/agents/:id/unrevoke", { params: { id } }).then(onClose)}
      onClose={onClose}
    >
      {refusal ? (
        <Notice tone="bad">You cannot unrevoke it. {refusal}</Notice>
      ) : keys === undefined ? (
        <Pending error={error} />
      ) : keys === 0 ? (
        <Notice>No key comes back. Keys that were killed, revoked or expired stay ended, so issue a new one.</Notice>
      ) : (
        <Notice tone="warn">{counted(keys, "key")} will work again at once.</Notice>
      )}
    </FormDialog>
  );
}
