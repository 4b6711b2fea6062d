import { Plus, X } from "lucide-react";
import { useState } from "react";
import { Button } from "@/components/ui/button";
import { FormDialog } from "@/components/ui/dialog";
import { Options } from "@/components/ui/form";
import { Segments } from "@/components/ui/segments";
import { useUrlState } from "@/components/ui/use-url-state";
import { OPERATORS, readConditions, writeConditions, type Condition, type FilterField } from "./conditions";

const MATCHES = { all: "Match all of these", any: "Match any of these" };
const INPUT_TYPES: Partial<Record<string, string>> = { number: "number", datetime: "datetime-local" };

function blank(field: FilterField | undefined): Condition {
  const usual = field && field.type in INPUT_TYPES ? "GT" : "EQ";
  return [
    field?.key ?? "",
    field?.operators.find((op) => op === usual) ?? field?.operators[0] ?? "",
    field?.values?.[0] ?? "",
  ];
}

export function FilterDialog({ fields, onClose }: { fields: FilterField[]; onClose: () => void }) {
  const [filter, setFilter] = useUrlState("filter");
  const [savedMatch, saveMatch] = useUrlState("match");
  const [match, setMatch] = useState<keyof typeof MATCHES>(savedMatch === "any" ? "any" : "all");
  const [rows, setRows] = useState(filter ? readConditions(filter) : [blank(fields[0])]);

  function apply() {
    setFilter(writeConditions(rows));
    saveMatch(match === "any" ? match : "");
    onClose();
    return Promise.resolve();
  }

  return (
    <FormDialog
      scratch
      title="Filter traces"
      description="The filter is kept in the address, so it can be shared."
      submit="Apply"
      onSubmit={apply}
      onClose={onClose}
    >
      {rows.length > 1 && <Segments label="Match" options={MATCHES} value={match} onChange={setMatch} />}
      {rows.map(([key, op, text], index) => {
        const field = fields.find((one) => one.key === key);
        const change = (row: Condition) => setRows(rows.with(index, row));
        const value = {
          "aria-label": `Value ${index + 1}`,
          value: text,
          onChange: ({ target }: { target: { value: string } }) => change([key, op, target.value]),
          required: true,
          className: "control col-span-2",
        };
        return (
          <div key={index} className="grid grid-cols-[minmax(0,1fr)_minmax(0,1fr)_auto] gap-2 rounded-lg border p-2">
            <select
              aria-label={`Field ${index + 1}`}
              value={key}
              onChange={({ target }) => change(blank(fields.find((one) => one.key === target.value)))}
              className="control"
            >
              <Options options={fields.map((one) => [one.key, one.label] as const)} />
            </select>
            <select
              aria-label={`Operator ${index + 1}`}
              value={op}
              onChange={({ target }) => change([key, target.value, field?.values?.[0] ?? text])}
              className="control"
            >
              <Options options={(field?.operators ?? []).map((one) => [one, OPERATORS[one] ?? one] as const)} />
            </select>
            <Button
              variant="quiet"
              aria-label={`Remove condition ${index + 1}`}
              className="px-1.5!"
              onClick={() => setRows(rows.toSpliced(index, 1))}
            >
              <X />
            </Button>
            {op === "IN" && <input {...value} placeholder="With commas between them" />}
            {op !== "IN" && field?.values && (
              <select {...value}>
                <Options options={field.values.map((one) => [one, one] as const)} />
              </select>
            )}
            {op !== "IN" && !field?.values && (
              <input {...value} type={INPUT_TYPES[field?.type ?? ""]} placeholder="Value" />
            )}
          </div>
        );
      })}
      <Button className="justify-self-start" onClick={() => setRows([...rows, blank(fields[0])])}>
        <Plus /> Add condition
      </Button>
    </FormDialog>
  );
}
