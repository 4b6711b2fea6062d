import { toast } from "sonner";
import { call } from "@/components/api/client";
import { ScopeField } from "@/components/shared/scopes/scope-field";
import { ScopeWarnings } from "@/components/shared/scopes/scope-warnings";
import { ungrantable } from "@/components/shared/scopes/selection";
import { useSession } from "@/components/shared/session";
import { FormDialog } from "@/components/ui/dialog";
import { SelectField, TextField, type Values } from "@/components/ui/form";
import { useUrlState } from "@/components/ui/use-url-state";
import { lengthOf } from "./duration";

const DURATIONS = [900, 3600, 14_400, 28_800, 86_400, 259_200, 604_800].map(
  (seconds) => [String(seconds), lengthOf(seconds)] as const,
);

export function RequestDialog({ onClose }: { onClose: () => void }) {
  const [scope, setScope] = useUrlState("scope");

  const { authority } = useSession();
  const isHeld = scope !== "" && !ungrantable(authority, [scope]);
  function close() {
    setScope("");
    onClose();
  }

  async function ask({ text }: Values) {
    const body = { scope, reason: text("reason"), durationSeconds: Number(text("durationSeconds")) };
    const { data } = await call("POST /v1/me/scope-requests", { body });
    // The same request again gets the answer that it got before.
    if (data.status === "rejected") throw new Error(`This very request was just rejected. ${data.note ?? ""}`);
    toast("Your request is in the approvals inbox.");
    close();
  }

  return (
    <FormDialog
      title="Ask for a scope"
      description="Somebody else who holds it has to approve. It never beats a denial or a ceiling."
      submit="Send request"
      blocked={!scope ? "Choose a scope first" : isHeld ? `You already hold ${scope}.` : undefined}
      onSubmit={ask}
      onClose={close}
    >
      <ScopeField value={scope} onChange={setScope} />
      <ScopeWarnings scopes={[scope]} onReplace={(_, better) => setScope(better)} />
      <TextField name="reason" label="Reason" hint="The approver reads this." maxLength={1000} required />
      <SelectField
        name="durationSeconds"
        label="For how long"
        hint="Counted from the approval."
        options={DURATIONS}
        defaultValue="3600"
      />
    </FormDialog>
  );
}
