import type { ReactNode } from "react";
import { Copyable } from "./copy";

/** Text to take away, laid out like a field. */
export function CopyField({ label, text, hint }: { label: string; text: string; hint?: ReactNode }) {
  return (
    <div className="grid grid-cols-1 content-start gap-1">
      <p className="font-medium">{label}</p>
      <Copyable label={label} text={text} />
      {hint && <p className="text-xs text-muted">{hint}</p>}
    </div>
  );
}
