import { ChevronRight } from "lucide-react";
import type { ReactNode } from "react";

/** Fields that few need. They are submitted while it is closed, and it opens for one that is wrong. */
export function Fold({ title, open, children }: { title: string; open?: boolean; children: ReactNode }) {
  return (
    <details open={open} onInvalid={({ currentTarget }) => currentTarget.setAttribute("open", "")}>
      <summary className="flex items-center gap-1 rounded font-medium">
        <ChevronRight className="text-muted [[open]>summary>&]:rotate-90" /> {title}
      </summary>
      <div className="mt-3 grid grid-cols-1 gap-4">{children}</div>
    </details>
  );
}
