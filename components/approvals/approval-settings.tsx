import { toast } from "sonner";
import { call } from "@/components/api/client";
import { useApi } from "@/components/api/hooks";
import { useSession } from "@/components/shared/session";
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

async function save({ text }: Values) {
  const body = {
    requireSecondPerson: text("requireSecondPerson") === "on",
    expiresInSeconds: Number(text("expiresInSeconds")),
  };
  await call("PATCH /v1/org/approval-settings", { body });
  toast("Rules saved.");
}

export function ApprovalSettings() {
  const blocked = useSession().lacks("guardrails:write");
  const { data, error } = useApi("GET /v1/org/approval-settings");
  if (!data) return <Pending error={error} />;

  const { requireSecondPerson, expiresInSeconds: seconds, webhookHost } = data.data;
  return (
    <>
      <Section title="Rules">
        <Form key={`${String(requireSecondPerson)}/${seconds}`} onSubmit={save} className="panel grid gap-4 p-4">
          <Check
            name="requireSecondPerson"
            label="Require a second person"
            hint="Only a member other than the one who issued the agent's key, or minted its token, may approve."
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
      </Section>
      <WebhookSection host={webhookHost} blocked={blocked} />
    </>
  );
}
