import { ungrantable } from "@/components/shared/scopes/selection";
import { OWNER, type RoleDefinition } from "@/lib/scopes/built-in-roles";
import type { Authority } from "@/lib/scopes/layer";

/** The owner's role is held alone. */
export const withRole = (held: readonly string[], name: string): string[] =>
  name === OWNER ? [OWNER] : [...held.filter((other) => other !== OWNER), name];

interface Suggested {
  roles: string[];
  /** The changes that were filled in, such as "adding viewer". */
  made: string[];
  /** A sentence for each change that was not. */
  skipped: string[];
}

/** Applies what a link asks for, as far as the editor could do the same by hand. */
export function suggestRoles(
  held: string[],
  { add, remove }: { add: string; remove: string },
  known: readonly RoleDefinition[],
  editor: Authority,
): Suggested {
  const suggested: Suggested = { roles: held, made: [], skipped: [] };

  function whyNotAdded(): string | undefined {
    if (held.includes(add)) return "They already have it.";
    const role = known.find(({ name }) => name === add);
    return role ? ungrantable(editor, role.scopes) : "You can see no role of that name.";
  }

  if (add) {
    const reason = whyNotAdded();
    if (reason) suggested.skipped.push(`The role that the link suggests adding is not filled in. ${reason}`);
    else {
      suggested.roles = withRole(held, add);
      suggested.made.push(`adding ${add}`);
    }
  }
  if (remove && held.includes(remove)) {
    suggested.roles = suggested.roles.filter((name) => name !== remove);
    suggested.made.push(`removing ${remove}`);
  } else if (remove) suggested.skipped.push("They do not have the role that the link suggests removing.");
  return suggested;
}
