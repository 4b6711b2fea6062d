import { toast } from "sonner";
import { useApi } from "@/components/api/hooks";
import { APPROVAL_SETTINGS } from "@/components/shared/editables";
import { useSession } from "@/components/shared/session";
import { Editor, type Editing } from "@/components/ui/editing/editor";
import { Check, Form, FormError, SelectField, Submit, type Values } from "@/components/ui/form";
import { Pending, Section } from "@/components/ui/page";
import { WebhookSection } from "./webhook-section";

const LIFETIMES: Record<number, string> = {
  300: "5 minutes",
  900: "15 minutes",
  3600: "An hour",
  14_400: "4 hours",
  86_400: "A day",
  604_800: "7 days",
  2_592_000: "30 days",
};

export function ApprovalSettings() {
  const blocked = useSession().lacksOwn("guardrails:write");
  const { data, error } = useApi("GET /v1/org/approval-settings");
  if (!data) return <Pending error={error} />;

  return (
    <>
      <Section title="Rules">
        <Editor of={APPROVAL_SETTINGS}>{(editing) => <RulesForm editing={editing} blocked={blocked} />}</Editor>
      </Section>
      <WebhookSection host={data.data.webhookHost} blocked={blocked} />
    </>
  );
}

function RulesForm({
  editing,
  blocked,
}: {
  editing: Editing<"GET /v1/org/approval-settings">;
  blocked: string | undefined;
}) {
  const { requireSecondPerson, expiresInSeconds: seconds } = editing.saved;

  async function save({ text }: Values) {
    const body = {
      requireSecondPerson: text("requireSecondPerson") === "on",
      expiresInSeconds: Number(text("expiresInSeconds")),
    };
    await editing.write("PATCH /v1/org/approval-settings", { body });
    toast("Rules saved.");
  }

  return (
    <Form onSubmit={save} className="panel grid gap-4 p-4">
      <Check
        name="requireSecondPerson"
        label="Require a second person"
        hint="Only a member may approve, and not one who started, scheduled or continued the work, or who is behind its key or token."
        disabled={blocked !== undefined}
        defaultChecked={requireSecondPerson}
      />
      <div className="max-w-sm">
        <SelectField
          name="expiresInSeconds"
          label="Expire after"
          hint="How long a new approval can be decided and used."
          options={{ [seconds]: `${seconds.toLocaleString()} seconds`, ...LIFETIMES }}
          disabled={blocked !== undefined}
          defaultValue={seconds}
        />
      </div>
      <FormError />
      <Submit blocked={blocked} className="justify-self-start">
        Save rules
      </Submit>
    </Form>
  );
}
