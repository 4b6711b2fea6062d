import { useState } from "react";
import { call, type Reply } from "@/components/api/client";
import { useApi } from "@/components/api/hooks";
import { useSession } from "@/components/shared/session";
import { Notice } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { CopyField } from "@/components/ui/copy-field";
import { Dialog, DialogBody, DialogFooter, FormDialog } from "@/components/ui/dialog";
import { Fold } from "@/components/ui/fold";
import { TextField } from "@/components/ui/form";
import { Pending } from "@/components/ui/page";
import { ReceiptFacts } from "./receipt-facts";

type Verification = Reply<"GET /v1/agent-receipts/verify/:id">;
type Receipt = Verification["receipt"];

const VERDICTS = {
  VALID: ["good", "Valid"],
  REVOKED: ["warn", "Revoked"],
  INVALID_SIGNATURE: ["bad", "Bad signature"],
  ALTERED: ["bad", "Altered"],
  CHAIN_BROKEN: ["bad", "Broken chain"],
} as const;

const placeOf = ({ sequence, agent_name: agent, created_at: at }: Receipt) =>
  `Receipt ${sequence} of ${agent ?? "the organization"}, ${new Date(at).toLocaleString()}`;

interface Props {
  id: string;
  onOpen: (id: string) => void;
  onClose: () => void;
}

export function ReceiptDialog({ id, onOpen, onClose }: Props) {
  const { data, error } = useApi("GET /v1/agent-receipts/verify/:id", { params: { id } });
  const receipt = data?.receipt;
  const previous = receipt?.previous_receipt_id;
  return (
    <Dialog title={receipt?.action ?? "Receipt"} description={receipt && placeOf(receipt)} onClose={onClose}>
      <DialogBody>{data ? <Details {...data} /> : <Pending error={error} />}</DialogBody>
      <DialogFooter>
        {previous && (
          <Button variant="quiet" className="mr-auto" onClick={() => onOpen(previous)}>
            Previous
          </Button>
        )}
        {receipt?.status === "valid" && <RevokeButton receipt={receipt} />}
        <Button onClick={onClose}>Done</Button>
      </DialogFooter>
    </Dialog>
  );
}

function Details({ verdict, reason, receipt }: Verification) {
  const [tone, word] = VERDICTS[verdict];
  const { content, kid } = receipt.signing_envelope;
  return (
    <>
      <Notice tone={tone}>
        <strong className="font-medium">{word}.</strong> {reason}
      </Notice>
      <ReceiptFacts receipt={receipt} />
      <Fold title="Check it yourself">
        <CopyField label="Signed text" text={content} />
        <CopyField
          label="Signature"
          text={receipt.signature}
          hint={`Ed25519, in base64url. The key is ${kid} in /.well-known/jwks.json.`}
        />
      </Fold>
    </>
  );
}

function RevokeButton({ receipt: { receipt_id: id, action } }: { receipt: Receipt }) {
  const [isAsking, setAsking] = useState(false);
  const close = () => setAsking(false);
  return (
    <>
      <Button variant="danger" blocked={useSession().lacks("receipt:revoke")} onClick={() => setAsking(true)}>
        Revoke
      </Button>
      {isAsking && (
        <FormDialog
          title={`Revoke the receipt for ${action}?`}
          description="It stays in its chain, but no longer verifies as valid. This cannot be undone."
          submit="Revoke receipt"
          variant="danger"
          onSubmit={(values) =>
            call("POST /v1/agent-receipts/:id/revoke", {
              params: { id },
              body: { reason: values.optional("reason") },
            }).then(close)
          }
          onClose={close}
        >
          <TextField name="reason" label="Reason" maxLength={1000} />
        </FormDialog>
      )}
    </>
  );
}
