import type { z } from "zod";
import { assertValidScopes } from "@/lib/features/org/scopes/scope-list";
import { agentNamed, type Directory } from "@/lib/guard/directory";
import type { Org } from "@/lib/guard/org";
import { invalid, notFound } from "@/lib/platform/api-error";
import { BUILT_IN_ROLES } from "@/lib/scopes/built-in-roles";
import type { Change } from "./schemas";

type Change = z.output<typeof Change>;

function edited<Row>(rows: ReadonlyMap<string, Row>, id: string, noun: string, fields: Partial<Row>): Map<string, Row> {
  const row = rows.get(id);
  if (!row) throw notFound(noun);
  return new Map(rows).set(id, { ...row, ...fields });
}

export async function assertValidChange({ db }: Org, { roles }: Directory, change: Change): Promise<void> {
  if ("scopes" in change)
    await assertValidScopes(db, "scopes", change.scopes ?? [], { inRole: change.type === "role" });
  const isAmong = (list: readonly { name: string }[], name: string) => list.some((role) => role.name === name);
  if (change.type === "role" && !isAmong(roles, change.name)) throw notFound("Custom role");
  const unknown =
    change.type === "member" && change.roles.find((name) => !isAmong([...BUILT_IN_ROLES, ...roles], name));
  if (unknown) throw invalid("roles", `there is no role named "${unknown}"`);
}

/** The directory as it would be. */
export function withChange(directory: Directory, change: Change): Directory {
  const { roles, members, keys, agents, issuers, rules } = directory;
  switch (change.type) {
    case "role":
      return {
        ...directory,
        roles: roles.map((role) => (role.name === change.name ? { ...role, scopes: change.scopes } : role)),
      };
    case "member":
      return { ...directory, members: edited(members, change.id, "Member", { roles: change.roles }) };
    case "rotation":
      // Temporary grants stay with the old key.
      return { ...directory, keys: edited(keys, change.keyId, "Agent API key", { scopes: change.scopes, grants: [] }) };
    case "agent_ceiling": {
      const ceiling = { hasCeiling: change.scopes !== null, ceiling: change.scopes ?? [] };
      return { ...directory, agents: edited(agents, agentNamed(directory, change.agent)?.id ?? "", "Agent", ceiling) };
    }
    case "agent_tools": {
      const tools = { allowedTools: change.tools };
      return { ...directory, agents: edited(agents, agentNamed(directory, change.agent)?.id ?? "", "Agent", tools) };
    }
    case "issuer_ceiling":
      return { ...directory, issuers: edited(issuers, change.id, "Issuer", { ceiling: change.scopes }) };
    case "group_ceiling":
      return {
        ...directory,
        rules: { ...rules, groups: edited(rules.groups, change.name, "Group", { toolCeiling: change.tools }) },
      };
    case "org_ceiling":
      return { ...directory, rules: { ...rules, orgCeiling: change.tools } };
    case "server_ceiling":
      return { ...directory, rules: { ...rules, serverCeiling: change.tools } };
  }
}
