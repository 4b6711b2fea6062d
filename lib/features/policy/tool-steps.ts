import { createRole, deleteRole, updateRole } from "@/lib/features/agents/tool-access/capability-roles";
import { setGroupCeiling, setOrgCeiling } from "@/lib/features/agents/tool-access/ceilings";
import { createGroup, deleteGroup, describeGroup } from "@/lib/features/agents/tool-access/groups";
import type { Ceiling } from "@/lib/guard/tool-policy";
import { differs, pruned, type ApplyContext, type Step } from "./steps";

const needs = "agent:manage";

export type ToolPhase =
  | "groups"
  | "changedCeilings"
  | "newCapabilityRoles"
  | "givenCapabilityRoles"
  | "changedCapabilityRoles"
  | "newCeilings"
  | "deletions";

const ceilingPhase = (before: Ceiling) => (before === null ? "newCeilings" : "changedCeilings");

function newlyAssigned({ file, current }: ApplyContext): Set<string> {
  return new Set(
    [...(file.agents ?? [])].flatMap(([name, { capability_roles: roles = [] }]) =>
      roles.filter((role) => !current.agents.get(name)?.capability_roles.includes(role)),
    ),
  );
}

export function* toolSteps(context: ApplyContext): Generator<[ToolPhase, Step]> {
  const { org, file, current } = context;
  const { tool_ceiling: orgCeiling } = file;
  if (differs(orgCeiling, current.tool_ceiling)) {
    const run = () => setOrgCeiling(org, orgCeiling);
    yield [ceilingPhase(current.tool_ceiling), { path: ["tool_ceiling"], needs, run }];
  }

  for (const [name, { description, tool_ceiling: ceiling }] of file.groups ?? []) {
    const path = ["groups", name];
    const group = current.groups.get(name);
    if (!group) yield ["groups", { path, needs, run: () => createGroup(org, name, description ?? null) }];
    else if (differs(description, group.description))
      yield ["groups", { path, needs, run: () => describeGroup(org, name, { description }) }];
    const before = group?.tool_ceiling ?? null;
    if (differs(ceiling, before)) {
      const run = () => setGroupCeiling(org, name, ceiling);
      yield [ceilingPhase(before), { path: [...path, "tool_ceiling"], needs, run }];
    }
  }

  const given = newlyAssigned(context);
  for (const [name, entry] of file.capability_roles ?? []) {
    const path = ["capability_roles", name];
    const role = current.capability_roles.get(name);
    if (!role) yield ["newCapabilityRoles", { path, needs, run: () => createRole(org, name, entry) }];
    else if (differs(entry.tools, role.tools) || differs(entry.description, role.description))
      yield [
        given.has(name) ? "givenCapabilityRoles" : "changedCapabilityRoles",
        { path, needs, run: () => updateRole(org, name, entry) },
      ];
  }

  for (const name of pruned(context, "capability_roles"))
    yield ["deletions", { path: ["capability_roles", name], needs, run: () => deleteRole(org, name) }];
  for (const name of pruned(context, "groups"))
    yield ["deletions", { path: ["groups", name], needs, run: () => deleteGroup(org, name) }];
}
