import { ChevronLeft, type LucideIcon } from "lucide-react";
import type { Route } from "next";
import Link from "next/link";
import type { ReactNode } from "react";
import { Notice } from "./badge";

interface Headed {
  title: ReactNode;
  description?: ReactNode;
  actions?: ReactNode;
  children?: ReactNode;
}

function Heading({ description, actions, children }: Omit<Headed, "title">) {
  return (
    <div className="flex flex-wrap items-start justify-between gap-x-6 gap-y-3">
      <div className="min-w-0 flex-1 basis-64 wrap-anywhere">
        {children}
        {description && <p className="mt-0.5 max-w-3xl text-pretty text-muted">{description}</p>}
      </div>
      {actions && <div className="flex flex-wrap gap-2 print:hidden">{actions}</div>}
    </div>
  );
}

export function Page({ title, back, children, ...heading }: Headed & { back?: { href: Route; label: string } }) {
  return (
    <div className="mx-auto grid max-w-6xl grid-cols-1 gap-6 px-4 py-6 md:px-8 md:py-8">
      <Heading {...heading}>
        {back && (
          <Link href={back.href} className="link mb-1 -ml-1 inline-flex items-center text-muted print:hidden">
            <ChevronLeft />
            {back.label}
          </Link>
        )}
        <h1 className="flex flex-wrap items-center gap-2 text-xl font-semibold tracking-tight">{title}</h1>
      </Heading>
      {children}
    </div>
  );
}

export function Section({ title, children, ...heading }: Headed) {
  return (
    <section className="grid grid-cols-1 content-start gap-3">
      <Heading {...heading}>
        <h2 className="text-base font-semibold">{title}</h2>
      </Heading>
      {children}
    </section>
  );
}

export function Empty({ icon: Icon, title, children }: { icon: LucideIcon; title: string; children: ReactNode }) {
  return (
    <div className="panel grid justify-items-center gap-1 px-6 py-10 text-center">
      <span className="mb-2 rounded-lg bg-raised p-2.5 text-muted">
        <Icon className="size-5" />
      </span>
      <p className="font-medium">{title}</p>
      <p className="max-w-md text-balance text-muted">{children}</p>
    </div>
  );
}

/** Stands in for content that has not arrived, or says why it will not. */
export function Pending({ error }: { error?: Error | null }) {
  if (error) return <Notice tone="bad">{error.message}</Notice>;
  return (
    <div role="status" aria-busy aria-label="Loading" className="panel grid gap-4 p-4">
      {["w-2/5", "w-4/5", "w-3/5"].map((width) => (
        <div key={width} className={`h-4 rounded bg-raised motion-safe:animate-pulse ${width}`} />
      ))}
    </div>
  );
}

export function Facts({ facts }: { facts: Record<string, ReactNode> }) {
  return (
    <dl className="panel grid grid-cols-2 gap-x-6 gap-y-4 p-4 md:grid-cols-4 md:has-[>:nth-child(5):last-child]:grid-cols-5">
      {Object.entries(facts).map(([term, value]) => (
        <div key={term} className="min-w-0 wrap-anywhere">
          <dt className="text-xs text-muted">{term}</dt>
          <dd className="mt-0.5">{value}</dd>
        </div>
      ))}
    </dl>
  );
}
