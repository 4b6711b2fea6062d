import { useState } from "react";
import { call, type Item } from "@/components/api/client";
import { Notice } from "@/components/ui/badge";
import { Form, FormError, SelectField, Submit, TextField, type Values } from "@/components/ui/form";
import { Section } from "@/components/ui/page";
import { METHODS } from "./methods";

export function RouteTester() {
  const [verdict, setVerdict] = useState<Item<"POST /v1/authorize"> & { asked: string }>();

  async function ask({ text }: Values) {
    const body = { method: text("method"), path: text("path").trim() };
    setVerdict(undefined);
    setVerdict({ ...(await call("POST /v1/authorize", { body })).data, asked: `${body.method} ${body.path}` });
  }

  return (
    <Section
      title="Try a request"
      description="Asks whether you may make it, by the saved mappings. Nothing is called."
    >
      <Form scratch onSubmit={ask} className="panel grid grid-cols-1 gap-3 p-3">
        <div className="grid grid-cols-[6.5rem_minmax(0,1fr)_auto] gap-3">
          <SelectField name="method" label="Method" options={METHODS} />
          <TextField name="path" label="Path" placeholder="/reports/2030" mono required />
          <Submit variant="secondary" className="mt-6">
            Try
          </Submit>
        </div>
        <FormError />
        {verdict && (
          <Notice tone={verdict.allowed ? "good" : "warn"}>
            <code>{verdict.asked}</code> is {verdict.allowed ? "allowed" : "refused"}. {verdict.reason}
          </Notice>
        )}
      </Form>
    </Section>
  );
}
