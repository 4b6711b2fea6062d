import { call } from "@/components/api/client";
import { useAction } from "@/components/api/use-action";
import { INTEGRATION } from "@/components/shared/editables";
import { Badge, Notice } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { Copyable } from "@/components/ui/copy";
import { ConfirmButton } from "@/components/ui/dialog";
import { EditDialog } from "@/components/ui/editing/editor";
import { Section } from "@/components/ui/page";
import { Time } from "@/components/ui/time";
import { useUrlDialog } from "@/components/ui/use-url-state";
import { ConnectDialog } from "./connect-dialog";
import { PROVIDERS, type Integration } from "./provider";

export function Connection({ integration }: { integration: Integration }) {
  const { provider, isConnected, url, webhookUrl, hasWebhookSecret, lastWebhookAt } = integration;
  const { name, purpose, events } = PROVIDERS[provider];
  const params = { provider };
  const editing = useUrlDialog(provider);
  const test = useAction({ mutationFn: () => call("POST /v1/integrations/:provider/test", { params }) });

  function edit() {
    test.reset();
    editing.open();
  }

  return (
    <Section
      title={
        <>
          {name} {isConnected ? <Badge tone="good">Connected</Badge> : <Badge>Not connected</Badge>}
        </>
      }
      description={purpose}
      actions={
        <>
          {isConnected && (
            <>
              <ConfirmButton
                title={`Remove ${name}?`}
                consequence="Its token and webhook secret are deleted. Its tasks stay, and no longer follow it."
                action={`Remove ${name}`}
                onConfirm={() => call("DELETE /v1/integrations/:provider", { params }).then(test.reset)}
              >
                Remove
              </ConfirmButton>
              <Button aria-busy={test.isPending} onClick={() => test.mutate()}>
                {test.isPending ? "Testing…" : "Test"}
              </Button>
            </>
          )}
          <Button variant={isConnected ? "secondary" : "primary"} onClick={edit}>
            {isConnected ? "Edit" : `Connect ${name}`}
          </Button>
        </>
      }
    >
      {test.error && <Notice tone="bad">{test.error.message}</Notice>}
      {test.data && <Notice tone="good">The token works, and belongs to {test.data.data.account}.</Notice>}
      {isConnected && !hasWebhookSecret && (
        <Notice tone="warn">It has no webhook secret, so its webhooks are refused and no issue arrives.</Notice>
      )}
      <div className="panel grid grid-cols-1 gap-2 p-4 wrap-anywhere">
        <p>
          In {name}, add a webhook for {events}, with this address:
        </p>
        <Copyable label={`Webhook address for ${name}`} text={webhookUrl} />
        {isConnected && (
          <p className="text-xs text-muted">
            Ambit calls <code>{url}</code>. Last webhook: <Time at={lastWebhookAt} otherwise="none yet" />.
          </p>
        )}
      </div>
      {editing.isOpen && <EditDialog of={INTEGRATION} params={params} Dialog={ConnectDialog} onClose={editing.close} />}
    </Section>
  );
}
