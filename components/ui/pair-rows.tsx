import { Plus, X } from "lucide-react";
import { useState } from "react";
import { Button } from "./button";
import { FieldGroup, useEdit, type Values } from "./form";

/** JSON only if nothing is lost by it, so that 2024 is a number while 1.10 and 007 stay text. */
function readValue(text: string): unknown {
  try {
    const value: unknown = JSON.parse(text);
    return JSON.stringify(value) === text ? value : text;
  } catch {
    return text;
  }
}

export const showValue = (value: unknown) =>
  typeof value === "string" && readValue(value) === value ? value : JSON.stringify(value);

export function pairsOf({ all }: Values, name: string): Record<string, unknown> {
  const values = all(`${name}/value`);
  return Object.fromEntries(all(`${name}/key`).map((key, index) => [key.trim(), readValue(values[index] ?? "")]));
}

interface Props {
  name: string;
  label: string;
  hint?: string;
  /** What one row is called. */
  noun?: string;
  initial?: Record<string, unknown> | null | undefined;
}

/** An object as rows of a key and a value, which `pairsOf` reads back. */
export function PairRows({ name, label, hint, noun = "field", initial }: Props) {
  const [rows, setRows] = useState(() =>
    Object.entries(initial ?? {}).map(([key, value], id) => ({ id, key, value: showValue(value) })),
  );
  const change = useEdit(setRows);
  return (
    <FieldGroup {...{ name, label, hint }}>
      {rows.map(({ id, key, value }, index) => (
        <div key={id} className="grid grid-cols-[minmax(0,2fr)_minmax(0,3fr)_auto] gap-2">
          <input
            name={`${name}/key`}
            aria-label={`Key ${index + 1}`}
            placeholder="Key"
            defaultValue={key}
            autoFocus={!key}
            required
            className="control"
          />
          <input
            name={`${name}/value`}
            aria-label={`Value ${index + 1}`}
            placeholder="Value"
            defaultValue={value}
            className="control"
          />
          <Button
            variant="quiet"
            aria-label={`Remove ${noun} ${index + 1}`}
            className="px-1.5!"
            onClick={() => change(rows.filter((row) => row.id !== id))}
          >
            <X />
          </Button>
        </div>
      ))}
      <Button
        className="justify-self-start"
        onClick={() => setRows([...rows, { id: (rows.at(-1)?.id ?? 0) + 1, key: "", value: "" }])}
      >
        <Plus /> Add {noun}
      </Button>
    </FieldGroup>
  );
}
