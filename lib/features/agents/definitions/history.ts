import canonicalize from "canonicalize";
import type { OrgChange } from "@/lib/guard/org";
import type { Db } from "@/lib/platform/database";
import type { Agent, Component, ComponentType, Prisma } from "@/lib/platform/generated/client";
import { configOfAgent, type Configs } from "./configs";

export const MAX_VERSIONS = 1000;

/** Transaction → component id → the version that its edits are going into, or `null` while one is being applied. */
const open = new WeakMap<Db, Map<string, number | null>>();

function openIn({ tx }: OrgChange): Map<string, number | null> {
  const versions = open.get(tx) ?? new Map<string, number | null>();
  open.set(tx, versions);
  return versions;
}

/** The component's edits in this transaction come from a version that exists, and make no new one. */
export function stopRecording(org: OrgChange, componentId: string): void {
  openIn(org).set(componentId, null);
}

/** Moving a node about changes nothing that runs. */
const essence = (config: unknown) =>
  canonicalize(
    JSON.parse(JSON.stringify(config, (key, value: unknown) => (key.startsWith("position_") ? undefined : value))),
  );

/** Stores what runs from now on. A direct edit is published as a version of its own, one for each request. */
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

/** An agent's own row is what runs, so its versions follow it. */
export async function recordAgent(org: OrgChange, agent: Agent): Promise<Agent> {
  const component = await org.db.component.findUniqueOrThrow({ where: { id: agent.id } });
  const config = configOfAgent(agent);
  if (essence(config) !== essence(component.config)) await storeConfig(org, component, config, []);
  return agent;
}

/** In one step, since updating a component raises the epoch, and creating an agent has no reason to. */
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
