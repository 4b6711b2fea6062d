import { toast } from "sonner";
import { useApi } from "@/components/api/hooks";
import { PRICES } from "@/components/shared/editables";
import { useSession } from "@/components/shared/session";
import { Editor, type Editing } from "@/components/ui/editing/editor";
import { Form, FormError, SelectField, Submit, TextField, type Values } from "@/components/ui/form";
import { Section } from "@/components/ui/page";
import { RowList, useRowList } from "@/components/ui/row-list";
import { AmountField } from "./amount-field";

const CURRENCIES = Intl.supportedValuesOf("currency").map((code) => [code, code] as const);
const RATES = [
  ["input", "Input"],
  ["cachedInput", "Cached input"],
  ["output", "Output"],
] as const;

export function PricesTab() {
  return <Editor of={PRICES}>{(editing) => <PriceList editing={editing} />}</Editor>;
}

/** Offers the models or tools that were used this month to the inputs that name this list. */
function Used({ by }: { by: "model" | "tool" }) {
  const used = useApi("GET /v1/billing/usage", { query: { by } }).data?.data ?? [];
  return (
    <datalist id={`used-${by}s`}>
      {[...new Set(used.flatMap(({ name }) => name ?? []))].map((name) => (
        <option key={name} value={name} />
      ))}
    </datalist>
  );
}

function PriceList({ editing }: { editing: Editing<"GET /v1/billing/prices"> }) {
  const { saved } = editing;
  const blocked = useSession().lacksOwn("billing:write");
  const tools = useRowList(saved.tools);
  const models = useRowList(
    saved.models.map((price) => ({ ...price, backend: price.backend ?? "", cachedInput: price.cachedInput ?? "" })),
  );

  async function save({ text }: Values) {
    const rows = models.rows.map((row) => ({
      ...row,
      backend: row.backend || null,
      cachedInput: row.cachedInput || null,
    }));
    await editing.write("PUT /v1/billing/prices", {
      body: { currency: text("currency"), models: rows, tools: tools.rows },
    });
    toast("Prices saved.");
  }

  return (
    <Form onSubmit={save} className="grid grid-cols-1 gap-6">
      <div className="max-w-xs">
        <SelectField
          name="currency"
          label="Currency"
          hint="Changing it converts no price or budget."
          options={CURRENCIES}
          defaultValue={saved.currency}
          disabled={blocked !== undefined}
        />
      </div>
      <Section title="Models" description="For a million tokens. The model * stands for any other.">
        <RowList
          list={models}
          noun="model price"
          blank={{ model: "", backend: "", input: "", cachedInput: "", output: "" }}
          empty="No model has a price, so all count as free."
          columns="grid-cols-2 md:grid-cols-6 *:first:col-span-2"
          blocked={blocked}
        >
          {(row, edit, index) => (
            <>
              <TextField
                name={`models.${index}.model`}
                label="Model"
                list="used-models"
                value={row.model}
                onChange={({ target }) => edit({ model: target.value })}
                mono
                required
              />
              <TextField
                name={`models.${index}.backend`}
                label="Backend"
                placeholder="Any"
                value={row.backend}
                onChange={({ target }) => edit({ backend: target.value.trim() })}
                mono
              />
              {RATES.map(([rate, label]) => (
                <AmountField
                  key={rate}
                  name={`models.${index}.${rate}`}
                  label={label}
                  placeholder={rate === "cachedInput" ? "As input" : undefined}
                  value={row[rate]}
                  onChange={(amount) => edit({ [rate]: amount })}
                  required={rate !== "cachedInput"}
                />
              ))}
            </>
          )}
        </RowList>
      </Section>
      <Section title="Tools" description="By a tool's name, a prefix such as github.*, or * for any other.">
        <RowList
          list={tools}
          noun="tool price"
          blank={{ tool: "", perCall: "" }}
          empty="No tool has a price, so all count as free."
          columns="grid-cols-3 *:first:col-span-2"
          blocked={blocked}
        >
          {({ tool, perCall }, edit, index) => (
            <>
              <TextField
                name={`tools.${index}.tool`}
                label="Tool"
                list="used-tools"
                value={tool}
                onChange={({ target }) => edit({ tool: target.value.trim() })}
                mono
                required
              />
              <AmountField
                name={`tools.${index}.perCall`}
                label="Per call"
                value={perCall}
                onChange={(amount) => edit({ perCall: amount })}
                required
              />
            </>
          )}
        </RowList>
      </Section>
      <Used by="model" />
      <Used by="tool" />
      <FormError />
      <div className="flex flex-wrap items-center gap-3">
        <Submit blocked={blocked}>Save prices</Submit>
        <p className="text-xs text-muted">They apply to the whole of this month, and to no closed invoice.</p>
      </div>
    </Form>
  );
}
