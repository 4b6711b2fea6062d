import { Bot, KeyRound, Network, ShieldCheck, UserRound, Workflow, Wrench, type LucideIcon } from "lucide-react";
import type { Route } from "next";
import { useApi } from "@/components/api/hooks";
import { useSession, type Needed } from "@/components/shared/session";
import { useSettled } from "@/components/ui/use-settled";
import { isOffered } from "../navigation";
import type { Named } from "./rank";

export interface Thing extends Named {
  readonly href: Route<`/console/${"agents" | "teams" | "workflows" | "members" | "keys" | "mcp-servers"}/${string}`>;
  readonly icon: LucideIcon;
}

const LIMIT = 20;

/** As much of a key as the console shows. The rest of a pasted secret must not go into a URL. */
const withoutSecret = (search: string) => search.replace(/((?:ar_live_|oag_)\S{6})\S+/g, "$1");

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
