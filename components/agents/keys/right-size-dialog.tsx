import { useApi } from "@/components/api/hooks";
import { Suggestion, whyNotApply } from "@/components/shared/access-analysis/suggestion";
import { ungrantable } from "@/components/shared/scopes/selection";
import { useSession } from "@/components/shared/session";
import { FormDialog } from "@/components/ui/dialog";
import type { Key } from "./key-status";
import { RotationFields, useRotation } from "./rotation";

export function RightSizeDialog({ old, onClose }: { old: Key; onClose: () => void }) {
  const { authority } = useSession();
  const { rotate, secret } = useRotation(old);
  const { data, error, isFetchedAfterMount } = useApi(
    "GET /agent-api-keys/:keyId/right-size",
    { params: { keyId: old.id } },
    { enabled: !secret },
  );
  if (secret) return secret;

  // A suggestion from an earlier visit would leave out what the key has done since.
  const suggested = isFetchedAfterMount && !error ? data?.data : undefined;
  const scopes = suggested?.scopes ?? [];
  return (
    <FormDialog
      title={`Right-size ${old.prefix}…`}
      description="The smallest set of scopes that covers what this key has done. Applying it rotates the key, so the agent gets a new secret."
      submit="Rotate to these scopes"
      blocked={whyNotApply(suggested) ?? ungrantable(authority, scopes)}
      onSubmit={(values) => rotate(scopes, values)}
      onClose={onClose}
    >
      <Suggestion {...{ suggested, error }} />
      {suggested?.isNarrower && (
        <div className="grid gap-4 border-t pt-4 sm:grid-cols-2">
          <RotationFields old={old} />
        </div>
      )}
    </FormDialog>
  );
}
