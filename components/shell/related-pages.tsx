import Link from "next/link";
import { usePathname } from "next/navigation";
import { useSession } from "@/components/shared/session";
import { entryOf, isOffered } from "./navigation";

/** The pages that share a line of the sidebar. The page of one thing has a link back to its list in their place. */
export function RelatedPages() {
  const { lacks } = useSession();
  const pathname = usePathname();
  const pages = entryOf(pathname)?.pages.filter((page) => isOffered(page, lacks)) ?? [];
  if (pages.length < 2 || !pages.some(({ href }) => href === pathname)) return null;
  return (
    <nav aria-label="Related pages" className="border-b bg-surface print:hidden">
      <div className="mx-auto flex max-w-6xl flex-wrap gap-1 px-1.5 py-1.5 md:px-5.5">
        {pages.map(({ href, label }) => (
          <Link
            key={href}
            href={href}
            aria-current={href === pathname ? "page" : undefined}
            className="flex h-8 items-center rounded-md px-2.5 font-medium text-muted hover:text-ink aria-[current]:bg-raised aria-[current]:text-ink"
          >
            {label}
          </Link>
        ))}
      </div>
    </nav>
  );
}
