import type { ReactNode } from "react";

export function Settings({ children }: { children: ReactNode }) {
  return <div className="panel divide-y">{children}</div>;
}

interface Props {
  title: string;
  hint: string;
  action: ReactNode;
  children: ReactNode;
}

/** One row of `Settings`: what it is, its value now, and how to change it. */
export function Setting({ title, hint, action, children }: Props) {
  return (
    <div
      role="group"
      aria-label={title}
      className="grid grid-cols-[minmax(0,1fr)_auto] items-center gap-x-6 gap-y-2 px-4 py-3 md:grid-cols-[18rem_minmax(0,1fr)_auto]"
    >
      <div>
        <p className="font-medium">{title}</p>
        <p className="text-xs text-muted">{hint}</p>
      </div>
      <div className="wrap-anywhere max-md:order-last max-md:col-span-2">{children}</div>
      <div className="flex gap-2">{action}</div>
    </div>
  );
}
