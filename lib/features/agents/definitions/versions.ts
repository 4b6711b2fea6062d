import { isDeepStrictEqual } from "node:util";
import { enforceOwn } from "@/lib/guard/granting";
import type { Org, OrgChange } from "@/lib/guard/org";
import { enforceNeed } from "@/lib/guard/refusal";
import { assertRoomFor, invalid, notFound } from "@/lib/platform/api-error";
import { given } from "@/lib/platform/database";
import type { Component, ComponentType, ComponentVersion, Prisma } from "@/lib/platform/generated/client";
import type { OrgReader } from "@/lib/platform/org-data";
import { need } from "@/lib/scopes/need";
import { getAgent, updateAgent } from "../agents";
import { replaceTools } from "../tool-access/agent-tools";
import { parseConfig, parseStoredConfig, type ComponentOf, type Configs } from "./configs";
import { editComposite, getComponent, resolveMembers } from "./definitions";
import { MAX_VERSIONS, stopRecording } from "./history";
import { tuningColumns, tuningView } from "./tuning";

const MANAGE = need("agent:manage");
const READ_VERSIONS = need("components:read");

export interface VersionFields {
  readonly config?: Record<string, unknown> | null | undefined;
  readonly label?: string | null | undefined;
  readonly notes?: string | null | undefined;
  readonly stage?: "draft" | "published" | null | undefined;
}

export async function getVersion(db: OrgReader, componentId: string, version: number): Promise<ComponentVersion> {
  const found = await db.componentVersion.findFirst({ where: { componentId, version } });
  if (!found) throw notFound("Version");
  return found;
}

/** Returns the config of a version. A scope on the component reaches only the current one, so any other needs more. */
export async function configAt<T extends ComponentType>(
  org: Org,
  component: ComponentOf<T>,
  version: number | undefined,
): Promise<Configs[T]> {
  if (version === undefined || version === component.currentVersion) return component.config;
  enforceNeed(org, READ_VERSIONS);
  return parseStoredConfig(component.type, (await getVersion(org.db, component.id, version)).config);
}

/** Applies a version's config through the functions that any other edit uses, so that it passes the same checks. */
async function apply(org: OrgChange, { id, type }: Component, stored: unknown): Promise<void> {
  stopRecording(org, id);
  if (type !== "agent") {
    await editComposite(org, await getComponent(org.db, type, id), {}, parseStoredConfig(type, stored));
    return;
  }

  const config = parseStoredConfig(type, stored);
  const { instructions, backend, model, allowed_tools: tools } = config;
  const agent = await updateAgent(org, await getAgent(org.db, id), {
    instructions,
    backend,
    model,
    historyLimit: config.history_limit,
    maxSteps: config.max_steps,
    ...tuningColumns(tuningView(config)),
    hasMemory: config.enable_user_memories,
    searchesKnowledge: config.search_knowledge,
  });
  if (!tools || isDeepStrictEqual(tools.toSorted(), agent.allowedTools.toSorted())) return;
  enforceOwn(org, MANAGE);
  await replaceTools(org, agent, tools);
}

/** Publishing and rolling back both end here. */
export async function makeCurrent(
  org: OrgChange,
  component: Component,
  { version, isPublished, config }: ComponentVersion,
): Promise<void> {
  if (!isPublished) throw invalid("version", `${version} is a draft: publish it first`);
  await apply(org, component, config);
  await org.db.component.update({ where: { id: component.id }, data: { currentVersion: version } });
  await org.audit("component.version_set", component.name, {
    type: component.type,
    before: component.currentVersion,
    after: version,
  });
}

async function assertSound(
  org: OrgChange,
  { id: componentId, type }: Component,
  version: number,
  { config, label }: VersionFields,
): Promise<void> {
  if (config) await resolveMembers(org.db, parseConfig(type, config));
  if (label && (await org.db.componentVersion.count({ where: { componentId, label, version: { not: version } } }))) {
    throw invalid("label", `another version is already labelled "${label}"`);
  }
}

async function finish(
  org: OrgChange,
  component: Component,
  saved: ComponentVersion,
  setCurrent = true,
): Promise<ComponentVersion> {
  const { version, isPublished } = saved;
  await org.audit(isPublished ? "component.published" : "component.draft_saved", component.name, {
    type: component.type,
    version,
  });
  if (isPublished && setCurrent) await makeCurrent(org, component, saved);
  return saved;
}

export async function addVersion(
  org: OrgChange,
  component: Component,
  fields: VersionFields,
  setCurrent?: boolean,
): Promise<ComponentVersion> {
  const { id: componentId } = component;
  const { label = null, notes = null, stage } = fields;
  const version = component.lastVersion + 1;
  await assertSound(org, component, version, fields);
  assertRoomFor(
    "versions of one component",
    await org.db.componentVersion.count({ where: { componentId } }),
    2 * MAX_VERSIONS,
  );
  await org.db.component.update({ where: { id: componentId }, data: { lastVersion: version } });
  const config = (fields.config ?? {}) as Prisma.InputJsonObject;
  const data = {
    orgId: org.id,
    componentId,
    version,
    label,
    notes,
    config,
    isPublished: stage === "published",
    author: org.caller.actor.name,
  };
  return finish(org, component, await org.db.componentVersion.create({ data }), setCurrent);
}

export async function editDraft(
  org: OrgChange,
  component: Component,
  version: number,
  fields: VersionFields,
): Promise<ComponentVersion> {
  const componentId = component.id;
  const draft = await org.db.componentVersion.findFirst({ where: { componentId, version } });
  if (!draft) throw invalid("version", `there is no version ${version}`);
  if (draft.isPublished) throw invalid("version", `${version} is published, and can no longer change: add another`);
  await assertSound(org, component, version, fields);
  const { label, notes, stage } = fields;
  const config = (fields.config ?? undefined) as Prisma.InputJsonObject | undefined;
  const data = given({ label, notes, config, isPublished: stage === "published", author: org.caller.actor.name });
  return finish(
    org,
    component,
    await org.db.componentVersion.update({ where: { componentId_version: { componentId, version } }, data }),
  );
}

export async function deleteVersion(
  org: OrgChange,
  { id: componentId, type, name, currentVersion }: Component,
  version: number,
): Promise<void> {
  await getVersion(org.db, componentId, version);
  if (version === currentVersion) throw invalid("version", `${version} is the current one: make another current first`);
  await org.db.componentVersion.deleteMany({ where: { componentId, version } });
  await org.audit("component.version_deleted", name, { type, version });
}
