import { Plus, X } from "lucide-react";
import { Button } from "@/components/ui/button";
import { TextField, useEdit } from "@/components/ui/form";

export interface Header {
  /** Keeps a row's inputs in place when one above it is removed. */
  id: number;
  name: string;
  value: string;
}

export function HeaderRows({ rows, onChange }: { rows: Header[]; onChange: (rows: Header[]) => void }) {
  const edit = (id: number, change: Partial<Header>) =>
    onChange(rows.map((row) => (row.id === id ? { ...row, ...change } : row)));
  const remove = useEdit((id: number) => onChange(rows.filter((row) => row.id !== id)));
  const add = () => onChange([...rows, { id: (rows.at(-1)?.id ?? 0) + 1, name: "", value: "" }]);
  return (
    <>
      {rows.map(({ id, name, value }, index) => (
        <div key={id} className="grid grid-cols-[minmax(0,2fr)_minmax(0,3fr)_auto] gap-2">
          <TextField
            name={`header-${id}`}
            label={`Header ${index + 1}`}
            placeholder="Authorization"
            value={name}
            onChange={({ target }) => edit(id, { name: target.value.trim() })}
            mono
            required
          />
          <TextField
            name={`headers.${name}`}
            label={`Value ${index + 1}`}
            type="password"
            autoComplete="new-password"
            value={value}
            onChange={({ target }) => edit(id, { value: target.value })}
            required
          />
          <Button
            variant="quiet"
            aria-label={`Remove header ${index + 1}`}
            className="mt-6 px-1.5!"
            onClick={() => remove(id)}
          >
            <X />
          </Button>
        </div>
      ))}
      <Button className="justify-self-start" onClick={add}>
        <Plus /> Add header
      </Button>
    </>
  );
}
