import { v5 as uuidOfName } from "uuid";
import type { z } from "zod";
import type { LockedOrg, Org } from "@/lib/guard/org";
import { assertRoomFor, taken } from "@/lib/platform/api-error";
import type { CustomScope } from "@/lib/platform/generated/client";
import { BUILT_IN_SCOPES, isBuiltInResource } from "@/lib/scopes/catalogue";
import type { NewScope, ScopeView } from "./schemas";

const MAX_CUSTOM_SCOPES = 2000;

type View = z.input<typeof ScopeView>;

/** Built-in scopes have no rows. Their ids come from their names, and they are as old as the org that asks. */
export async function listScopes({ id, db }: Org, category: string | undefined): Promise<View[]> {
  const { createdAt, customScopes } = await db.org.findUniqueOrThrow({
    where: { id },
    select: { createdAt: true, customScopes: { orderBy: { id: "asc" } } },
  });
  const builtIn = BUILT_IN_SCOPES.map((definition) => ({
    ...definition,
    id: uuidOfName(`ambit:scope:${definition.scope}`, uuidOfName.URL),
    tenant_id: null,
    display_name: definition.description,
    is_builtin: true,
    created_at: createdAt,
  }));
  return [...builtIn, ...customScopes.map(view)].filter(
    (scope) => category === undefined || scope.category === category,
  );
}

export async function createScope(org: LockedOrg, body: z.infer<typeof NewScope>): Promise<View> {
  const { resource, action, category, display_name: displayName = null, description = null } = body;
  if (isBuiltInResource(resource)) throw taken("resource", `"${resource}" is a built-in resource`);
  if (await org.db.customScope.findFirst({ where: { resource, action } })) {
    throw taken("action", `the scope "${resource}:${action}" already exists`);
  }
  assertRoomFor("custom scopes", await org.db.customScope.count(), MAX_CUSTOM_SCOPES);
  const created = view(
    await org.db.customScope.create({ data: { orgId: org.id, resource, action, category, displayName, description } }),
  );
  await org.audit("scope.created", created.scope, { category });
  return created;
}

function view({ id, orgId, resource, action, displayName, description, category, createdAt }: CustomScope): View {
  const scope = `${resource}:${action}`;
  return {
    id,
    tenant_id: orgId,
    scope,
    resource,
    action,
    display_name: displayName ?? scope,
    description: description ?? "",
    category,
    is_builtin: false,
    created_at: createdAt,
  };
}
