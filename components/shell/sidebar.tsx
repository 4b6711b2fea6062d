import { Search } from "lucide-react";
import Link from "next/link";
import { usePathname } from "next/navigation";
import { APPROVALS, PendingCount } from "../approvals/pending-count";
import { InstanceSwitcher } from "../remote/instance-switcher";
import { destinationOf, isOffered, NAVIGATION } from "./navigation";
import { OrgSwitcher } from "./org-switcher";
import { useSession } from "./session";
import { UserMenu } from "./user-menu";

/** The list can be taller than the window. */
function reveal(link: HTMLElement | null): void {
  const list = link?.closest("nav");
  if (!link || !list) return;
  // Not scrollIntoView, which also moves where the first Tab starts from, past the link that skips to the content.
  const below = link.getBoundingClientRect().bottom - list.getBoundingClientRect().bottom;
  const above = list.getBoundingClientRect().top - link.getBoundingClientRect().top;
  if (below > 0) list.scrollTop += below + link.offsetHeight;
  else if (above > 0) list.scrollTop -= above + link.offsetHeight;
}

export function Sidebar({ onSearch, onNavigate }: { onSearch: () => void; onNavigate?: () => void }) {
  const { lacks } = useSession();
  const current = destinationOf(usePathname());
  const groups = Object.entries(NAVIGATION)
    .map(([title, items]) => ({ title, items: items.filter((item) => isOffered(item, lacks)) }))
    .filter(({ items }) => items.length > 0);

  return (
    <div className="flex h-full flex-col gap-2 p-3">
      <OrgSwitcher />
      <InstanceSwitcher />
      <button
        onClick={onSearch}
        className="flex h-8 shrink-0 items-center gap-2 rounded-md border bg-canvas px-2 text-muted hover:text-ink"
      >
        <Search /> Jump to…
        <kbd className="ml-auto font-sans text-xs">{navigator.userAgent.includes("Mac") ? "⌘K" : "Ctrl K"}</kbd>
      </button>
      <nav aria-label="Main" className="-mx-1 grid flex-1 content-start gap-3 overflow-y-auto border-b p-1">
        {groups.map(({ title, items }) => (
          <div key={title} className="grid gap-px">
            {title && <p className="px-2 pb-1 text-xs font-medium text-muted">{title}</p>}
            {items.map(({ href, label, icon: Icon }) => (
              <Link
                key={href}
                href={href}
                ref={href === current?.href ? reveal : undefined}
                onClick={onNavigate}
                aria-current={href === current?.href ? "page" : undefined}
                className="flex h-8 lg:h-7 items-center gap-2 rounded-md px-2 hover:bg-raised aria-[current]:bg-accent-soft aria-[current]:font-medium aria-[current]:text-accent"
              >
                <Icon className="opacity-75" /> {label} {href === APPROVALS && <PendingCount />}
              </Link>
            ))}
          </div>
        ))}
      </nav>
      <UserMenu />
    </div>
  );
}
