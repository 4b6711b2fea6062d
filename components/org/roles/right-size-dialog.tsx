import { toast } from "sonner";
import { useApi } from "@/components/api/hooks";
import { Suggestion, whyNotApply } from "@/components/shared/access-analysis/suggestion";
import { useSession } from "@/components/shared/session";
import { FormDialog } from "@/components/ui/dialog";
import type { Editing } from "@/components/ui/editing/editor";

export function RightSizeDialog({
  editing,
  onClose,
}: {
  editing: Editing<"GET /v1/org/roles/:name">;
  onClose: () => void;
}) {
  const { name } = editing.saved;
  const { lacksOwn } = useSession();
  const { data, error, isFetchedAfterMount } = useApi("GET /v1/org/roles/:name/right-size", { params: { name } });
  const suggested = isFetchedAfterMount && !error ? data?.data : undefined;

  async function save() {
    await editing.write("PATCH /v1/org/roles/:name", { params: { name }, body: { scopes: suggested?.scopes } });
    toast("Role saved.");
    onClose();
  }

  return (
    <FormDialog
      title={`Right-size ${name}`}
      description="The smallest set of scopes that covers what its members have needed it for. Every denial is kept."
      submit="Save these scopes"
      blocked={lacksOwn("org:roles:write") ?? whyNotApply(suggested)}
      onSubmit={save}
      onClose={onClose}
    >
      <Suggestion {...{ suggested, error }} />
    </FormDialog>
  );
}
