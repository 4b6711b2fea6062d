import { Landmark, Plus } from "lucide-react";
import { call } from "@/components/api/client";
import { useApi } from "@/components/api/hooks";
import { PAYMENT_METHOD } from "@/components/shared/editables";
import { useSession } from "@/components/shared/session";
import { Badge } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { EditDialog } from "@/components/ui/editing/editor";
import { Empty, Section } from "@/components/ui/page";
import { EditAndDelete } from "@/components/ui/row-actions";
import { Stacked, Table } from "@/components/ui/table";
import { useUrlDialog, useUrlState } from "@/components/ui/use-url-state";
import { PaymentMethodDialog, typeName } from "./payment-method-dialog";

export function PaymentMethods() {
  const blocked = useSession().lacks("billing:write");
  const { data, error } = useApi("GET /v1/billing/payment-methods");
  const adding = useUrlDialog("method");
  const [editedId, edit] = useUrlState("method");
  const methods = data?.data;
  return (
    <Section
      title="Payment methods"
      actions={
        <Button blocked={blocked} onClick={adding.open}>
          <Plus /> Add payment method
        </Button>
      }
    >
      <Table
        label="Payment methods"
        rows={methods}
        error={error}
        rowKey={({ id }) => id}
        empty={
          <Empty icon={Landmark} title="No payment methods">
            Add a purchase order, a cost centre or a bank account, and invoices will name it.
          </Empty>
        }
        columns={{
          Reference: ({ id, reference, note }) => (
            <Stacked under={note}>
              {reference} {id === methods?.[0]?.id && <Badge tone="accent">On invoices</Badge>}
            </Stacked>
          ),
          Type: typeName,
        }}
        actions={({ id, reference }) => (
          <EditAndDelete
            onEdit={() => edit(id)}
            cannotEdit={blocked}
            blocked={blocked}
            title={`Remove the payment method ${reference}?`}
            consequence="Closed invoices go on naming it."
            action="Remove payment method"
            onConfirm={() => call("DELETE /v1/billing/payment-methods/:id", { params: { id } })}
          />
        )}
      />
      {adding.isOpen && <PaymentMethodDialog onClose={adding.close} />}
      {editedId && (
        <EditDialog
          of={PAYMENT_METHOD}
          params={{ id: editedId }}
          Dialog={PaymentMethodDialog}
          onClose={() => edit("")}
        />
      )}
    </Section>
  );
}
