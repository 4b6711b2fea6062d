import { toast } from "sonner";
import { call } from "@/components/api/client";
import { useAction } from "@/components/api/use-action";
import { APPROVAL_SETTINGS } from "@/components/shared/editables";
import { Notice } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { ConfirmEdit } from "@/components/ui/editing/confirm-edit";
import { Editor, type Editing } from "@/components/ui/editing/editor";
import { Form, FormError, Submit, TextField } from "@/components/ui/form";
import { Section } from "@/components/ui/page";

export function WebhookSection({ host, blocked }: { host: string | null; blocked: string | undefined }) {
  const test = useAction({ mutationFn: () => call("POST /v1/org/approval-settings/test-webhook") });
  const failure = test.error?.message ?? test.data?.data.error;

  async function set(editing: Editing<"GET /v1/org/approval-settings">, webhookUrl: string | null) {
    await editing.write("PATCH /v1/org/approval-settings", { body: { webhookUrl } });
    test.reset();
    toast(webhookUrl ? "Webhook saved." : "Webhook removed.");
  }

  return (
    <Section
      title="Webhook"
      description="Announces each waiting call in Slack, or anything compatible, with a link to it. Its arguments are left out."
      actions={
        host && (
          <>
            <ConfirmEdit
              edits={{ of: APPROVAL_SETTINGS }}
              blocked={blocked}
              title={`Remove the webhook at ${host}?`}
              consequence="Its URL is deleted, and waiting calls are no longer announced."
              action="Remove webhook"
              onConfirm={(editing) => set(editing, null)}
            >
              Remove
            </ConfirmEdit>
            <Button blocked={blocked} aria-busy={test.isPending} onClick={() => test.mutate()}>
              {test.isPending ? "Sending…" : "Send a test"}
            </Button>
          </>
        )
      }
    >
      {failure && <Notice tone="bad">The test was not delivered: {failure}</Notice>}
      {test.data?.data.delivered && <Notice tone="good">The test was delivered.</Notice>}
      <Editor of={APPROVAL_SETTINGS}>
        {(editing) => (
          <Form clears onSubmit={({ text }) => set(editing, text("webhookUrl"))} className="panel grid gap-4 p-4">
            {host && (
              <p className="wrap-anywhere">
                Announcements go to <code>{host}</code>.
              </p>
            )}
            <TextField
              name="webhookUrl"
              label={host ? "New webhook URL" : "Webhook URL"}
              type="url"
              placeholder="https://hooks.slack.com/services/…"
              hint="It is a secret, so only its host is shown again."
              disabled={blocked !== undefined}
              mono
              required
            />
            <FormError />
            <Submit blocked={blocked} className="justify-self-start">
              Save webhook
            </Submit>
          </Form>
        )}
      </Editor>
    </Section>
  );
}
