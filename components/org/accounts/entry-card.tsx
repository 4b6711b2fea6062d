import type { ReactNode } from "react";
import { Logo } from "@/components/ui/logo";

/** The frame of the pages that come before signing in. */
export function EntryCard({
  title,
  description,
  children,
}: {
  title: string;
  description: ReactNode;
  children: ReactNode;
}) {
  return (
    <main className="mx-auto grid max-w-sm grid-cols-1 gap-5 px-4 pt-[12vh] pb-10">
      <p className="flex items-center gap-2 text-base font-semibold">
        <Logo /> Ambit
      </p>
      <div className="wrap-anywhere">
        <h1 className="text-xl font-semibold tracking-tight">{title}</h1>
        <p className="mt-1 text-muted">{description}</p>
      </div>
      {children}
    </main>
  );
}
