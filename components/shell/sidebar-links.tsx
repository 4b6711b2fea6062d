import { ChevronRight } from "lucide-react";
import type { Route } from "next";
import Link from "next/link";
import { usePathname } from "next/navigation";
import { useState, type ReactNode } from "react";
import { APPROVALS, PendingCount } from "@/components/approvals/pending-count";
import { useSession } from "@/components/shared/session";
import { destinationOf, GROUPS, isOffered, PINNED } from "./navigation";

const ROW = "flex h-10 w-full items-center gap-2 rounded-md px-2 hover:bg-raised lg:h-8";
const CURRENT = "aria-[current]:bg-accent-soft aria-[current]:font-medium aria-[current]:text-accent";

/** One group is open at a time, so that the list fits a laptop or a phone. It is the page's own until another is chosen. */
export function SidebarLinks({ onNavigate }: { onNavigate: (() => void) | undefined }) {
  const { lacks } = useSession();
  const current = destinationOf(usePathname());
  const home = GROUPS.find(({ pages }) => pages.some((page) => page === current))?.title;
  const [open, setOpen] = useState<string | undefined>(home ?? "Agents");
  const [followed, setFollowed] = useState(current);
  if (followed !== current) {
    setFollowed(current);
    setOpen(home ?? open);
  }

  const link = (href: Route, className: string, content: ReactNode) => (
    <Link
      key={href}
      href={href}
      onClick={onNavigate}
      aria-current={href === current?.href ? "page" : undefined}
      className={`${ROW} ${CURRENT} ${className}`}
    >
      {content}
    </Link>
  );

  return (
    <nav aria-label="Main" className="-mx-1 grid flex-1 content-start gap-px overflow-y-auto p-1">
      {PINNED.filter((page) => isOffered(page, lacks)).map(({ href, label, icon: Icon }) =>
        link(
          href,
          "font-medium",
          <>
            <Icon className="opacity-70" /> {label} {href === APPROVALS && <PendingCount />}
          </>,
        ),
      )}
      <hr className="mx-2 my-1.5" />
      {GROUPS.map(({ title, icon: Icon, pages }) => {
        const offered = pages.filter((page) => isOffered(page, lacks));
        const isOpen = title === open;
        if (offered.length === 0) return null;
        return (
          <div key={title} role="group" aria-label={`${title} pages`}>
            <button
              aria-expanded={isOpen}
              onClick={() => setOpen(isOpen ? undefined : title)}
              className={`${ROW} group font-medium`}
            >
              <Icon className="opacity-70" /> {title}
              <ChevronRight className="ml-auto text-muted group-aria-expanded:rotate-90" />
            </button>
            <div hidden={!isOpen} className="mt-px mb-1.5 ml-4 grid gap-px border-l pl-2">
              {offered.map(({ href, label }) => link(href, "text-muted h-9! hover:text-ink lg:h-7!", label))}
            </div>
          </div>
        );
      })}
    </nav>
  );
}
