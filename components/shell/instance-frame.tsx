import { Server, ServerOff } from "lucide-react";
import Link from "next/link";
import { usePathname } from "next/navigation";
import type { ReactNode } from "react";
import { ApiFailure } from "@/components/api/failure";
import { enterInstance, isRemote } from "@/components/api/instance";
import { HealthBadges } from "@/components/operations/remote-instances/health";
import { useRemote } from "@/components/shared/use-remote";
import { Button } from "@/components/ui/button";
import { Empty, Page } from "@/components/ui/page";
import { destinationOf } from "./navigation";

function SwitchBack({ to }: { to: string }) {
  return (
    <Button variant="primary" className="justify-self-center" onClick={() => enterInstance("", to)}>
      Switch to the built-in instance
    </Button>
  );
}

/** While a remote instance is chosen, says whose data a page shows, and holds back the pages that it does not have. */
export function InstanceFrame({ children }: { children: ReactNode }) {
  const pathname = usePathname();
  const { remote, error } = useRemote();
  const here = destinationOf(pathname);
  if (!isRemote()) return children;

  if (error instanceof ApiFailure && [403, 404].includes(error.status)) {
    return (
      <Page title="Instance not available">
        <Empty icon={ServerOff} title="The instance that you had chosen cannot be shown">
          It was removed, or your roles no longer reach it.
        </Empty>
        <SwitchBack to="/console" />
      </Page>
    );
  }
  if (here?.builtInOnly) {
    return (
      <Page title={here.label}>
        <Empty icon={Server} title="This page belongs to the built-in instance">
          You are looking at {remote?.name ?? "a remote instance"}, whose agents, models and tools are set in its own
          code.
        </Empty>
        <SwitchBack to={pathname} />
      </Page>
    );
  }
  return (
    <>
      {here?.perInstance && (
        <p className="flex min-h-9 flex-wrap items-center gap-x-2 border-b bg-accent-soft px-4 py-1.5 text-accent md:px-8">
          <Server /> On the instance
          {remote && (
            <Link href={`/console/instances/${remote.id}`} className="-ml-1 font-medium wrap-anywhere underline">
              {remote.name}
            </Link>
          )}
          {remote && <HealthBadges health={remote.health} />}
        </p>
      )}
      {children}
    </>
  );
}
