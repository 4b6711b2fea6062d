import type { Item } from "@/components/api/client";
import { useSession } from "@/components/shared/session";
import { mergeRoles } from "@/lib/scopes/built-in-roles";
import { missingScope } from "@/lib/scopes/decide";
import { findExcess } from "@/lib/scopes/fits-within";
import { compileLayer } from "@/lib/scopes/layer";
import { withoutLoans } from "@/lib/scopes/loans";
import { useRoles } from "./role-choice";

export type Member = Item<"GET /v1/org/members">;

export const ONLY_OWNER = "They are the only owner. Make somebody else an owner first.";

/** Says why the person who is signed in cannot change or remove a member, if they cannot. */
export function useWhyNotEditable(action: "change" | "remove" = "change"): (member: Member) => string | undefined {
  const { authority, lacks, lacksOwn } = useSession();
  const roles = useRoles();
  return (member) => {
    const missing = action === "remove" ? lacks("org:members:write") : lacksOwn("org:members:write");
    if (missing) return missing;
    const excess = findExcess([compileLayer("roles", mergeRoles(member.roles, roles))], withoutLoans(authority));
    if (excess) return `They hold ${missingScope(excess)}, and you do not.`;
    return member.isOnlyOwner ? ONLY_OWNER : undefined;
  };
}
