"use client";

import { Menu } from "lucide-react";
import { usePathname } from "next/navigation";
import { Dialog } from "radix-ui";
import { useEffect, useState, type ReactNode } from "react";
import { InboxLink } from "@/components/approvals/pending-count";
import { Requires, SessionProvider } from "@/components/shared/session";
import { Button } from "@/components/ui/button";
import { CommandPalette } from "./palette/command-palette";
import { InstanceFrame } from "./instance-frame";
import { LeaveGuard } from "./leave-guard";
import { destinationOf } from "./navigation";
import { OrgSwitcher } from "./org-switcher";
import { RelatedPages } from "./related-pages";
import { Sidebar } from "./sidebar";
import { SignInAgain } from "./sign-in-again";

export function Shell({ children }: { children: ReactNode }) {
  const pathname = usePathname();
  const [overlay, setOverlay] = useState<"palette" | "menu">();
  const close = () => setOverlay(undefined);
  const search = () => setOverlay("palette");

  useEffect(() => {
    function onKeyDown(event: KeyboardEvent) {
      if (event.key !== "k" || !(event.metaKey || event.ctrlKey)) return;
      event.preventDefault();
      setOverlay("palette");
    }
    addEventListener("keydown", onKeyDown);
    return () => removeEventListener("keydown", onKeyDown);
  }, []);

  return (
    <SessionProvider signInAgain={<SignInAgain />}>
      <a href="#main" className="panel fixed -top-20 left-2 z-50 p-2 focus:top-2 print:hidden">
        Skip to content
      </a>
      <aside className="fixed inset-y-0 hidden w-60 border-r bg-surface lg:block print:hidden!">
        <Sidebar onSearch={search} />
      </aside>
      <Dialog.Root open={overlay === "menu"} onOpenChange={(open) => setOverlay(open ? "menu" : undefined)}>
        <header className="sticky top-0 z-30 flex items-center gap-1 border-b bg-surface p-2 lg:hidden print:hidden">
          <Dialog.Trigger asChild>
            <Button variant="quiet" aria-label="Menu">
              <Menu />
            </Button>
          </Dialog.Trigger>
          <OrgSwitcher />
          <InboxLink />
        </header>
        <Dialog.Portal>
          <Dialog.Overlay className="fixed inset-0 z-40 bg-scrim" />
          <Dialog.Content aria-describedby={undefined} className="fixed inset-y-0 left-0 z-40 w-72 border-r bg-surface">
            <Dialog.Title className="sr-only">Menu</Dialog.Title>
            <Sidebar onSearch={search} onNavigate={close} />
          </Dialog.Content>
        </Dialog.Portal>
      </Dialog.Root>
      <main id="main" className="lg:pl-60 print:pl-0!">
        <RelatedPages />
        <Requires scope={destinationOf(pathname)?.needs}>
          <InstanceFrame>{children}</InstanceFrame>
        </Requires>
      </main>
      {overlay === "palette" && <CommandPalette onClose={close} />}
      <LeaveGuard />
    </SessionProvider>
  );
}
