import { toast } from "sonner";
import { SHIP_RULES } from "@/components/shared/editables";
import { useSession } from "@/components/shared/session";
import { Editor, type Editing } from "@/components/ui/editing/editor";
import { Check, Form, FormError, SelectField, Submit, TextField, type Values } from "@/components/ui/form";
import { Section } from "@/components/ui/page";

const METHODS = { merge: "Merge commit", squash: "Squash", rebase: "Rebase" };

export function ShipRules() {
  return <Editor of={SHIP_RULES}>{(editing) => <RulesForm editing={editing} />}</Editor>;
}

function RulesForm({ editing }: { editing: Editing<"GET /v1/org/ship-rules"> }) {
  const blocked = useSession().lacksOwn("guardrails:write");
  const rules = editing.saved;

  async function save({ text }: Values) {
    const body = {
      requireApproval: text("requireApproval") === "on",
      requireChecks: text("requireChecks") === "on",
      requiredReviews: Number(text("requiredReviews")),
      mergeMethod: text("mergeMethod") as keyof typeof METHODS,
    };
    await editing.write("PUT /v1/org/ship-rules", { body });
    toast("Ship rules saved.");
  }

  return (
    <Section title="Ship rules" description="What must hold before Ambit merges a task's pull request.">
      <Form onSubmit={save} className="panel grid gap-4 p-4">
        <fieldset disabled={blocked !== undefined} className="grid min-w-0 gap-4">
          <Check
            name="requireApproval"
            label="Require an approval"
            hint="Each shipment waits under Approvals until a person allows it."
            defaultChecked={rules.requireApproval}
          />
          <Check
            name="requireChecks"
            label="Require CI"
            hint="Without this, a commit that has no check at all may ship. One with a failing check never may."
            defaultChecked={rules.requireChecks}
          />
          <div className="grid max-w-2xl gap-4 sm:grid-cols-2">
            <TextField
              name="requiredReviews"
              label="Approving reviews"
              hint="Of the head commit on GitHub, by people who may write there."
              type="number"
              min={0}
              max={10}
              required
              defaultValue={rules.requiredReviews}
            />
            <SelectField name="mergeMethod" label="Merge method" options={METHODS} defaultValue={rules.mergeMethod} />
          </div>
        </fieldset>
        <FormError />
        <Submit blocked={blocked} className="justify-self-start">
          Save ship rules
        </Submit>
      </Form>
    </Section>
  );
}
