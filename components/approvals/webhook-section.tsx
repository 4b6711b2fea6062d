import { useMutation } from "@tanstack/react-query";
import { toast } from "sonner";
import { call } from "@/components/api/client";
import { Notice } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { ConfirmButton } from "@/components/ui/dialog";
import { Form, FormError, Submit, TextField } from "@/components/ui/form";
import { Section } from "@/components/ui/page";

export function WebhookSection({ host, blocked }: { host: string | null; blocked: string | undefined }) {
  const test = useMutation({ mutationFn: () => call("POST /v1/org/approval-settings/test-webhook") });
  const failure = test.error?.message ?? test.data?.data.error;

  async function set(webhookUrl: string | null) {
    await call("PATCH /v1/org/approval-settings", { body: { webhookUrl } });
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
            <ConfirmButton
              blocked={blocked}
              title={`Remove the webhook at ${host}?`}
              consequence="Its URL is deleted, and waiting calls are no longer announced."
              action="Remove webhook"
              onConfirm={() => set(null)}
            >
              Remove
            </ConfirmButton>
            <Button blocked={blocked} aria-busy={test.isPending} onClick={() => test.mutate()}>
              {test.isPending ? "Sending…" : "Send a test"}
            </Button>
          </>
        )
      }
    >
      {failure && <Notice tone="bad">The test was not delivered: {failure}</Notice>}
      {test.data?.data.delivered && <Notice tone="good">The test was delivered.</Notice>}
      <Form clears onSubmit={({ text }) => set(text("webhookUrl"))} className="panel grid gap-4 p-4">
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
    </Section>
  );
}
