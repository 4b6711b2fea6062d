import type { Route } from "next";
import type { Item } from "@/components/api/client";
import type { Budget } from "@/components/models/billing/budget-bar";
import { counted } from "@/components/ui/amounts";

type Attention = Item<"GET /v1/org/attention">;
type Href =
  Route<`/console/${"mcp-servers" | "instances" | "sessions" | "schedules" | "subscriptions" | "tasks" | "keys"}/${string}`>;

export interface AttentionRow {
  readonly tone: "accent" | "warn" | "bad";
  readonly text: string;
  readonly detail?: string | null;
  readonly action: string;
  readonly href: Href;
}

interface Kind {
  /** Its own row. */
  one: (item: Attention["items"][number]) => AttentionRow;
  /** The row that stands for the rest, and the list that has them. */
  more: readonly [string, Href];
}

const KINDS: Record<Attention["kind"], Kind> = {
  server_failing: {
    one: ({ id, detail }) => ({
      tone: "bad",
      text: `The MCP server ${id} is failing`,
      detail,
      action: "Check it",
      href: `/console/mcp-servers/${id}`,
    }),
    more: ["More MCP servers are failing", "/console/mcp-servers"],
  },
  instance_failing: {
    one: ({ id, name, detail }) => ({
      tone: "bad",
      text: `The instance ${name} is failing`,
      detail,
      action: "Check it",
      href: `/console/instances/${id}`,
    }),
    more: ["More instances are failing", "/console/instances"],
  },
  run_failing: {
    one: ({ id, name, detail }) => ({
      tone: "bad",
      text: `The last run of the ${name} failed`,
      detail,
      action: "See why",
      href: `/console/sessions/${encodeURIComponent(id)}`,
    }),
    more: ["More runs have failed", "/console/traces"],
  },
  schedule_failing: {
    one: ({ id, name }) => ({
      tone: "bad",
      text: `The schedule ${name} failed last time`,
      action: "See why",
      href: `/console/schedules/${id}`,
    }),
    more: ["More schedules are failing", "/console/schedules"],
  },
  subscription_failing: {
    one: ({ id, name }) => ({
      tone: "bad",
      text: `Events are not reaching ${name}`,
      action: "See why",
      href: `/console/subscriptions/${id}`,
    }),
    more: ["More subscriptions are failing", "/console/subscriptions"],
  },
  trace_export_failing: {
    one: ({ name, detail }) => ({
      tone: "bad",
      text: `Traces are not reaching ${name}`,
      detail,
      action: "Check it",
      href: "/console/settings",
    }),
    more: ["More exports are failing", "/console/settings"],
  },
  content_failed: {
    one: ({ name, detail }) => ({
      tone: "warn",
      text: `${name} could not be read`,
      detail,
      action: "Open",
      href: `/console/knowledge?${new URLSearchParams({ q: name })}`,
    }),
    more: ["More documents could not be read", "/console/knowledge"],
  },
  tools_held: {
    one: ({ id, detail }) => ({
      tone: "warn",
      text: `Tools of ${id} have changed, and are held`,
      detail,
      action: "Review",
      href: `/console/mcp-servers/${id}`,
    }),
    more: ["More MCP servers have tools that are held", "/console/mcp-servers"],
  },
  task_blocked: {
    one: ({ id, name, detail }) => ({
      tone: "warn",
      text: `The task ${name} is waiting for a person`,
      detail,
      action: "Open",
      href: `/console/tasks/${id}`,
    }),
    more: ["More tasks are waiting for a person", "/console/tasks"],
  },
  key_expiring: {
    one: ({ id, name, detail }) => ({
      tone: "warn",
      text: `A key of ${detail} expires within a week`,
      detail: `${name}…`,
      action: "Open",
      href: `/console/keys/${id}`,
    }),
    more: ["More keys expire within a week", "/console/keys?state=live"],
  },
};

export function attentionRows({ kind, items, hasMore }: Attention): AttentionRow[] {
  const {
    one,
    more: [text, href],
  } = KINDS[kind];
  return [...items.map(one), ...(hasMore ? [{ tone: "warn" as const, text, href, action: "See all" }] : [])];
}

export function approvalRows(count: number): AttentionRow[] {
  if (count === 0) return [];
  const text = `${counted(count, "request is", "requests are")} waiting for approval`;
  return [{ tone: "accent", text, action: "Review", href: "/console/approvals" }];
}

const MAX_NAMED = 3;

export function budgetRows(budgets: readonly Budget[]): AttentionRow[] {
  return (["exceeded", "warning"] as const).flatMap((state) => {
    const names = budgets
      .filter((budget) => budget.state === state)
      .map(({ agent }) => (agent ? `the agent ${agent}` : "the organization"));
    if (names.length === 0) return [];
    const more = names.length > MAX_NAMED ? [`${names.length - MAX_NAMED} more`] : [];
    const whose = new Intl.ListFormat("en").format([...names.slice(0, MAX_NAMED), ...more]);
    const link = { action: "See budgets", href: "/console/billing?tab=budgets" } as const;
    return state === "exceeded"
      ? {
          ...link,
          tone: "bad",
          text: `This month's budget is used up for ${whose}`,
          detail: "No new run starts under it.",
        }
      : { ...link, tone: "warn", text: `Spending is nearing this month's budget for ${whose}` };
  });
}
