import { toast } from "sonner";
import { call, type Item } from "@/components/api/client";
import { PreviewResult } from "@/components/shared/access-analysis/preview-result";
import { counted } from "@/components/ui/amounts";
import { Notice } from "@/components/ui/badge";
import { ConfirmButton } from "@/components/ui/dialog";
import { Form, FormError, Submit } from "@/components/ui/form";
import { Section } from "@/components/ui/page";
import { ChangeList, titleOf } from "./change-list";
import { PlanWarnings } from "./plan-warnings";
import type { Draft } from "./policy-form";

export interface Planned {
  draft: Draft;
  plan: Item<"POST /v1/policy/plan">;
}

export function PlanResult({ draft, plan, onApplied }: Planned & { onApplied: () => void }) {
  const { changes, notes, warnings, preview, fingerprint } = plan;
  if (changes.length === 0)
    return (
      <>
        <PlanWarnings warnings={warnings} />
        <Notice tone="good">No changes: the policy is already as the file says. {notes.join(" ")}</Notice>
      </>
    );

  async function apply() {
    const { data } = await call("POST /v1/policy/apply", { body: { ...draft, fingerprint } });
    toast(`Applied ${counted(data.changes.length, "change")}.`);
    onApplied();
  }

  const action = `Apply ${counted(changes.length, "change")}`;
  const deleted = changes.filter((change) => change.action === "delete").map(titleOf);
  const more = deleted.length > 10 ? `, and ${deleted.length - 10} more` : "";
  return (
    <>
      <PlanWarnings warnings={warnings} />
      <Section title="Changes" description="All of them are applied, or none.">
        <ChangeList changes={changes} />
        {notes.map((note) => (
          <Notice key={note} tone="warn">
            {note}
          </Notice>
        ))}
      </Section>
      {preview && (
        <Section title="Preview">
          <PreviewResult preview={preview} isPartial={plan.isPreviewPartial} />
        </Section>
      )}
      {deleted.length > 0 ? (
        <ConfirmButton
          title={`${action}, and delete ${deleted.length}?`}
          consequence={`This deletes: ${deleted.slice(0, 10).join(", ")}${more}.`}
          action="Apply and delete"
          onConfirm={apply}
          className="justify-self-start"
        >
          {action}
        </ConfirmButton>
      ) : (
        <Form onSubmit={apply}>
          <FormError />
          <Submit className="justify-self-start">{action}</Submit>
        </Form>
      )}
    </>
  );
}
