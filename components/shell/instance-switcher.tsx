import { Check, ChevronsUpDown, Server } from "lucide-react";
import { usePathname } from "next/navigation";
import { useApi } from "@/components/api/hooks";
import { currentInstance, enterInstance, isRemote } from "@/components/api/instance";
import { HealthBadges } from "@/components/operations/remote-instances/health";
import { useSession } from "@/components/shared/session";
import { Menu, MenuItem } from "@/components/ui/menu";
import { askToLeave, PAGE } from "@/components/ui/unsaved";
import { destinationOf } from "./navigation";

export function InstanceSwitcher() {
  const enabled = !useSession().lacks("os:read");
  const instances = useApi("GET /v1/os", { query: { limit: 200 } }, { enabled }).data?.data ?? [];
  const here = destinationOf(usePathname());
  if (instances.length === 0 && !isRemote()) return null;

  // One instance's session or trace is not on another, so a switch leads to the list.
  const enter = (id: string) =>
    askToLeave(PAGE, () => enterInstance(id, here && !(id && here.builtInOnly) ? here.href : "/console"));
  const name = isRemote() ? (instances.find(({ id }) => id === currentInstance())?.name ?? "Remote") : "Built-in";
  const trigger = (
    <button
      aria-label={`Instance: ${name}`}
      className="flex h-8 w-full min-w-0 shrink-0 items-center gap-2 rounded-md border px-2 hover:bg-raised"
    >
      <Server className={isRemote() ? "text-accent" : "text-muted"} />
      <span className="truncate font-medium">{name}</span>
      <ChevronsUpDown className="ml-auto text-muted" />
    </button>
  );
  return (
    <Menu trigger={trigger}>
      <MenuItem onSelect={() => enter("")}>
        <span className="flex-1">Built-in</span>
        {!isRemote() && <Check />}
      </MenuItem>
      {instances.map(({ id, name, health }) => (
        <MenuItem key={id} onSelect={() => enter(id)}>
          <span className="flex-1 truncate">{name}</span>
          {health.status !== "healthy" && <HealthBadges health={health} />}
          {id === currentInstance() && <Check />}
        </MenuItem>
      ))}
    </Menu>
  );
}
