import Link from "next/link";
import { usePathname } from "next/navigation";
import { APPROVALS, PendingCount } from "@/components/approvals/pending-count";
import { useSession } from "@/components/shared/session";
import { entryOf, GROUPS, isOffered } from "./navigation";

const ROW = "flex h-10 items-center gap-2 rounded-md px-2 hover:bg-raised lg:h-7.5";
const CURRENT = "aria-[current]:bg-accent-soft aria-[current]:font-medium aria-[current]:text-accent";

export function SidebarLinks({ onNavigate }: { onNavigate: (() => void) | undefined }) {
  const { lacks } = useSession();
  const current = entryOf(usePathname());
  return (
    <nav aria-label="Main" className="-mx-1 grid flex-1 content-start gap-3 overflow-y-auto p-1">
      {GROUPS.map(({ title, entries }) => {
        const links = entries.flatMap((entry) => {
          const [first, ...others] = entry.pages.filter((page) => isOffered(page, lacks));
          if (!first) return [];
          return (
            <Link
              key={entry.label}
              href={first.href}
              onClick={onNavigate}
              aria-current={entry === current || undefined}
              className={`${ROW} ${CURRENT}`}
            >
              {/* With one page left there are no tabs, so the entry takes that page's name. */}
              <entry.icon className="opacity-70" /> {others.length > 0 ? entry.label : first.label}{" "}
              {first.href === APPROVALS && <PendingCount />}
            </Link>
          );
        });
        if (links.length === 0) return null;
        return (
          <div key={title ?? ""} className="grid gap-px">
            {title && <p className="px-2 pb-0.5 text-xs text-muted">{title}</p>}
            {links}
          </div>
        );
      })}
    </nav>
  );
}
