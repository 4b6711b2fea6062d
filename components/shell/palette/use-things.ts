import {
  Bot,
  Cpu,
  KeyRound,
  Network,
  Plug,
  ShieldCheck,
  UserRound,
  Workflow,
  Wrench,
  type LucideIcon,
} from "lucide-react";
import type { Route } from "next";
import { useApi } from "@/components/api/hooks";
import { useSession, type Needed } from "@/components/shared/session";
import { withoutSecret } from "@/components/ui/search";
import { useSettled } from "@/components/ui/use-settled";
import { isOffered } from "../navigation";
import type { Named } from "./rank";

export interface Thing extends Named {
  readonly href: Route<`/console/${"agents" | "teams" | "workflows" | "members" | "keys" | "mcp-servers"}/${string}`>;
  readonly icon: LucideIcon;
}

const LIMIT = 20;

/** What the organization has that may match, as far as the member may list it. Nothing is read until they type. */
export function useThings(typed: string) {
  const { lacks } = useSession();
  const search = withoutSecret(typed).trim();
  const q = useSettled(search);
  const when = (needs: Needed, builtInOnly = false) => ({
    enabled: search !== "" && isOffered({ needs, builtInOnly }, lacks),
  });
  const query = { q, limit: LIMIT };
  const lists = {
    agents: useApi("GET /agents", {}, when("agents:read")),
    teams: useApi("GET /teams", {}, when("teams:read")),
    workflows: useApi("GET /workflows", {}, when("workflows:read")),
    members: useApi("GET /v1/org/members", { query }, when("org:members:read")),
    keys: useApi("GET /agent-api-keys", { query }, when("auth:admin", true)),
    tools: useApi("GET /v1/tools", {}, when("agent:inspect", true)),
    servers: useApi("GET /admin/mcp/servers", {}, when("admin:config", true)),
    backends: useApi("GET /admin/llm", {}, when("admin:config", true)),
    roles: useApi("GET /v1/org/roles", {}, when("org:roles:read")),
  };

  function components(family: "agents" | "teams" | "workflows", icon: LucideIcon): Thing[] {
    return (lists[family].data ?? []).map(({ id, name }) => ({
      label: id,
      hint: name === id ? undefined : name,
      href: `/console/${family}/${encodeURIComponent(id)}`,
      icon,
    }));
  }

  function toolPage(name: string, server: string | null): Thing["href"] {
    const search = new URLSearchParams({ q: name });
    if (server && !lacks("admin:config")) return `/console/mcp-servers/${server}?${search}`;
    if (!lacks("admin:audit"))
      return `/console/access?${new URLSearchParams({ tab: "who", about: "tool", tool: name })}`;
    return `/console/tool-rules?${search}`;
  }

  const things: Record<string, Thing[]> = {
    Agents: components("agents", Bot),
    Members: (lists.members.data?.data ?? []).map(({ id, name, email }) => ({
      label: name,
      hint: email,
      href: `/console/members/${id}`,
      icon: UserRound,
    })),
    Keys: (lists.keys.data?.data ?? []).map(({ id, prefix, agent, status }) => ({
      label: `${prefix}…`,
      hint: status === "active" ? agent.id : `${agent.id}, ${status}`,
      words: id,
      href: `/console/keys/${id}`,
      icon: KeyRound,
    })),
    Tools: (lists.tools.data ?? []).map(({ name, server }) => ({
      label: name,
      hint: server,
      href: toolPage(name, server),
      icon: Wrench,
    })),
    "MCP servers": (lists.servers.data ?? []).map(({ name }) => ({
      label: name,
      href: `/console/mcp-servers/${name}`,
      icon: Plug,
    })),
    Backends: (lists.backends.data ?? []).map(({ name, model }) => ({
      label: name,
      hint: model,
      href: `/console/backends?${new URLSearchParams({ q: name })}`,
      icon: Cpu,
    })),
    Teams: components("teams", Network),
    Workflows: components("workflows", Workflow),
    Roles: (lists.roles.data?.data ?? []).map(({ name }) => ({
      label: name,
      href: `/console/roles?${new URLSearchParams({ q: name })}`,
      icon: ShieldCheck,
    })),
  };
  const results = Object.values(lists);
  return {
    search,
    things: search === "" ? {} : things,
    isLoading: q !== search || results.some(({ isLoading }) => isLoading),
    hasFailed: results.some(({ error }) => error !== null),
  };
}
