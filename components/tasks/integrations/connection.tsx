import { useQuery } from "@tanstack/react-query";
import { toast } from "sonner";
import { call } from "@/components/api/client";
import { INTEGRATION } from "@/components/shared/editables";
import { useSession } from "@/components/shared/session";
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

/** A test can take 30 requests of the provider's rate limit. */
const RETEST_MS = 120_000;

/** A stored credential is only called connected once it has passed its test. */
const BADGES = {
  pending: <Badge>Checking…</Badge>,
  success: <Badge tone="good">Connected</Badge>,
  error: <Badge tone="bad">Not working</Badge>,
};

export function Connection({ integration }: { integration: Integration }) {
  const { provider, isConnected, url, appId, webhookUrl, hasWebhookSecret, lastWebhookAt } = integration;
  const { name, purpose, events } = PROVIDERS[provider];
  const blocked = useSession().lacksOwn("admin:config");
  const params = { provider };
  const editing = useUrlDialog(provider);
  const test = useQuery({
    queryKey: ["token", provider],
    queryFn: () => call("POST /v1/integrations/:provider/test", { params }),
    enabled: isConnected,
    retry: false,
    refetchInterval: RETEST_MS,
    gcTime: 0,
  });

  async function retest() {
    const { error } = await test.refetch();
    toast(error?.message ?? "The connection works.");
  }

  return (
    <Section
      title={
        <>
          {name} {isConnected ? BADGES[test.status] : <Badge>Not connected</Badge>}
        </>
      }
      description={purpose}
      actions={
        <>
          {isConnected && (
            <>
              <ConfirmButton
                blocked={blocked}
                title={`Remove ${name}?`}
                consequence="Its credential and webhook secret are deleted. Its tasks stay, and no longer follow it."
                action={`Remove ${name}`}
                onConfirm={() => call("DELETE /v1/integrations/:provider", { params })}
              >
                Remove
              </ConfirmButton>
              <Button aria-busy={test.isFetching} onClick={() => void retest()}>
                Test
              </Button>
            </>
          )}
          <Button variant={isConnected ? "secondary" : "primary"} blocked={blocked} onClick={editing.open}>
            {isConnected ? "Edit" : `Connect ${name}`}
          </Button>
        </>
      }
    >
      {isConnected && test.error && <Notice tone="bad">{test.error.message}</Notice>}
      {isConnected &&
        test.isSuccess &&
        test.data.data.warnings.map((warning) => (
          <Notice key={warning} tone="warn">
            {warning}
          </Notice>
        ))}
      {isConnected && !hasWebhookSecret && (
        <Notice tone="warn">It has no webhook secret, so its webhooks are refused and no issue arrives.</Notice>
      )}
      <div className="panel grid grid-cols-1 gap-2 p-4 wrap-anywhere">
        <p>
          {appId === null ? `In ${name}, add a webhook for` : "In the app's settings, turn on the webhook for"} {events}
          , with this address:
        </p>
        <Copyable label={`Webhook address for ${name}`} text={webhookUrl} />
        {isConnected && (
          <p className="text-xs text-muted">
            Ambit calls <code>{url}</code>
            {test.isSuccess && ` as ${test.data.data.account}`}. Last webhook:{" "}
            <Time at={lastWebhookAt} otherwise="none yet" />.
          </p>
        )}
      </div>
      {editing.isOpen && <EditDialog of={INTEGRATION} params={params} Dialog={ConnectDialog} onClose={editing.close} />}
    </Section>
  );
}
