import { X } from "lucide-react";
import { FieldGroup, Options, useEdit } from "./form";

interface Props {
  name: string;
  label: string;
  /** What one choice is, in lower case. */
  noun: string;
  /** What having chosen nothing means. */
  none: string;
  options: readonly string[];
  value: readonly string[];
  onChange: (value: string[]) => void;
}

/** A few choices out of a long list, in little room. */
export function ChipsField({ name, label, noun, none, options, value, onChange }: Props) {
  const change = useEdit(onChange);
  const offered = options.filter((option) => !value.includes(option));
  return (
    <FieldGroup name={name} label={label}>
      <div className="flex flex-wrap items-center gap-1.5">
        {value.length === 0 && <span className="text-muted">{none}</span>}
        {value.map((chosen) => (
          <span key={chosen} className="flex items-center rounded bg-raised pl-1.5">
            <code className="wrap-anywhere">{chosen}</code>
            <button
              type="button"
              aria-label={`Remove ${chosen}`}
              className="rounded p-1.5 text-muted hover:text-ink"
              onClick={() => change(value.filter((other) => other !== chosen))}
            >
              <X className="size-3" />
            </button>
          </span>
        ))}
        <select
          aria-label={`Add a ${noun}`}
          value=""
          onChange={({ target }) => onChange([...value, target.value])}
          className="control ml-auto w-36"
        >
          <Options options={[["", `Add a ${noun}…`], ...offered.map((option) => [option, option] as const)]} />
        </select>
      </div>
    </FieldGroup>
  );
}
