import { assertMayGrant } from "@/lib/guard/granting";
import type { OrgChange } from "@/lib/guard/org";
import { assertRoomFor, notFound, taken } from "@/lib/platform/api-error";
import type { CapabilityRole } from "@/lib/platform/generated/client";
import type { OrgReader } from "@/lib/platform/org-data";
import { toolLayer } from "@/lib/scopes/tools";
import { changeAgentTools } from "./change-tools";
import { boundWildcard } from "./wildcards";

const MAX_ROLES = 1000;

interface RoleFields {
  readonly description?: string | null;
  readonly tools?: string[];
}

const holdersOf = (name: string) => ({ toolRoles: { has: name } });

export async function getRole(db: OrgReader, name: string): Promise<CapabilityRole> {
  const role = await db.capabilityRole.findFirst({ where: { name } });
  if (!role) throw notFound("Capability role");
  return role;
}

/** Requires the caller to hold the tools that they add to a capability role, even while no agent has that role. */
async function grantable(org: OrgChange, tools: string[], before: string[]): Promise<string[]> {
  const bounded = before.includes("*") ? tools : await boundWildcard(org, tools, null);
  assertMayGrant(org.caller, [toolLayer("proposed", bounded)], [toolLayer("proposed", before)]);
  return bounded;
}

export async function createRole(org: OrgChange, name: string, fields: RoleFields): Promise<CapabilityRole> {
  if (await org.db.capabilityRole.count({ where: { name } }))
    throw taken("name", `a capability role named "${name}" already exists`);
  assertRoomFor("capability roles", await org.db.capabilityRole.count(), MAX_ROLES);
  const tools = await grantable(org, fields.tools ?? [], []);
  await org.audit("capability_role.created", name, { tools });
  return org.db.capabilityRole.create({
    data: { orgId: org.id, name, description: fields.description ?? null, tools },
  });
}

export async function updateRole(org: OrgChange, name: string, fields: RoleFields): Promise<CapabilityRole> {
  const role = await getRole(org.db, name);
  const { description = role.description } = fields;
  const tools = await grantable(org, fields.tools ?? role.tools, role.tools);
  await org.audit("capability_role.updated", name, { before: role.tools, after: tools });
  const where = { orgId_name: { orgId: org.id, name } };
  return changeAgentTools(org, holdersOf(name), () =>
    org.db.capabilityRole.update({ where, data: { description, tools } }),
  );
}

/** Also removes the role from its agents, so that they do not gain a later role of the same name. */
export async function deleteRole(org: OrgChange, name: string): Promise<void> {
  const { tools } = await getRole(org.db, name);
  const agents = await changeAgentTools(org, holdersOf(name), async () => {
    await org.db.capabilityRole.deleteMany({ where: { name } });
    return org.db.$executeRaw`
      UPDATE agents SET tool_roles = array_remove(tool_roles, ${name})
      WHERE org_id = ${org.id}::uuid AND ${name} = ANY(tool_roles)`;
  });
  await org.audit("capability_role.deleted", name, { tools, agents });
}
