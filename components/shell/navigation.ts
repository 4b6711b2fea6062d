import {
  Activity,
  Bot,
  CalendarClock,
  Fingerprint,
  House,
  Inbox,
  KeyRound,
  Library,
  Play,
  Plug,
  Receipt,
  ScrollText,
  Settings,
  ShieldCheck,
  SquareKanban,
  Users,
  type LucideIcon,
} from "lucide-react";
import type { Route as Href } from "next";
import { isRemote } from "@/components/api/instance";
import type { Needed } from "@/components/shared/session";

export interface Destination {
  readonly label: string;
  readonly href: Href;
  /** Other names that people know it by, for the palette. */
  readonly words?: string;
  readonly needs?: Needed;
  /** It shows the data of whichever instance is chosen. */
  readonly perInstance?: boolean;
  /** A remote instance has no such thing. */
  readonly builtInOnly?: boolean;
}

/** One line of the sidebar. If it has several pages, each of them shows the others as tabs. */
export interface Entry {
  readonly label: string;
  readonly icon: LucideIcon;
  readonly pages: readonly Destination[];
}

const perInstance = true;
const builtInOnly = true;

const single = (icon: LucideIcon, page: Destination): Entry => ({ label: page.label, icon, pages: [page] });

export const GROUPS: readonly { title?: string; entries: readonly Entry[] }[] = [
  {
    entries: [
      single(House, { label: "Overview", href: "/console", words: "home dashboard", perInstance }),
      single(Inbox, {
        label: "Approvals",
        href: "/console/approvals",
        words: "inbox pending held calls",
        needs: "approvals:read",
        perInstance,
      }),
    ],
  },
  {
    title: "Agents",
    entries: [
      {
        label: "Agents",
        icon: Bot,
        pages: [
          { label: "Agents", href: "/console/agents", words: "bots kill revoke", needs: "agents:read", perInstance },
          { label: "Teams", href: "/console/teams", needs: "teams:read", perInstance },
          { label: "Workflows", href: "/console/workflows", words: "graphs", needs: "workflows:read", perInstance },
        ],
      },
      {
        label: "Keys",
        icon: KeyRound,
        pages: [
          {
            label: "Keys",
            href: "/console/keys",
            words: "api keys credentials secrets rotate rotation",
            needs: "auth:admin",
            builtInOnly,
          },
          {
            label: "Delegations",
            href: "/console/delegations",
            words: "delegated tokens",
            needs: "agent:inspect",
            builtInOnly,
          },
        ],
      },
      {
        label: "Tools",
        icon: Plug,
        pages: [
          { label: "MCP servers", href: "/console/mcp-servers", words: "gateway", needs: "admin:config", builtInOnly },
          {
            label: "Tool rules",
            href: "/console/tool-rules",
            words: "capability roles",
            needs: "agent:inspect",
            builtInOnly,
          },
        ],
      },
      {
        label: "Knowledge",
        icon: Library,
        pages: [
          {
            label: "Knowledge",
            href: "/console/knowledge",
            words: "documents files rag upload",
            needs: "knowledge:read",
            perInstance,
          },
          { label: "Memories", href: "/console/memories", words: "memory", needs: "memories:read", perInstance },
        ],
      },
      single(Play, { label: "Playground", href: "/console/playground", words: "chat try run", perInstance }),
      single(CalendarClock, {
        label: "Schedules",
        href: "/console/schedules",
        words: "cron jobs",
        needs: "schedules:read",
        perInstance,
      }),
      {
        label: "Tasks",
        icon: SquareKanban,
        pages: [
          {
            label: "Tasks",
            href: "/console/tasks",
            words: "board issues pull requests",
            needs: "tasks:read",
            builtInOnly,
          },
          {
            label: "Integrations",
            href: "/console/integrations",
            words: "github linear",
            needs: "admin:config",
            builtInOnly,
          },
        ],
      },
    ],
  },
  {
    title: "People",
    entries: [
      {
        label: "Members",
        icon: Users,
        pages: [
          { label: "Members", href: "/console/members", words: "users people invitations", needs: "org:members:read" },
          { label: "Temporary access", href: "/console/grants", words: "grants loans just-in-time jit" },
        ],
      },
      {
        label: "Access",
        icon: ShieldCheck,
        pages: [
          { label: "Roles", href: "/console/roles", words: "permissions scopes rbac", needs: "org:roles:read" },
          { label: "Check access", href: "/console/access", words: "explain why simulate", needs: "admin:audit" },
          {
            label: "Policy file",
            href: "/console/policy",
            words: "yaml as code plan apply export",
            needs: "agent:inspect",
          },
          { label: "Scope mappings", href: "/console/mappings", words: "routes forward auth nginx", needs: "org:read" },
        ],
      },
      {
        label: "Identity",
        icon: Fingerprint,
        pages: [
          {
            label: "Single sign-on",
            href: "/console/sso",
            words: "sso oidc openid login okta entra google",
            needs: "admin:config",
          },
          {
            label: "Trusted issuers",
            href: "/console/issuers",
            words: "jwt jwks tokens end users",
            needs: "admin:config",
          },
        ],
      },
    ],
  },
  {
    title: "Organization",
    entries: [
      {
        label: "Runs",
        icon: Activity,
        pages: [
          {
            label: "Sessions",
            href: "/console/sessions",
            words: "conversations chats history",
            needs: "sessions:read",
            perInstance,
          },
          { label: "Traces", href: "/console/traces", words: "spans", needs: "traces:read", perInstance },
          {
            label: "Metrics",
            href: "/console/metrics",
            words: "tokens charts statistics",
            needs: "metrics:read",
            perInstance,
          },
          { label: "Evals", href: "/console/evals", words: "evaluations tests", needs: "evals:read", perInstance },
        ],
      },
      {
        label: "Logs",
        icon: ScrollText,
        pages: [
          { label: "Audit log", href: "/console/audit", words: "changes history", needs: "admin:audit" },
          { label: "Refusals", href: "/console/refusals", words: "denied blocked 403 errors", needs: "admin:audit" },
          { label: "Receipts", href: "/console/receipts", words: "signed proof", needs: "receipt:verify", builtInOnly },
        ],
      },
      single(Receipt, { label: "Billing", href: "/console/billing", words: "spend cost usage", needs: "billing:read" }),
      {
        label: "Settings",
        icon: Settings,
        pages: [
          {
            label: "Organization",
            href: "/console/settings",
            words: "retention custom scopes trace export opentelemetry otlp",
            needs: "org:read",
          },
          {
            label: "Backends",
            href: "/console/backends",
            words: "models llm providers openai anthropic ollama",
            needs: "admin:config",
            builtInOnly,
          },
          { label: "Subscriptions", href: "/console/subscriptions", words: "webhooks events", needs: "webhooks:read" },
          { label: "Instances", href: "/console/instances", words: "remote agentos agno", needs: "os:read" },
          { label: "Your account", href: "/console/account", words: "profile password user keys personal" },
          { label: "API reference", href: "/console/reference", words: "docs openapi routes" },
        ],
      },
    ],
  },
];

/** The sidebar, the tabs, the command palette and each page's access check all read these. */
export const ENTRIES = GROUPS.flatMap(({ entries }) => entries);

export function destinationOf(pathname: string): Destination | undefined {
  return ENTRIES.flatMap(({ pages }) => pages).findLast(
    ({ href }) => pathname === href || pathname.startsWith(`${href}/`),
  );
}

export function entryOf(pathname: string): Entry | undefined {
  const current = destinationOf(pathname);
  return ENTRIES.find(({ pages }) => pages.some((page) => page === current));
}

export function isOffered(
  { needs, builtInOnly }: Pick<Destination, "needs" | "builtInOnly">,
  lacks: (scope: Needed) => string | undefined,
): boolean {
  return !(needs && lacks(needs)) && !(builtInOnly && isRemote());
}
