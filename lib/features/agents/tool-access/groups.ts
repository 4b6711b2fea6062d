import type { OrgChange } from "@/lib/guard/org";
import { ApiError, assertRoomFor, notFound, taken } from "@/lib/platform/api-error";
import { given } from "@/lib/platform/database";
import type { OrgReader } from "@/lib/platform/org-data";

const MAX_GROUPS = 1000;

const include = { _count: { select: { agents: true } } };

export type Group = Awaited<ReturnType<typeof getGroup>>;

export function listGroups(db: OrgReader): Promise<Group[]> {
  return db.agentGroup.findMany({ include, orderBy: { name: "asc" } });
}

export async function getGroup(db: OrgReader, name: string) {
  const group = await db.agentGroup.findFirst({ where: { name }, include });
  if (!group) throw notFound("Group");
  return group;
}

export async function createGroup(org: OrgChange, name: string, description: string | null): Promise<Group> {
  if (await org.db.agentGroup.count({ where: { name } })) throw taken("name", `a group named "${name}" already exists`);
  assertRoomFor("groups", await org.db.agentGroup.count(), MAX_GROUPS);
  await org.audit("group.created", name);
  return org.db.agentGroup.create({ data: { orgId: org.id, name, description }, include });
}

export async function describeGroup(
  org: OrgChange,
  name: string,
  fields: { description?: string | null },
): Promise<Group> {
  await getGroup(org.db, name);
  await org.audit("group.updated", name, fields);
  return org.db.agentGroup.update({ where: { orgId_name: { orgId: org.id, name } }, data: given(fields), include });
}

/** Deletes a group only if it is empty, since its agents would otherwise lose its ceiling. */
export async function deleteGroup(org: OrgChange, name: string): Promise<void> {
  const { agents } = (await getGroup(org.db, name))._count;
  if (agents > 0) {
    const inside = agents === 1 ? "1 agent" : `${agents} agents`;
    throw new ApiError("conflict", `The group "${name}" still has ${inside}. Move them out first.`, { agents });
  }
  await org.db.agentGroup.deleteMany({ where: { name } });
  await org.audit("group.deleted", name);
}
