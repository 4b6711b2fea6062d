import { Plus, type LucideIcon } from "lucide-react";
import { ENTRIES, entryOf, type Destination } from "../navigation";

export type Place = Destination & {
  readonly icon: LucideIcon;
  /** What it is a part of. */ readonly hint?: string | undefined;
};

const builtInOnly = true;

/** Tabs that people look for by name. */
const PARTS: readonly Destination[] = [
  { label: "Approval history", href: "/console/approvals?tab=history", needs: "approvals:read" },
  {
    label: "Approval settings",
    href: "/console/approvals?tab=settings",
    words: "second person slack webhook",
    needs: "approvals:read",
    builtInOnly,
  },
  {
    label: "Rules on arguments",
    href: "/console/tool-rules?tab=arguments",
    words: "guardrails cel",
    needs: "agent:inspect",
    builtInOnly,
  },
  { label: "Agent groups", href: "/console/tool-rules?tab=groups", needs: "agent:inspect", builtInOnly },
  { label: "Tool ceilings", href: "/console/tool-rules?tab=ceilings", needs: "agent:inspect", builtInOnly },
  { label: "Who can", href: "/console/access?tab=who", words: "access review", needs: "admin:audit" },
  { label: "Budgets", href: "/console/billing?tab=budgets", words: "spending limits", needs: "billing:read" },
  { label: "Prices", href: "/console/billing?tab=prices", needs: "billing:read" },
  { label: "Invoices", href: "/console/billing?tab=invoices", needs: "billing:read" },
];

export const PAGES: readonly Place[] = [...ENTRIES.flatMap(({ pages }) => pages), ...PARTS].map((page) => {
  const entry = entryOf(page.href.replace(/\?.*/, ""));
  return { ...page, icon: entry?.icon ?? Plus, hint: entry?.label === page.label ? undefined : entry?.label };
});

const NEW = "new add create";

export const ACTIONS: readonly Place[] = (
  [
    { label: "Add an agent", href: "/console/agents?dialog=agent", words: NEW, needs: "agents:write", builtInOnly },
    { label: "Issue a key", href: "/console/keys?dialog=key", words: NEW, needs: "auth:admin", builtInOnly },
    {
      label: "Add an MCP server",
      href: "/console/mcp-servers?dialog=server",
      words: NEW,
      needs: "admin:config",
      builtInOnly,
    },
    {
      label: "Invite a member",
      href: "/console/members?dialog=invite",
      words: `${NEW} user person`,
      needs: "org:members:write",
    },
    { label: "Create a role", href: "/console/roles?dialog=role", words: NEW, needs: "org:roles:write" },
    { label: "Ask for a scope", href: "/console/grants?dialog=request", words: "request temporary access" },
    {
      label: "Get started",
      href: "/console?job=choose",
      words: "first steps setup guide",
      needs: "auth:admin",
      builtInOnly,
    },
  ] satisfies Destination[]
).map((action) => ({ ...action, icon: Plus }));
