import Link from "next/link";
import { EntryCard } from "@/components/org/accounts/entry-card";

export function NotFoundPage() {
  return (
    <EntryCard title="Page not found" description="The console has no page at this address.">
      <Link href="/console" className="link text-accent">
        Go to the overview
      </Link>
    </EntryCard>
  );
}
