import { z } from "zod";
import { needs } from "@/lib/http/access";
import { Flag } from "@/lib/http/form-fields";
import { numberedPageOf, numberedPageQuery } from "@/lib/http/paging";
import { changeRoute, route } from "@/lib/http/route";
import { notFound } from "@/lib/platform/api-error";
import type { ComponentVersion } from "@/lib/platform/generated/client";
import { createAny, deleteAny, getAny, listAll, patchAny, type Listed } from "./catalog";
import {
  ComponentParams,
  ComponentPatch,
  ComponentView,
  NewComponent,
  NewVersion,
  TypeQuery,
  VersionParams,
  VersionPatch,
  VersionView,
} from "./schemas";
import { addVersion, deleteVersion, editDraft, getVersion } from "./versions";

function view(component: Listed): z.input<typeof ComponentView> {
  const { displayName, description } = component.agent ?? component;
  return {
    component_id: component.name,
    component_type: component.type,
    name: displayName ?? component.name,
    description,
    current_version: component.currentVersion,
    metadata: component.metadata as Record<string, unknown> | null,
    created_at: component.createdAt,
    updated_at: component.updatedAt,
  };
}

function versionView(
  { name }: Listed,
  stored: Omit<ComponentVersion, "config"> & { config?: unknown },
): z.input<typeof VersionView> {
  const { version, label, notes, author, config = {} } = stored;
  return {
    component_id: name,
    version,
    label,
    notes,
    author,
    stage: stored.isPublished ? "published" : "draft",
    config: config as Record<string, unknown>,
    created_at: stored.createdAt,
    updated_at: stored.updatedAt,
  };
}

const [read, write, remove] = [needs("components:read"), needs("components:write"), needs("components:delete")];
const one = { params: ComponentParams, query: TypeQuery };
const oneVersion = { params: VersionParams, query: TypeQuery };

const ofComponents = [
  route({
    id: "GET /components",
    errorFormat: "agentos",
    summary: "List agents, teams and workflows together",
    access: read,
    query: numberedPageQuery(20, 100).extend(TypeQuery.shape),
    response: numberedPageOf(ComponentView),
    async handle({ org, query }) {
      const { data, meta } = await listAll(org, query);
      return { data: data.map(view), meta };
    },
  }),
  changeRoute({
    id: "POST /components",
    errorFormat: "agentos",
    summary: "Create an agent, a team or a workflow. It runs once a version is published",
    takesLoans: true,
    access: write,
    body: NewComponent,
    status: 201,
    response: ComponentView,
    idempotent: true,
    handle: async ({ org, body }) => view(await createAny(org, body)),
  }),
  route({
    id: "GET /components/:id",
    errorFormat: "agentos",
    summary: "Get a component",
    access: read,
    ...one,
    response: ComponentView,
    handle: async ({ org, params, query }) => view(await getAny(org, params.id, query.component_type, "read")),
  }),
  changeRoute({
    id: "PATCH /components/:id",
    errorFormat: "agentos",
    summary: "Edit a component's name, description, metadata or current version",
    takesLoans: true,
    access: write,
    ...one,
    body: ComponentPatch,
    response: ComponentView,
    handle: async ({ org, params, query, body }) =>
      view(await patchAny(org, await getAny(org, params.id, query.component_type, "write"), body)),
  }),
  changeRoute({
    id: "DELETE /components/:id",
    errorFormat: "agentos",
    summary: "Delete a component and its versions",
    takesLoans: true,
    access: remove,
    ...one,
    handle: async ({ org, params, query }) =>
      deleteAny(org, await getAny(org, params.id, query.component_type, "delete")),
  }),
];

const ofVersions = [
  route({
    id: "GET /components/:id/configs",
    errorFormat: "agentos",
    summary: "List a component's versions, newest first",
    access: read,
    params: ComponentParams,
    query: TypeQuery.extend({ include_config: Flag.default(true) }),
    response: z.array(VersionView),
    async handle({ org, params, query }) {
      const component = await getAny(org, params.id, query.component_type, "read");
      const versions = await org.db.componentVersion.findMany({
        where: { componentId: component.id },
        omit: { config: !query.include_config },
        orderBy: { version: "desc" },
      });
      return versions.map((version) => versionView(component, version));
    },
  }),
  changeRoute({
    id: "POST /components/:id/configs",
    errorFormat: "agentos",
    summary: "Add a version, as a draft or published",
    takesLoans: true,
    access: write,
    ...one,
    body: NewVersion,
    status: 201,
    response: VersionView,
    idempotent: true,
    async handle({ org, params, query, body }) {
      const component = await getAny(org, params.id, query.component_type, "write");
      return versionView(component, await addVersion(org, component, body));
    },
  }),
  route({
    id: "GET /components/:id/configs/current",
    errorFormat: "agentos",
    summary: "Get the version that runs, or the newest draft if none does",
    access: read,
    ...one,
    response: VersionView,
    async handle({ org, params, query }) {
      const component = await getAny(org, params.id, query.component_type, "read");
      const { id: componentId, currentVersion: version } = component;
      const found = await org.db.componentVersion.findFirst({
        where: { componentId, ...(version && { version }) },
        orderBy: { version: "desc" },
      });
      if (!found) throw notFound("Version");
      return versionView(component, found);
    },
  }),
  route({
    id: "GET /components/:id/configs/:n",
    errorFormat: "agentos",
    summary: "Get a version",
    access: read,
    ...oneVersion,
    response: VersionView,
    async handle({ org, params, query }) {
      const component = await getAny(org, params.id, query.component_type, "read");
      return versionView(component, await getVersion(org.db, component.id, params.n));
    },
  }),
  changeRoute({
    id: "PATCH /components/:id/configs/:n",
    errorFormat: "agentos",
    summary: "Edit or publish a draft",
    takesLoans: true,
    access: write,
    ...oneVersion,
    body: VersionPatch,
    response: VersionView,
    async handle({ org, params, query, body }) {
      const component = await getAny(org, params.id, query.component_type, "write");
      return versionView(component, await editDraft(org, component, params.n, body));
    },
  }),
  changeRoute({
    id: "DELETE /components/:id/configs/:n",
    errorFormat: "agentos",
    summary: "Delete a version that is not the current one",
    takesLoans: true,
    access: remove,
    ...oneVersion,
    handle: async ({ org, params, query }) =>
      deleteVersion(org, await getAny(org, params.id, query.component_type, "delete"), params.n),
  }),
  changeRoute({
    id: "POST /components/:id/configs/:n/set-current",
    errorFormat: "agentos",
    summary: "Make a published version the one that runs",
    takesLoans: true,
    access: write,
    ...oneVersion,
    response: ComponentView,
    handle: async ({ org, params, query }) =>
      view(
        await patchAny(org, await getAny(org, params.id, query.component_type, "write"), { current_version: params.n }),
      ),
  }),
];

export const definitionRoutes = [...ofComponents, ...ofVersions];
