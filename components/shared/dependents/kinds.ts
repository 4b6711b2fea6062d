import type { Route } from "next";
import type { Item } from "@/components/api/client";

export type Dependents = Item<"GET /v1/dependents/sso">;
type Kind = Dependents["restricted"][number];
type Named = Dependents["groups"][number]["items"][number];

const at = (path: string, query?: Record<string, string>) =>
  `/console/${path}${query ? `?${new URLSearchParams(query)}` : ""}` as Route;

/** What several of each kind are called, and where the console shows one. */
export const KINDS: Record<Kind, { plural: string; href: (item: Named) => Route }> = {
  agent: { plural: "agents", href: ({ id }) => at(`agents/${id}`) },
  team: { plural: "teams", href: ({ id }) => at(`teams/${id}`) },
  workflow: { plural: "workflows", href: ({ id }) => at(`workflows/${id}`) },
  schedule: { plural: "schedules", href: ({ id }) => at(`schedules/${id}`) },
  assignment_rule: { plural: "assignment rules", href: () => at("integrations", { tab: "assignment" }) },
  argument_rule: { plural: "rules on arguments", href: () => at("tool-rules", { tab: "arguments" }) },
  key: { plural: "keys", href: ({ id }) => at(`keys/${id}`) },
  delegation: { plural: "delegations", href: () => at("delegations") },
  task: { plural: "tasks", href: ({ id }) => at(`tasks/${id}`) },
  role: { plural: "roles", href: ({ id }) => at("roles", { role: id }) },
  capability_role: { plural: "capability roles", href: ({ id }) => at("tool-rules", { tab: "roles", q: id }) },
  budget: { plural: "budgets", href: () => at("billing", { tab: "budgets" }) },
  subscription: { plural: "subscriptions", href: ({ id }) => at(`subscriptions/${id}`) },
  member: { plural: "members", href: ({ id }) => at(`members/${id}`) },
  invitation: { plural: "invitations", href: () => at("members") },
  sso_group: { plural: "single sign-on groups", href: () => at("sso") },
  content: { plural: "documents", href: ({ id }) => at("knowledge", { content: id }) },
};
