import {
  Blocks,
  BookOpen,
  Bot,
  Brain,
  Building2,
  CalendarClock,
  ChartColumn,
  ChartGantt,
  Cpu,
  Fingerprint,
  FlaskConical,
  House,
  Inbox,
  KeyRound,
  Layers,
  Library,
  MessagesSquare,
  Network,
  Play,
  Plug,
  ScrollText,
  ShieldCheck,
  ShieldX,
  SquareKanban,
  UserRound,
  Users,
  Webhook,
  Workflow,
  type LucideIcon,
} from "lucide-react";
import type { Needed } from "./session";

export interface Destination {
  readonly label: string;
  readonly href: string;
  readonly icon: LucideIcon;
  readonly needs?: Needed;
}

/** Sidebar groups. The sidebar, the command palette and each page's access check all read this. */
export const NAVIGATION: Record<string, readonly Destination[]> = {
  "": [{ label: "Overview", href: "/console", icon: House }],
  Access: [
    { label: "Members", href: "/console/members", icon: Users, needs: "org:members:read" },
    { label: "Roles", href: "/console/roles", icon: ShieldCheck, needs: "org:roles:read" },
    { label: "Trusted issuers", href: "/console/issuers", icon: Fingerprint, needs: "admin:config" },
  ],
  Agents: [
    { label: "Agents", href: "/console/agents", icon: Bot, needs: "agents:read" },
    { label: "Teams", href: "/console/teams", icon: Network, needs: "teams:read" },
    { label: "Workflows", href: "/console/workflows", icon: Workflow, needs: "workflows:read" },
    { label: "Playground", href: "/console/playground", icon: Play },
    { label: "Schedules", href: "/console/schedules", icon: CalendarClock, needs: "schedules:read" },
    { label: "Knowledge", href: "/console/knowledge", icon: Library, needs: "knowledge:read" },
    { label: "Memories", href: "/console/memories", icon: Brain, needs: "memories:read" },
    { label: "Keys", href: "/console/keys", icon: KeyRound, needs: "auth:admin" },
    { label: "Backends", href: "/console/backends", icon: Cpu, needs: "admin:config" },
    { label: "MCP servers", href: "/console/mcp-servers", icon: Plug, needs: "admin:config" },
    { label: "Tool rules", href: "/console/tool-rules", icon: Layers, needs: "agent:inspect" },
  ],
  Activity: [
    { label: "Approvals", href: "/console/approvals", icon: Inbox, needs: "approvals:read" },
    { label: "Tasks", href: "/console/tasks", icon: SquareKanban, needs: "tasks:read" },
    { label: "Sessions", href: "/console/sessions", icon: MessagesSquare, needs: "sessions:read" },
    { label: "Traces", href: "/console/traces", icon: ChartGantt, needs: "traces:read" },
    { label: "Metrics", href: "/console/metrics", icon: ChartColumn, needs: "metrics:read" },
    { label: "Evals", href: "/console/evals", icon: FlaskConical, needs: "evals:read" },
    { label: "Audit log", href: "/console/audit", icon: ScrollText, needs: "admin:audit" },
    { label: "Refusals", href: "/console/refusals", icon: ShieldX, needs: "admin:audit" },
  ],
  Settings: [
    { label: "Organization", href: "/console/settings", icon: Building2, needs: "org:read" },
    { label: "Integrations", href: "/console/integrations", icon: Blocks, needs: "admin:config" },
    { label: "Subscriptions", href: "/console/subscriptions", icon: Webhook, needs: "webhooks:read" },
    { label: "Your account", href: "/console/account", icon: UserRound },
    { label: "API reference", href: "/console/reference", icon: BookOpen },
  ],
};

export const DESTINATIONS = Object.values(NAVIGATION).flat();

export function destinationOf(pathname: string): Destination | undefined {
  return DESTINATIONS.findLast(({ href }) => pathname === href || pathname.startsWith(`${href}/`));
}
