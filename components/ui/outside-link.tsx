import { ArrowUpRight } from "lucide-react";
import type { ReactNode } from "react";

/** For an address that somebody else wrote. Anything but http and https stays text. */
export function OutsideLink({ href, children }: { href: string | null; children: ReactNode }) {
  if (href === null || !/^https?:\/\//i.test(href)) return children;
  return (
    <a href={href} target="_blank" rel="noreferrer" className="link">
      {children}
      <ArrowUpRight className="ml-0.5 inline size-3.5 text-muted" />
    </a>
  );
}
