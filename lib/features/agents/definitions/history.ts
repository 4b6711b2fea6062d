import canonicalize from "canonicalize";
import type { OrgChange } from "@/lib/guard/org";
import type { Agent, Component, ComponentType, Prisma } from "@/lib/platform/generated/client";
import type { OrgData } from "@/lib/platform/org-data";
import { configOfAgent, type Configs } from "./configs";

export const MAX_VERSIONS = 1000;

/** A change's `db` → component id → the version that its edits are going into, or `null` while one is being applied. */
const open = new WeakMap<OrgData, Map<string, number | null>>();

function openIn({ db }: OrgChange): Map<string, number | null> {
  const versions = open.get(db) ?? new Map<string, number | null>();
  open.set(db, versions);
  return versions;
}

/**
 * Stops this change from creating a new version of the component. It is for when an existing version is being applied.
 */
export function stopRecording(org: OrgChange, componentId: string): void {
  openIn(org).set(componentId, null);
}

/** A config without the positions of its nodes, so that moving one on the canvas makes no new version. */
const essence = (config: unknown) =>
  canonicalize(
    JSON.parse(JSON.stringify(config, (key, value: unknown) => (key.startsWith("position_") ? undefined : value))),
  );

/**
 * Stores the config that runs from now on. A request that edits it directly publishes one new version, however many
 * edits it makes.
 */
export async function storeConfig(
  org: OrgChange,
  component: Omit<Component, "config"> & { config: unknown },
  next: Configs[ComponentType],
  uses: string[],
): Promise<Component> {
  const { id: componentId, currentVersion, lastVersion } = component;
  const config = next as unknown as Prisma.InputJsonObject;
  const opened = openIn(org).get(componentId);
  const isNew = opened === undefined && (currentVersion === null || essence(next) !== essence(component.config));
  if (opened) await org.db.componentVersion.updateMany({ where: { componentId, version: opened }, data: { config } });
  if (!isNew) return org.db.component.update({ where: { id: componentId }, data: { config, uses } });

  const version = lastVersion + 1;
  openIn(org).set(componentId, version);
  await org.db.componentVersion.create({
    data: { orgId: org.id, componentId, version, isPublished: true, config, author: org.caller.actor.name },
  });
  if (version > MAX_VERSIONS) {
    await org.db.componentVersion.deleteMany({
      where: { componentId, isPublished: true, label: null, version: { lte: version - MAX_VERSIONS } },
    });
  }
  return org.db.component.update({
    where: { id: componentId },
    data: { config, uses, currentVersion: version, lastVersion: version },
  });
}

/** Records the agent's row as a version. Runs read the row, and versions are only its history. */
export async function recordAgent(org: OrgChange, agent: Agent): Promise<Agent> {
  const component = await org.db.component.findUniqueOrThrow({ where: { id: agent.id } });
  const config = configOfAgent(agent);
  if (essence(config) !== essence(component.config)) await storeConfig(org, component, config, []);
  return agent;
}

/**
 * Creates the component with its first version in one write. Updating it afterwards would raise the org's epoch for no
 * reason.
 */
export async function startHistory(org: OrgChange, agent: Agent, { isDraft = false } = {}): Promise<void> {
  const { id, orgId, name } = agent;
  const config = configOfAgent(agent) as unknown as Prisma.InputJsonObject;
  const first = { orgId, version: 1, isPublished: true, config, author: org.caller.actor.name };
  const published = { currentVersion: 1, lastVersion: 1, versions: { create: first } };
  await org.db.component.create({
    data: { id, orgId, name, type: "agent", agentId: id, config, uses: [], ...(!isDraft && published) },
  });
  if (!isDraft) openIn(org).set(id, 1);
}
