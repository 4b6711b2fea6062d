import { call, type Item } from "@/components/api/client";
import { FormDialog } from "@/components/ui/dialog";
import type { Editing } from "@/components/ui/editing/editor";
import { Check, SelectField, TextField, type Values } from "@/components/ui/form";

type Method = Item<"GET /v1/billing/payment-methods">;

const TYPES = { purchase_order: "Purchase order", cost_centre: "Cost centre", bank_transfer: "Bank transfer" };

export const typeName = ({ type }: Method) => TYPES[type as keyof typeof TYPES];

export function PaymentMethodDialog({
  editing,
  onClose,
}: {
  editing?: Editing<"GET /v1/billing/payment-methods/:id">;
  onClose: () => void;
}) {
  const method = editing?.saved;
  async function save({ text, optional }: Values) {
    const body = {
      type: text("type") as keyof typeof TYPES,
      reference: text("reference"),
      note: optional("note"),
      isDefault: text("isDefault") === "on",
    };
    if (editing)
      await editing.write("PATCH /v1/billing/payment-methods/:id", { params: { id: editing.saved.id }, body });
    else await call("POST /v1/billing/payment-methods", { body });
    onClose();
  }

  return (
    <FormDialog
      title={method ? `Edit ${method.reference}` : "Add a payment method"}
      description="Invoices name it. Ambit charges nobody, and never stores a card number."
      submit="Save payment method"
      onSubmit={save}
      onClose={onClose}
    >
      <SelectField name="type" label="Type" options={TYPES} defaultValue={method?.type} />
      <TextField
        name="reference"
        label="Reference"
        hint="The order's number, the centre's code, or the account."
        defaultValue={method?.reference}
        required
      />
      <TextField name="note" label="Note" placeholder="Optional" defaultValue={method?.note ?? ""} />
      <Check name="isDefault" label="Name this one on invoices" defaultChecked={method?.isDefault} />
    </FormDialog>
  );
}
