import { Search } from "lucide-react";
import { InstanceSwitcher } from "./instance-switcher";
import { OrgSwitcher } from "./org-switcher";
import { SidebarLinks } from "./sidebar-links";
import { UserMenu } from "./user-menu";

export function Sidebar({ onSearch, onNavigate }: { onSearch: () => void; onNavigate?: () => void }) {
  return (
    <div className="flex h-full flex-col gap-2 p-3">
      <OrgSwitcher />
      <InstanceSwitcher />
      <button
        onClick={onSearch}
        className="flex h-8 shrink-0 items-center gap-2 rounded-md border bg-canvas px-2 text-muted hover:text-ink"
      >
        <Search /> Search…
        <kbd className="ml-auto font-sans text-xs max-lg:hidden">
          {navigator.userAgent.includes("Mac") ? "⌘K" : "Ctrl K"}
        </kbd>
      </button>
      <SidebarLinks onNavigate={onNavigate} />
      <UserMenu />
    </div>
  );
}
