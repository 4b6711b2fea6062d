import { enforceOwn } from "@/lib/guard/granting";
import type { Org, OrgChange } from "@/lib/guard/org";
import { assertRoomFor, invalid, notFound, taken } from "@/lib/platform/api-error";
import { given } from "@/lib/platform/database";
import type { ComponentType, Prisma } from "@/lib/platform/generated/client";
import type { OrgReader } from "@/lib/platform/org-data";
import { isUuid } from "@/lib/scopes/grammar";
import type { Need } from "@/lib/scopes/need";
import { cancelRuns } from "../cancel-runs";
import { keepGuardrails } from "../guardrails/keep";
import { workflowsAffectedBy } from "../guardrails/workflows";
import { needOn, onlyReadable } from "./access";
import { membersOf, parseConfig, type ComponentOf, type Configs } from "./configs";
import { storeConfig } from "./history";

/** A team or a workflow. An agent's component is only a copy of the agent's own row. */
export type Composite = "team" | "workflow";

export interface TitleAndDescription {
  readonly displayName?: string | null | undefined;
  readonly description?: string | null | undefined;
}

/** Of each type. AgentOS lists them as one array. */
const MAX_COMPOSITES = 2000;
export const NOUNS = { agent: "Agent", team: "Team", workflow: "Workflow" };

export async function findComponent<T extends ComponentType>(
  db: OrgReader,
  type: T,
  id: string,
): Promise<ComponentOf<T> | null> {
  return (await db.component.findFirst({
    where: { type, ...(isUuid(id) ? { id } : { name: id }) },
  })) as ComponentOf<T> | null;
}

export async function getComponent<T extends ComponentType>(
  db: OrgReader,
  type: T,
  id: string,
): Promise<ComponentOf<T>> {
  const component = await findComponent(db, type, id);
  if (!component) throw notFound(NOUNS[type]);
  return component;
}

export async function listComponents<T extends Composite>(db: OrgReader, type: T): Promise<ComponentOf<T>[]> {
  return (await db.component.findMany({ where: { type }, orderBy: { name: "asc" } })) as unknown as ComponentOf<T>[];
}

export async function listReadable<T extends Composite>(org: Org, type: T): Promise<ComponentOf<T>[]> {
  return onlyReadable(org, type, await listComponents(org.db, type));
}

/** Returns the ids of a config's members. A name in `gone` is accepted although its agent or team has been deleted. */
export async function resolveMembers(db: OrgReader, config: Configs[ComponentType], gone: readonly string[] = []) {
  const members = membersOf(config);
  const found = await db.component.findMany({
    where: { name: { in: members.map(({ name }) => name) } },
    select: { id: true, type: true, name: true },
  });
  return members.flatMap(({ type, name, place }) => {
    const member = found.find((one) => one.type === type && one.name === name);
    if (!member && !gone.includes(name)) throw invalid(place, `there is no ${type} named "${name}"`);
    return member ?? [];
  });
}

/**
 * Returns the ids of a config's members, and passes `enforceRun` the scope to run each one that is added. Whoever may
 * run a team or a workflow runs its members through it.
 */
export async function checkMembers(
  db: OrgReader,
  config: Configs[ComponentType],
  already: { uses: string[]; config: Configs[ComponentType] },
  enforceRun: (need: Need) => void,
): Promise<string[]> {
  const members = await resolveMembers(
    db,
    config,
    membersOf(already.config).map(({ name }) => name),
  );
  for (const member of members) if (!already.uses.includes(member.id)) enforceRun(needOn(member, "run"));
  return [...new Set(members.map(({ id }) => id))];
}

/** With no config, it has no published version and cannot run yet. */
export async function createComposite<T extends Composite>(
  org: OrgChange,
  type: T,
  field: string,
  name: string,
  naming: TitleAndDescription,
  config?: Configs[T],
): Promise<ComponentOf<T>> {
  if (await findComponent(org.db, type, name)) throw taken(field, `a ${type} named "${name}" already exists`);
  assertRoomFor(`${type}s`, await org.db.component.count({ where: { type } }), MAX_COMPOSITES);
  const empty = parseConfig(type, {}) as unknown as Prisma.InputJsonObject;
  const created = (await org.db.component.create({
    data: { ...given(naming), orgId: org.id, type, name, config: empty, uses: [] },
  })) as unknown as ComponentOf<T>;
  await org.audit(`${type}.created`, name, {
    uuid: created.id,
    members: config && membersOf(config).map((member) => member.name),
  });
  return config ? applyConfig(org, created, config) : created;
}

async function applyConfig<T extends Composite>(
  org: OrgChange,
  component: ComponentOf<T>,
  config: Configs[T],
): Promise<ComponentOf<T>> {
  const uses = await checkMembers(org.db, config, component, (need) => enforceOwn(org, need));
  const workflows = await workflowsAffectedBy(org.db, component);
  const stored = await keepGuardrails(org, workflows, () => storeConfig(org, component, config, uses));
  return stored as unknown as ComponentOf<T>;
}

export async function editComposite<T extends Composite>(
  org: OrgChange,
  component: ComponentOf<T>,
  naming: TitleAndDescription,
  config?: Configs[T],
): Promise<ComponentOf<T>> {
  const { id, type, name } = component;
  if (config) await applyConfig(org, component, config);
  await org.audit(`${type}.updated`, name, {
    // The log is read by people who may be denied this component, so it names the fields and not their text.
    changed: Object.keys(given(naming)),
    members: config && membersOf(config).map((member) => member.name),
  });
  return (await org.db.component.update({ where: { id }, data: given(naming) })) as unknown as ComponentOf<T>;
}

export async function deleteComposite(org: OrgChange, { id, type, name }: ComponentOf<Composite>): Promise<void> {
  const workflows = await workflowsAffectedBy(org.db, { type, name });
  await keepGuardrails(org, workflows, () => org.db.component.delete({ where: { id } }));
  await cancelRuns(org, { type, componentName: name }, `The ${type} ${name} was deleted.`);
  await org.audit(`${type}.deleted`, name, { uuid: id });
}
