import { createRole, deleteRole, getRole, updateRole } from "@/lib/features/org/roles/roles";
import { createScope } from "@/lib/features/org/scopes/catalogue";
import { NewScope } from "@/lib/features/org/scopes/schemas";
import { invalid } from "@/lib/platform/api-error";
import { differs, pruned, type ApplyContext, type Step } from "./steps";

const needs = "org:roles:write";

export function* scopeSteps({ org, file, current }: ApplyContext): Generator<Step> {
  for (const [name, entry] of file.scopes ?? []) {
    const [resource, action] = name.split(":");
    const path = ["scopes", name];
    const scope = current.scopes.get(name);
    if (!scope) yield { path, needs, run: () => createScope(org, NewScope.parse({ resource, action, ...entry })) };
    for (const field of ["display_name", "description", "category"] as const) {
      if (!scope || !differs(entry[field], scope[field])) continue;
      const reason = `cannot be changed once the scope exists. It is ${JSON.stringify(scope[field])}`;
      yield { path: [...path, field], needs, run: () => Promise.reject(invalid(field, reason)) };
    }
  }
}

const denialsBeyond = (scopes: readonly string[], others: readonly string[]) =>
  scopes.filter((scope) => scope.startsWith("!") && !others.includes(scope));

/**
 * When roles swap denials, neither edit can pass the granting check first. So each role first gets its new denials, and
 * keeps the old.
 */
function tradedDenials({ org, file, current }: ApplyContext): Step[] {
  const steps = [...(file.roles ?? [])].flatMap(([name, { scopes = [] }]): Step[] => {
    const before = current.roles.get(name)?.scopes ?? [];
    if (denialsBeyond(scopes, before).length === 0 || denialsBeyond(before, scopes).length === 0) return [];
    const run = async () => {
      const role = await getRole(org.db, name);
      await updateRole(org, name, { scopes: [...role.scopes, ...denialsBeyond(scopes, role.scopes)] });
    };
    return [{ path: ["roles", name, "scopes"], needs, run }];
  });
  return steps.length > 1 ? steps : [];
}

export function* roleSteps(context: ApplyContext): Generator<Step> {
  const { org, file, current } = context;
  for (const name of pruned(context, "roles"))
    yield { path: ["roles", name], needs: "org:roles:delete", run: () => deleteRole(org, name) };
  yield* tradedDenials(context);
  for (const [name, { description, scopes }] of file.roles ?? []) {
    const path = ["roles", name];
    const role = current.roles.get(name);
    if (!role) yield { path, needs, run: () => createRole(org, { name, description, scopes: scopes ?? [] }) };
    else if (differs(scopes, role.scopes))
      yield { path: [...path, "scopes"], needs, run: () => updateRole(org, name, { description, scopes }) };
    else if (differs(description, role.description))
      yield { path, needs, run: () => updateRole(org, name, { description }) };
  }
}
