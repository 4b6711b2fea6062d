import {
  Activity,
  Blocks,
  BookOpen,
  Bot,
  Brain,
  Building2,
  CalendarClock,
  ChartColumn,
  ChartGantt,
  Cpu,
  FileCode,
  Fingerprint,
  FlaskConical,
  GitFork,
  House,
  Inbox,
  KeyRound,
  Layers,
  Library,
  LogIn,
  MessagesSquare,
  Network,
  Play,
  Plug,
  Receipt,
  Route,
  ScrollText,
  SearchCheck,
  Server,
  Settings,
  Shield,
  ShieldCheck,
  ShieldX,
  SquareKanban,
  Stamp,
  Timer,
  UserRound,
  Users,
  Webhook,
  Workflow,
  type LucideIcon,
} from "lucide-react";
import type { Route as Href } from "next";
import { isRemote } from "@/components/api/instance";
import type { Needed } from "@/components/shared/session";

export interface Destination {
  readonly label: string;
  readonly href: Href;
  readonly icon: LucideIcon;
  readonly needs?: Needed;
  /** It shows the data of whichever instance is chosen. */
  readonly perInstance?: boolean;
  /** A remote instance has no such thing. */
  readonly builtInOnly?: boolean;
}

/** Always in sight, above the groups. */
export const PINNED: readonly Destination[] = [
  { label: "Overview", href: "/console", icon: House, perInstance: true },
  { label: "Approvals", href: "/console/approvals", icon: Inbox, needs: "approvals:read", perInstance: true },
];

export const GROUPS: readonly { title: string; icon: LucideIcon; pages: readonly Destination[] }[] = [
  {
    title: "Access",
    icon: Shield,
    pages: [
      { label: "Members", href: "/console/members", icon: Users, needs: "org:members:read" },
      { label: "Roles", href: "/console/roles", icon: ShieldCheck, needs: "org:roles:read" },
      { label: "Keys", href: "/console/keys", icon: KeyRound, needs: "auth:admin", builtInOnly: true },
      { label: "Delegations", href: "/console/delegations", icon: GitFork, needs: "agent:inspect", builtInOnly: true },
      { label: "Temporary access", href: "/console/grants", icon: Timer },
      { label: "Check access", href: "/console/access", icon: SearchCheck, needs: "admin:audit" },
      { label: "Trusted issuers", href: "/console/issuers", icon: Fingerprint, needs: "admin:config" },
      { label: "Scope mappings", href: "/console/mappings", icon: Route, needs: "org:read" },
      { label: "Policy file", href: "/console/policy", icon: FileCode, needs: "agent:inspect" },
    ],
  },
  {
    title: "Agents",
    icon: Bot,
    pages: [
      { label: "Agents", href: "/console/agents", icon: Bot, needs: "agents:read", perInstance: true },
      { label: "Teams", href: "/console/teams", icon: Network, needs: "teams:read", perInstance: true },
      { label: "Workflows", href: "/console/workflows", icon: Workflow, needs: "workflows:read", perInstance: true },
      { label: "Playground", href: "/console/playground", icon: Play, perInstance: true },
      {
        label: "Schedules",
        href: "/console/schedules",
        icon: CalendarClock,
        needs: "schedules:read",
        perInstance: true,
      },
      { label: "Knowledge", href: "/console/knowledge", icon: Library, needs: "knowledge:read", perInstance: true },
      { label: "Memories", href: "/console/memories", icon: Brain, needs: "memories:read", perInstance: true },
      { label: "MCP servers", href: "/console/mcp-servers", icon: Plug, needs: "admin:config", builtInOnly: true },
      { label: "Tool rules", href: "/console/tool-rules", icon: Layers, needs: "agent:inspect", builtInOnly: true },
      { label: "Backends", href: "/console/backends", icon: Cpu, needs: "admin:config", builtInOnly: true },
    ],
  },
  {
    title: "Activity",
    icon: Activity,
    pages: [
      { label: "Tasks", href: "/console/tasks", icon: SquareKanban, needs: "tasks:read", builtInOnly: true },
      { label: "Sessions", href: "/console/sessions", icon: MessagesSquare, needs: "sessions:read", perInstance: true },
      { label: "Traces", href: "/console/traces", icon: ChartGantt, needs: "traces:read", perInstance: true },
      { label: "Metrics", href: "/console/metrics", icon: ChartColumn, needs: "metrics:read", perInstance: true },
      { label: "Evals", href: "/console/evals", icon: FlaskConical, needs: "evals:read", perInstance: true },
      { label: "Refusals", href: "/console/refusals", icon: ShieldX, needs: "admin:audit" },
      { label: "Receipts", href: "/console/receipts", icon: Stamp, needs: "receipt:verify", builtInOnly: true },
      { label: "Audit log", href: "/console/audit", icon: ScrollText, needs: "admin:audit" },
    ],
  },
  {
    title: "Settings",
    icon: Settings,
    pages: [
      { label: "Organization", href: "/console/settings", icon: Building2, needs: "org:read" },
      { label: "Billing", href: "/console/billing", icon: Receipt, needs: "billing:read" },
      { label: "Single sign-on", href: "/console/sso", icon: LogIn, needs: "admin:config" },
      { label: "Integrations", href: "/console/integrations", icon: Blocks, needs: "admin:config", builtInOnly: true },
      { label: "Subscriptions", href: "/console/subscriptions", icon: Webhook, needs: "webhooks:read" },
      { label: "Instances", href: "/console/instances", icon: Server, needs: "os:read" },
      { label: "Your account", href: "/console/account", icon: UserRound },
      { label: "API reference", href: "/console/reference", icon: BookOpen },
    ],
  },
];

/** The sidebar, the command palette and each page's access check all read these. */
export const DESTINATIONS = [...PINNED, ...GROUPS.flatMap(({ pages }) => pages)];

export function destinationOf(pathname: string): Destination | undefined {
  return DESTINATIONS.findLast(({ href }) => pathname === href || pathname.startsWith(`${href}/`));
}

export function isOffered(
  { needs, builtInOnly }: Omit<Destination, "href">,
  lacks: (scope: Needed) => string | undefined,
): boolean {
  return !(needs && lacks(needs)) && !(builtInOnly && isRemote());
}
