import { toast } from "sonner";
import { useSession } from "@/components/shared/session";
import type { Editing } from "@/components/ui/editing/editor";
import { AreaField, Form, FormError, Submit, TextField, type Values } from "@/components/ui/form";
import { Section } from "@/components/ui/page";

const FIELDS = ["name", "email", "address", "taxId", "note"];

export function DetailsForm({ editing }: { editing: Editing<"GET /v1/billing"> }) {
  const { details } = editing.saved;
  const blocked = useSession().lacksOwn("billing:write");

  async function save({ optional }: Values) {
    await editing.write("PATCH /v1/billing", {
      body: Object.fromEntries(FIELDS.map((field) => [field, optional(field)])),
    });
    toast("Billing details saved.");
  }

  return (
    <Section title="Billing details" description="Who the invoices are made out to.">
      <Form onSubmit={save} className="panel grid gap-4 p-4">
        <fieldset disabled={blocked !== undefined} className="grid min-w-0 gap-4">
          <div className="grid gap-4 md:grid-cols-3">
            <TextField name="name" label="Name" defaultValue={details.name ?? ""} />
            <TextField name="email" label="Email" inputMode="email" defaultValue={details.email ?? ""} />
            <TextField name="taxId" label="Tax id" defaultValue={details.taxId ?? ""} />
          </div>
          <div className="grid gap-4 md:grid-cols-2">
            <AreaField name="address" label="Address" rows={3} defaultValue={details.address ?? ""} />
            <AreaField name="note" label="Note on each invoice" rows={3} defaultValue={details.note ?? ""} />
          </div>
        </fieldset>
        <FormError />
        <Submit blocked={blocked} className="justify-self-start">
          Save details
        </Submit>
      </Form>
    </Section>
  );
}
