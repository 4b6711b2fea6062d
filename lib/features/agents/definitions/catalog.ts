import type { z } from "zod";
import { shownNames } from "@/lib/guard/hidden-data";
import type { Org, OrgChange } from "@/lib/guard/org";
import { readNumberedPage } from "@/lib/http/paging";
import { ApiError, invalid, notFound } from "@/lib/platform/api-error";
import { given, jsonColumn } from "@/lib/platform/database";
import type { ComponentType, Prisma } from "@/lib/platform/generated/client";
import { createAgent, deleteAgent, getAgent, updateAgent } from "../agents";
import { isName } from "../schemas";
import { enforceUndenied } from "./access";
import { createComposite, deleteComposite, editComposite, getComponent } from "./definitions";
import { Type, type ComponentPatch, type NewComponent } from "./schemas";
import { addVersion, getVersion, makeCurrent } from "./versions";

const include = { agent: { select: { displayName: true, description: true } } };

/** An agent, a team or a workflow, as `/components` sees it. */
export type Listed = Prisma.ComponentGetPayload<{ include: typeof include }>;

export function listAll(org: Org, query: { limit: number; page: number; component_type?: ComponentType | undefined }) {
  const types = query.component_type ? [query.component_type] : Type.options;
  const where = { OR: types.map((type) => ({ type, name: shownNames(org.caller, type) })) };
  return readNumberedPage(query, org.db.component.count({ where }), (window) =>
    org.db.component.findMany({ where, include, orderBy: { id: "desc" }, ...window }),
  );
}

export async function getAny(
  org: Org,
  name: string,
  type: ComponentType | undefined,
  action: "read" | "write" | "delete",
): Promise<Listed> {
  const [found, other] = await org.db.component.findMany({ where: { name, ...given({ type }) }, include });
  if (!found) throw notFound("Component");
  if (other)
    throw new ApiError(
      "conflict",
      `Both a ${found.type} and a ${other.type} are named "${name}". Add ?component_type= to pick one.`,
    );
  enforceUndenied(org, found, action);
  return found;
}

const reload = (org: Org, id: string): Promise<Listed> =>
  org.db.component.findUniqueOrThrow({ where: { id }, include });

function slugOf(name: string): string {
  const slug = name
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .toLowerCase()
    .replace(/[^\w.]+/g, "-")
    .replace(/^-|-$/g, "")
    .slice(0, 128);
  if (!isName(slug)) throw invalid("component_id", "is required, since none can be made from this name");
  return slug;
}

export async function createAny(org: OrgChange, body: z.output<typeof NewComponent>): Promise<Listed> {
  const { component_type: type, name: displayName, description, metadata } = body;
  const name = body.component_id ?? slugOf(displayName);
  enforceUndenied(org, { type, name }, "write");
  if (await org.db.component.count({ where: { name } })) throw invalid("component_id", `"${name}" already exists`);
  const naming = { displayName, description };
  const { id } = await (type === "agent"
    ? createAgent(org, name, naming, { isDraft: true })
    : createComposite(org, type, "component_id", name, naming));
  const component = await org.db.component.update({ where: { id }, data: given({ metadata: jsonColumn(metadata) }) });
  if (body.config || body.stage === "published") await addVersion(org, component, body, body.set_current);
  return reload(org, id);
}

export async function patchAny(
  org: OrgChange,
  component: Listed,
  patch: z.output<typeof ComponentPatch>,
): Promise<Listed> {
  const { id, type } = component;
  if (patch.component_type && patch.component_type !== type) throw invalid("component_type", "cannot be changed");
  const naming = { displayName: patch.name, description: patch.description };
  if (type === "agent") await updateAgent(org, await getAgent(org.db, id), naming);
  else await editComposite(org, await getComponent(org.db, type, id), naming);
  await org.db.component.update({ where: { id }, data: given({ metadata: jsonColumn(patch.metadata) }) });
  if (patch.current_version) await makeCurrent(org, component, await getVersion(org.db, id, patch.current_version));
  return reload(org, id);
}

export async function deleteAny(org: OrgChange, { id, type }: Listed): Promise<void> {
  if (type === "agent") await deleteAgent(org, await getAgent(org.db, id));
  else await deleteComposite(org, await getComponent(org.db, type, id));
}
