import type { Warning } from "@/components/shared/use-warnings";
import { counted } from "@/components/ui/amounts";
import { Notice } from "@/components/ui/badge";

export function PlanWarnings({ warnings }: { warnings: readonly Warning[] }) {
  if (warnings.length === 0) return null;
  return (
    <Notice tone="warn">
      <strong className="font-medium">{counted(warnings.length, "warning")}.</strong> Warnings do not stop a file from
      being applied.
      <ul aria-label="Warnings" className="mt-1.5 grid grid-cols-1 gap-1.5">
        {warnings.map(({ path, line, message }) => (
          <li key={path + message}>
            <p className="text-xs">
              {line === null ? "On the server" : `Line ${line}`} · <code>{path}</code>
            </p>
            {message}
          </li>
        ))}
      </ul>
    </Notice>
  );
}
