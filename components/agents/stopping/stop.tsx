import { useSession } from "@/components/shared/session";
import { Button } from "@/components/ui/button";
import { Section } from "@/components/ui/page";
import { Setting, Settings } from "@/components/ui/setting";
import { useUrlState } from "@/components/ui/use-url-state";
import { findDenial } from "@/lib/scopes/decide";
import { needOf } from "@/lib/scopes/need";
import { KillDialog } from "./kill-dialog";
import { RevokeDialog, UnrevokeDialog } from "./revoke-dialogs";

interface Props {
  id: string;
  revoked: boolean;
}

/** `agent:manage` reaches every agent but those that a denial protects. */
function useWhyNotManaged(id: string): string | undefined {
  const { authority, lacks } = useSession();
  const isDenied = findDenial(authority, needOf("agents", id, "write")) !== undefined;
  return lacks("agent:manage") ?? (isDenied ? `Your roles deny agents:${id}:write.` : undefined);
}

export function KillButton({ id }: Pick<Props, "id">) {
  const [, open] = useUrlState("dialog");
  return (
    <Button variant="danger" blocked={useWhyNotManaged(id)} onClick={() => open("kill")}>
      Kill
    </Button>
  );
}

export function RevokeButton({ id, revoked }: Props) {
  const [, open] = useUrlState("dialog");
  const { lacksOwn } = useSession();
  const blocked = useWhyNotManaged(id) ?? (revoked ? lacksOwn("agent:manage") : undefined);
  return (
    <Button blocked={blocked} onClick={() => open(revoked ? "unrevoke" : "revoke")}>
      {revoked ? "Unrevoke" : "Revoke"}
    </Button>
  );
}

/** Each has its own name in the URL, so that an open one stays what it was if somebody else changes the agent. */
export function StopDialogs({ id }: Pick<Props, "id">) {
  const [dialog, setDialog] = useUrlState("dialog");
  const props = { id, onClose: () => setDialog("") };
  if (dialog === "kill") return <KillDialog {...props} />;
  if (dialog === "revoke") return <RevokeDialog {...props} />;
  return dialog === "unrevoke" && <UnrevokeDialog {...props} />;
}

export function StopSection({ id, revoked }: Props) {
  return (
    <Section title="Stop it" description="Both apply from its very next request, and keep its settings and history.">
      <Settings>
        <Setting title="Revoke" hint="To stop it for now." action={<RevokeButton id={id} revoked={revoked} />}>
          Its keys are refused and its runs stop. Unrevoking lets the same keys in again.
        </Setting>
        <Setting title="Kill" hint="When a key may have leaked." action={<KillButton id={id} />}>
          Revokes it, and ends its keys, runs, approvals and temporary grants for good. It then needs new keys.
        </Setting>
      </Settings>
    </Section>
  );
}
