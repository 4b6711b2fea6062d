import { Plus } from "lucide-react";
import { useSession } from "@/components/shared/session";
import { Button } from "@/components/ui/button";
import { Section } from "@/components/ui/page";
import { useUrlDialog } from "@/components/ui/use-url-state";
import { CeilingSection } from "./ceiling-section";
import { IssueKeyDialog, useWhyNoKey } from "./keys/issue-key-dialog";
import { KeysTable } from "./keys/keys-table";
import { TokenSection } from "./token-section";

export function KeysTab({ id, revoked }: { id: string; revoked: boolean }) {
  const { lacks } = useSession();
  const issuing = useUrlDialog("key");
  const blocked = useWhyNoKey(id, revoked);
  return (
    <>
      {!lacks("auth:admin") && (
        <Section
          title="Keys"
          actions={
            <Button blocked={blocked} onClick={issuing.open}>
              <Plus /> Issue key
            </Button>
          }
        >
          <KeysTable query={{ agent: id }} />
        </Section>
      )}
      {!lacks("agent:inspect") && <CeilingSection id={id} />}
      <TokenSection id={id} revoked={revoked} />
      {issuing.isOpen && <IssueKeyDialog agent={id} onClose={issuing.close} />}
    </>
  );
}
