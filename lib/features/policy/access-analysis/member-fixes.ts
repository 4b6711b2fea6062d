import type { Directory, RowOf } from "@/lib/guard/directory";
import { BUILT_IN_ROLES, OWNER } from "@/lib/scopes/built-in-roles";
import { EVERYTHING } from "@/lib/scopes/grammar";
import { compileLayer } from "@/lib/scopes/layer";
import { need } from "@/lib/scopes/need";
import type { Step } from "./fix-steps";
import type { Fix } from "./schemas";

type Member = RowOf<"members">;

const fixOf = ({ action, scope }: Step, place: Fix["place"], description: string, roles: string[] = []): Fix => ({
  layer: "roles",
  action,
  scope,
  roles,
  place,
  description,
});

/** The narrowest role that grants them all. One with a denial could take something away, so it is not offered. */
function roleWith({ roles }: Directory, scopes: readonly string[]): string | undefined {
  return [...roles, ...BUILT_IN_ROLES]
    .filter((role) => !role.scopes.some((scope) => scope === EVERYTHING || scope.startsWith("!")))
    .filter((role) => {
      const { grants } = compileLayer("roles", role.scopes);
      return scopes.every((scope) => grants.match(need(scope)) !== undefined);
    })
    .sort((one, other) => one.scopes.length - other.scopes.length)[0]?.name;
}

function additions(directory: Directory, { id, roles: held }: Member, steps: readonly Step[]): Fix[] {
  const members = [...directory.members.values()];
  const [own] = directory.roles
    .filter(({ name }) => held.includes(name))
    .map(({ name }) => ({ name, others: members.filter(({ roles }) => roles.includes(name)).length - 1 }))
    .sort((one, other) => one.others - other.others);
  if (own) {
    const shared =
      own.others === 0 ? "" : ` ${own.others} more ${own.others === 1 ? "member holds" : "members hold"} it.`;
    const place = { type: "role", id: own.name } as const;
    return steps.map((step) => fixOf(step, place, `Add ${step.scope} to the role ${own.name}.${shared}`));
  }

  const scopes = [...new Set(steps.map(({ scope }) => scope))];
  const addRole = roleWith(directory, scopes);
  const all = scopes.join(" and ");
  return steps.map((step) =>
    addRole === undefined
      ? fixOf(step, { type: "new_role", id }, `Create a role with ${all}, and give it to the member.`)
      : fixOf(step, { type: "member", id, addRole }, `Give the member the role ${addRole}, which grants ${all}.`),
  );
}

/** Built-in roles cannot be edited, so a step in a member's roles may be a change of the roles that they hold. */
export function memberFixes(directory: Directory, member: Member, steps: readonly Step[]): Fix[] {
  const removals = steps.filter(({ action }) => action === "remove");
  const holding = (roles: typeof BUILT_IN_ROLES, { scope }: Step) =>
    roles.filter(({ name, scopes }) => member.roles.includes(name) && scopes.includes(scope)).map(({ name }) => name);

  for (const step of removals) {
    const [builtIn] = holding(BUILT_IN_ROLES, step);
    if (builtIn === undefined) continue;
    const advice = `Make the member an ${OWNER}, or give them a custom role in place of ${builtIn}, which is built in and keeps ${step.scope}.`;
    return [fixOf(step, { type: "member", id: member.id, addRole: OWNER, removeRole: builtIn }, advice, [builtIn])];
  }
  return [
    ...removals.flatMap((step) =>
      holding(directory.roles, step).map((name) =>
        fixOf(step, { type: "role", id: name }, `Remove ${step.scope} from the role ${name}.`, [name]),
      ),
    ),
    ...additions(
      directory,
      member,
      steps.filter(({ action }) => action === "add"),
    ),
  ];
}
