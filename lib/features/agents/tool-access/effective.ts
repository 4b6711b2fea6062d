import { z } from "zod";
import { readDefinition, stateOf, ToolState } from "@/lib/features/shared/tool-definitions";
import type { Org } from "@/lib/guard/org";
import { policyOf, toolAuthority, type ToolRules } from "@/lib/guard/tool-policy";
import type { Agent } from "@/lib/platform/generated/client";
import type { OrgReader } from "@/lib/platform/org-data";
import { explain } from "@/lib/scopes/decide";
import { isToolName, patternFor, toolLayer } from "@/lib/scopes/tools";
import { decideTool } from "./decide-tool";

export const RegisteredTool = z.object({
  name: z.string(),
  description: z.string().nullable(),
  server: z.string().nullable(),
  state: ToolState.nullable().describe("Only a ready tool is served. Null when no server offers the name"),
});

export const EffectiveTool = RegisteredTool.extend({
  allowed: z.boolean().describe("Whether its tools and ceilings allow it. `outcome` has what becomes of a call"),
  removed_by: z.string().nullable().describe("The first layer that does not allow it"),
  reason: z.string(),
  direct: z.boolean().describe("Whether allowed_tools covers it"),
  roles: z.array(z.string()).describe("The agent's capability roles that cover it"),
  approval_required: z.boolean(),
});

export async function listRegisteredTools(db: OrgReader): Promise<z.input<typeof RegisteredTool>[]> {
  const tools = await db.mcpTool.findMany({
    include: { server: { select: { name: true } } },
    orderBy: { name: "asc" },
  });
  return tools.map((tool) => ({
    name: tool.name,
    description: readDefinition(tool.accepted)?.description ?? null,
    server: tool.server.name,
    state: stateOf(tool),
  }));
}

/** Every registered tool, and every name that the agent was given, with what its layers and approval list say of it. */
export async function effectiveTools(
  { db }: Org,
  agent: Agent,
  rules: ToolRules,
): Promise<z.input<typeof EffectiveTool>[]> {
  const policy = policyOf(agent, rules);
  const [toolList] = toolAuthority(rules, agent);
  const direct = toolLayer("proposed", agent.allowedTools);
  const gated = toolLayer("approval list", agent.approvalTools);
  const roles = agent.toolRoles.map((role) => ({
    role,
    layer: toolLayer("proposed", rules.roles.get(role)?.tools ?? []),
  }));

  const registered = await listRegisteredTools(db);
  const known = new Set(registered.map(({ name }) => name));
  const unregistered = toolList.grants
    .actions("tool")
    .filter((name) => isToolName(name) && !known.has(name))
    .map((name) => ({ name, description: null, server: null, state: null }));

  return [...registered, ...unregistered].map((tool) => {
    const decision = decideTool([], policy, tool);
    return {
      ...tool,
      allowed: decision.allowed,
      removed_by: decision.allowed ? null : decision.layer,
      reason: explain(decision),
      direct: patternFor(direct, tool.name) !== undefined,
      roles: roles.filter(({ layer }) => patternFor(layer, tool.name)).map(({ role }) => role),
      approval_required: patternFor(gated, tool.name) !== undefined,
    };
  });
}
