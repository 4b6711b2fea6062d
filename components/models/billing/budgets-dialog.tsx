import { toast } from "sonner";
import { useApi } from "@/components/api/hooks";
import { useSession } from "@/components/shared/session";
import { FormDialog } from "@/components/ui/dialog";
import type { Editing } from "@/components/ui/editing/editor";
import { SelectField, TextField } from "@/components/ui/form";
import { RowList, useRowList } from "@/components/ui/row-list";
import { AmountField } from "./amount-field";

interface Props {
  editing: Editing<"GET /v1/billing/budgets">;
  currency: string;
  onClose: () => void;
}

export function BudgetsDialog({ editing, currency, onClose }: Props) {
  const { saved } = editing;
  const { data: agents = [] } = useApi(
    "GET /agents",
    { builtIn: true },
    { enabled: !useSession().lacks("agents:read") },
  );
  const list = useRowList(
    saved.map(({ agent, amount, warnAtPercent }) => ({ agent: agent ?? "", amount, warnAt: `${warnAtPercent}` })),
  );
  const ids = new Set([...agents.map(({ id }) => id), ...saved.flatMap(({ agent }) => agent ?? [])]);

  async function save() {
    const budgets = list.rows.map(({ agent, amount, warnAt }) => ({
      agent: agent || null,
      amount,
      warnAtPercent: Number(warnAt),
    }));
    await editing.write("PUT /v1/billing/budgets", { body: { budgets } });
    toast("Budgets saved.");
    onClose();
  }

  return (
    <FormDialog
      wide
      title="Monthly budgets"
      description="While a budget is exceeded, no new run starts under it. Months are UTC's."
      submit="Save budgets"
      onSubmit={save}
      onClose={onClose}
    >
      <RowList
        list={list}
        noun="budget"
        blank={{ agent: "", amount: "", warnAt: "80" }}
        empty="No budgets, so spending has no limit."
        columns="grid-cols-2 md:grid-cols-3 max-md:*:first:col-span-2"
      >
        {({ agent, amount, warnAt }, edit, index) => (
          <>
            <SelectField
              name={`budgets.${index}.agent`}
              label="For"
              options={[["", "Whole organization"], ...[...ids].map((id) => [id, `Agent ${id}`] as const)]}
              value={agent}
              onChange={({ target }) => edit({ agent: target.value })}
            />
            <AmountField
              name={`budgets.${index}.amount`}
              label={`Amount in ${currency}`}
              value={amount}
              onChange={(typed) => edit({ amount: typed })}
              required
            />
            <TextField
              name={`budgets.${index}.warnAtPercent`}
              label="Warn at %"
              type="number"
              min={1}
              max={100}
              value={warnAt}
              onChange={({ target }) => edit({ warnAt: target.value })}
              required
            />
          </>
        )}
      </RowList>
    </FormDialog>
  );
}
