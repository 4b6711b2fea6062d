import { call } from "@/components/api/client";
import { useAction } from "@/components/api/use-action";
import { ClientConfig } from "@/components/shared/client-config";
import { useSession } from "@/components/shared/session";
import { Notice } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { Section } from "@/components/ui/page";
import { SecretDialog } from "@/components/ui/secret-dialog";
import { useUnsaved } from "@/components/ui/unsaved";

export function TokenSection({ id, revoked }: { id: string; revoked: boolean }) {
  const { lacks } = useSession();
  const minting = useAction({ mutationFn: () => call("POST /v1/agent-token", { body: { agent: id } }), gcTime: 0 });
  useUnsaved(minting.isPending && "request");
  return (
    <Section
      title="One-hour token"
      description="Acts as the agent at the gateway, within your own roles. It ends early if the agent's permissions change."
      actions={
        <Button
          blocked={revoked ? "The agent is revoked." : lacks(`agents:${id}:run`)}
          aria-busy={minting.isPending}
          onClick={() => minting.mutate()}
        >
          Mint a one-hour token
        </Button>
      }
    >
      {minting.error && <Notice tone="bad">{minting.error.message}</Notice>}
      {minting.data && (
        <SecretDialog
          title={`One-hour token for ${id}`}
          description="Whoever has it can call the agent's tools, on your behalf."
          label="Token"
          secret={minting.data.token}
          onClose={minting.reset}
        >
          <ClientConfig placeholder="<token>" />
        </SecretDialog>
      )}
    </Section>
  );
}
