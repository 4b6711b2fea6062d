import type { Item } from "@/components/api/client";
import { ClientConfig } from "@/components/shared/client-config";
import { Copyable } from "@/components/ui/copy";
import { SecretDialog } from "@/components/ui/secret-dialog";

export type IssuedKey = Item<"POST /agent-api-keys">;

/** The route takes no scope, so neither the key's scopes nor its agent's ceiling can refuse it. */
export function firstRequest(secret: string): string {
  return `curl ${location.origin}/v1/me \\\n  -H "Authorization: Bearer ${secret}"`;
}

export function KeySecretDialog({ issued, onClose }: { issued: IssuedKey; onClose: () => void }) {
  return (
    <SecretDialog
      title={`New key for ${issued.agent.id}`}
      description="Whoever has this secret can act as the agent."
      label="Secret"
      secret={issued.apiKey}
      onClose={onClose}
    >
      <div className="grid gap-1">
        <p className="font-medium">Try it</p>
        <Copyable label="Example request" text={firstRequest(issued.apiKey)} />
      </div>
      {issued.scopes.some((scope) => scope.startsWith("tool:")) && (
        <div className="grid grid-cols-1">
          <p className="font-medium">Connect an MCP client</p>
          <ClientConfig placeholder={issued.apiKey} />
        </div>
      )}
    </SecretDialog>
  );
}
