import { Command } from "cmdk";
import { Bot, Plus } from "lucide-react";
import type { Route } from "next";
import { useRouter } from "next/navigation";
import { useState } from "react";
import { useApi } from "@/components/api/hooks";
import { useSession } from "@/components/shared/session";
import { matches } from "@/components/ui/search";
import { askToLeave, PAGE } from "@/components/ui/unsaved";
import { DESTINATIONS, isOffered, type Destination } from "./navigation";

const ACTIONS: Destination[] = [
  { label: "Add an agent", href: "/console/agents?dialog=agent", icon: Plus, needs: "agents:write", builtInOnly: true },
  { label: "Issue a key", href: "/console/keys?dialog=key", icon: Plus, needs: "auth:admin", builtInOnly: true },
  {
    label: "Add an MCP server",
    href: "/console/mcp-servers?dialog=server",
    icon: Plus,
    needs: "admin:config",
    builtInOnly: true,
  },
  { label: "Invite a member", href: "/console/members?dialog=invite", icon: Plus, needs: "org:members:write" },
  { label: "Create a role", href: "/console/roles?dialog=role", icon: Plus, needs: "org:roles:write" },
];

type Entry = Omit<Destination, "href"> & { href: Route<`/console/agents/${string}`> };

const MAX_PER_GROUP = 20;

export function CommandPalette({ onClose }: { onClose: () => void }) {
  const router = useRouter();
  const { lacks } = useSession();
  const [search, setSearch] = useState("");
  const { data: agents = [] } = useApi("GET /agents", {}, { enabled: !lacks("agents:read") });
  const groups = Object.entries<Entry[]>({
    Pages: DESTINATIONS,
    Actions: ACTIONS,
    Agents: agents.map(({ id }) => ({ label: id, href: `/console/agents/${id}`, icon: Bot })),
  })
    .map(([heading, items]) => ({
      heading,
      items: items.filter((item) => matches(search, item.label) && isOffered(item, lacks)),
    }))
    .filter(({ items }) => items.length > 0);

  return (
    <Command.Dialog
      open
      onOpenChange={onClose}
      shouldFilter={false}
      label="Jump to"
      overlayClassName="fixed inset-0 z-40 bg-scrim"
      contentClassName="panel fixed top-[15%] left-1/2 z-40 w-[calc(100vw-1rem)] max-w-lg -translate-x-1/2 shadow-2xl"
    >
      <Command.Input
        value={search}
        onValueChange={setSearch}
        placeholder="Jump to a page, an action or an agent"
        className="h-11 w-full border-b px-4 outline-none placeholder:text-muted"
      />
      <Command.List className="max-h-80 overflow-y-auto p-1.5">
        <Command.Empty className="p-6 text-center text-muted">Nothing matches.</Command.Empty>
        {groups.map(({ heading, items }) => (
          <Command.Group key={heading} heading={<span className="block px-2 py-1 text-xs text-muted">{heading}</span>}>
            {items.slice(0, MAX_PER_GROUP).map(({ label, href, icon: Icon }) => (
              <Command.Item
                key={href}
                value={href}
                className="menu-item"
                onSelect={() => {
                  onClose();
                  askToLeave(PAGE, () => router.push(href));
                }}
              >
                <Icon className="text-muted" /> {label}
              </Command.Item>
            ))}
          </Command.Group>
        ))}
      </Command.List>
    </Command.Dialog>
  );
}
