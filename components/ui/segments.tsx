import { useId } from "react";

interface Props<Value extends string> {
  label: string;
  options: Readonly<Record<Value, string>>;
  value: Value;
  onChange: (value: Value) => void;
}

/** A choice among a few, which decides what the rest of a form asks. */
export function Segments<Value extends string>({ label, options, value, onChange }: Props<Value>) {
  const name = useId();
  return (
    <div role="radiogroup" aria-label={label} className="flex gap-0.5 rounded-lg bg-raised p-0.5">
      {(Object.keys(options) as Value[]).map((option) => (
        <label
          key={option}
          className="relative flex min-h-7 flex-auto items-center justify-center rounded-md px-1.5 text-center font-medium text-muted has-checked:bg-surface has-checked:text-ink has-checked:ring has-checked:ring-edge"
        >
          <input
            type="radio"
            name={name}
            checked={option === value}
            onChange={() => onChange(option)}
            className="absolute inset-0 cursor-pointer appearance-none rounded-md"
          />
          {options[option]}
        </label>
      ))}
    </div>
  );
}
