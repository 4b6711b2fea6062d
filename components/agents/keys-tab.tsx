import { Plus } from "lucide-react";
import { IssueKeyDialog } from "../keys/issue-key-dialog";
import { KeysTable } from "../keys/keys-table";
import { useSession } from "../shell/session";
import { Button } from "../ui/button";
import { Section } from "../ui/page";
import { useUrlDialog } from "../ui/use-url-state";
import { CeilingSection } from "./ceiling-section";
import { TokenSection } from "./token-section";

export function KeysTab({ id, revoked }: { id: string; revoked: boolean }) {
  const { lacks } = useSession();
  const issuing = useUrlDialog("key");
  return (
    <>
      {!lacks("auth:admin") && (
        <Section
          title="Keys"
          actions={
            <Button onClick={issuing.open}>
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
